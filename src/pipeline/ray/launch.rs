//! One trace command: what all its shaders share, and how it is cut into tiles of one lane for each invocation.

use std::any::Any;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::calls::Caller;
use super::program::Program;
use super::{RayPipeline, Stack, Tables};
use crate::config::{self, Mutex};
use crate::jit::Tier;
use crate::pipeline::SUBGROUP_SIZE;
use crate::ray::Addresses;
use crate::resource::Bindings;

/// A launch of this many invocations makes any shader hot.
const LARGE: u64 = 1 << 16;

/// The lanes of a rectangle of invocations, row by row.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Tile {
    pub(super) first: [u32; 3],
    pub(super) width_shift: u32,
}

/// Why a launch must lose the device. It cannot unwind through generated code, so it waits for the tile's end.
pub enum Trouble {
    TooDeep(String),
    Panic(Box<dyn Any + Send>),
}

pub struct Launch<'a> {
    pub(super) pipeline: &'a RayPipeline,
    bindings: &'a Bindings,
    pub(super) addresses: Addresses,
    pub(super) tables: Tables,
    pub(super) size: [u32; 3],
    /// The same for all stages, so that a lane keeps its place from one to the next.
    pub(super) lanes: u32,
    /// Hears of bad records.
    pub(super) report: Option<&'a (dyn Fn(String) + Sync)>,
    programs: Box<[OnceLock<Box<Program>>]>,
    trouble: Mutex<Option<Trouble>>,
    is_in_trouble: AtomicBool,
}

impl<'a> Launch<'a> {
    /// # Safety
    ///
    /// What `bindings` points at must outlive the launch, and the table of descriptors must stay pinned.
    pub unsafe fn new(
        pipeline: &'a RayPipeline,
        bindings: &'a Bindings,
        tables: Tables,
        size: [u32; 3],
        report: Option<&'a (dyn Fn(String) + Sync)>,
    ) -> Self {
        let is_wide = !pipeline.uses_subgroups && (volume(size) >= LARGE || config::get().debug.specialize);
        Self {
            pipeline,
            bindings,
            // SAFETY: the caller vouches for `bindings`.
            addresses: unsafe { Addresses::new(bindings.address_table) },
            tables,
            size,
            lanes: if is_wide { Tier::Hot.register_lanes().max(SUBGROUP_SIZE) } else { SUBGROUP_SIZE },
            report,
            programs: pipeline.stages.iter().map(|_| OnceLock::new()).collect(),
            trouble: Mutex::new(None),
            is_in_trouble: AtomicBool::new(false),
        }
    }

    /// A tile's width and height. It is nearly square, since neighbouring rays then tend to hit the same things.
    pub fn tile_extent(&self) -> [u32; 2] {
        let width = match self.size {
            [_, 1, _] => self.lanes,
            [1, ..] => 1,
            _ => 4,
        };
        [width, self.lanes / width]
    }

    /// Runs the ray generation shader for the tile that starts at `first`, which lies within the launch. `stack` must
    /// serve no other launch.
    pub fn run(&self, first: [u32; 3], stack: &mut Stack) {
        let [width, height] = self.tile_extent();
        let row = u32::MAX >> (32 - width.min(self.size[0] - first[0]));
        let lanes = (0..height.min(self.size[1] - first[1])).fold(0, |lanes, y| lanes | row << (y * width));
        Caller::generate(self, Tile { first, width_shift: width.ilog2() }, stack, lanes);
    }

    pub(super) fn program(&self, shader: usize) -> &Program {
        let stage = &self.pipeline.stages[shader];
        self.programs[shader].get_or_init(|| {
            // SAFETY: the contract of `new`.
            Box::new(unsafe { Program::new(stage, self.bindings, self.lanes, volume(self.size)) })
        })
    }

    pub fn is_in_trouble(&self) -> bool {
        self.is_in_trouble.load(Ordering::Relaxed)
    }

    pub(super) fn note(&self, trouble: Trouble) {
        self.trouble.lock().get_or_insert(trouble);
        self.is_in_trouble.store(true, Ordering::Relaxed);
    }

    pub fn finish(self) -> Option<Trouble> {
        self.trouble.lock().take()
    }
}

fn volume(size: [u32; 3]) -> u64 {
    size.into_iter().fold(1, |product, length| product.saturating_mul(length.into()))
}
