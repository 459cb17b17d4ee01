//! The generated function that runs a compute shader over a row of workgroups.

use std::array;
use std::mem::offset_of;
use std::sync::Arc;

use super::workgroup::{Group, lane_count, padded};
use crate::jit::{Code, Tier};
use crate::pipeline::Stage;
use crate::resource::Bindings;
use crate::routine::{Resources, SiteKeys};
use crate::shader::ir::{Builder, Function, Type};

/// Workgroups that are adjacent in x.
#[repr(C)]
pub struct WorkgroupRow {
    pub first: [u32; 3],
    pub length: u32,
    /// The size of the whole dispatch.
    pub group_count: [u32; 3],
}

pub struct ComputeProgram {
    code: Arc<Code>,
    pub tier: Tier,
    shared_bytes: usize,
}

impl ComputeProgram {
    /// The program for this many `invocations`, run with the images and samplers now in `bindings`.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive.
    pub unsafe fn new(stage: &Stage, bindings: &Bindings, invocations: u64) -> Self {
        // SAFETY: the caller vouches for `bindings`.
        let sites = unsafe { stage.sites.keys(bindings) };
        let build = |sites: &SiteKeys, tier| build(stage, sites, lane_count(stage, tier));
        let (code, tier) = stage.tiered_variant(&(), (&sites, Tier::Hot), invocations, build);
        Self { code, tier, shared_bytes: padded(stage.info.compute.shared_bytes) }
    }

    pub fn scratch_bytes(&self) -> usize {
        self.shared_bytes + self.code.frame_bytes()
    }

    /// # Safety
    ///
    /// `bindings` must be those that the program was made with, and `scratch` must be aligned to 64 bytes.
    pub unsafe fn run(&self, scratch: &mut [u8], bindings: &Bindings, row: &WorkgroupRow) {
        let (shared, frame) = scratch[..self.scratch_bytes()].split_at_mut(self.shared_bytes);
        let (bindings, row) = (std::ptr::from_ref(bindings) as u64, std::ptr::from_ref(row) as u64);
        // SAFETY: the arguments are those that `build` reads, and the frame has the size that the code asks for.
        unsafe { self.code.call(frame.as_mut_ptr(), bindings, row, shared.as_mut_ptr() as u64) };
    }
}

fn build(stage: &Stage, keys: &SiteKeys, lanes: u32) -> Function {
    let builder = Builder::new(lanes);
    let b = &builder;
    let (bindings, row, shared) = (b.param(1), b.param(2), b.param(3));
    let vector = |offset: usize| array::from_fn(|axis| b.field(Type::I32, row, offset + 4 * axis));
    let [first_x, y, z] = vector(offset_of!(WorkgroupRow, first));
    let count = vector(offset_of!(WorkgroupRow, group_count));
    let resources = Resources::new(b, &stage.layout, bindings, keys);

    b.for_range(0, b.field(Type::I32, row, offset_of!(WorkgroupRow, length)), 1, |step| {
        let group = Group { id: [b.add(first_x, step), y, z], count, shared };
        group.run(b, stage, |intrinsic, args, _| resources.lower(b, intrinsic, args));
    });
    builder.finish()
}
