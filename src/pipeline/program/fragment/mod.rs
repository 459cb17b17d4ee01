//! The generated function that shades a list of quads, from interpolation to blending.

mod args;
mod build;
mod coarse;
mod coverage;
mod inputs;
mod key;
mod operations;
mod packing;
mod quad;
mod reduction;

use std::sync::Arc;

pub use args::{DEPTH_TARGET, FragmentConstants, Listed, STENCIL_TARGET, TARGET_COUNT, Target, TileContext};
pub use key::{ColorOutput, FragmentKey, TargetFormats};

use self::args::FragmentArgs;
use self::build::build;
use self::packing::Packing;
use crate::jit::Code;
use crate::pipeline::{GraphicsStages, Stage};
use crate::raster::Binned;
use crate::resource::Bindings;
use crate::routine::SiteKeys;

#[derive(Clone)]
pub struct FragmentProgram {
    code: Arc<Code>,
    /// As [`FragmentKey::groups_quads`].
    pub groups_quads: bool,
}

impl FragmentProgram {
    /// The program for what has been `binned`, drawn with the images and samplers in `sites`.
    pub fn new(stages: &GraphicsStages, key: &FragmentKey, sites: &SiteKeys, binned: Binned) -> Option<Self> {
        let stage = stages.fragment.as_deref();
        // Code for depth and stencil alone is kept with the vertex or mesh shader's.
        let owner: &Stage = stage.or(stages.vertex.as_deref()).or(stages.mesh.as_deref())?;
        let tuning = (sites, Packing::choose(key, binned));
        let build = |sites: &SiteKeys, packing| build(stage, key, sites, packing);
        Some(Self {
            code: owner.tiered_variant(key, tuning, binned.pixels, build).0,
            groups_quads: key.groups_quads(),
        })
    }

    pub fn frame_bytes(&self) -> usize {
        self.code.frame_bytes()
    }

    /// # Safety
    ///
    /// `bindings` must have the site keys that the program was made with. The targets of `tile` must have the
    /// formats of its key and hold the quads, which no other thread may touch. `frame` must be aligned to 64 bytes.
    /// `list` must be of fragments exactly if the program `groups_quads`.
    pub unsafe fn run(
        &self,
        frame: &mut [u8],
        bindings: &Bindings,
        constants: &FragmentConstants,
        tile: &mut TileContext,
        list: Listed,
    ) {
        let args = FragmentArgs { list, constants };
        let frame = frame[..self.frame_bytes()].as_mut_ptr();
        let (bindings, tile) = (std::ptr::from_ref(bindings) as u64, std::ptr::from_mut(tile) as u64);
        // SAFETY: the arguments are those that `build` reads, and the caller vouches for what they point at.
        unsafe { self.code.call(frame, bindings, &raw const args as u64, tile) };
    }
}
