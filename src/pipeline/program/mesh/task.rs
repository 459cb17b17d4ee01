//! The generated function of a task shader.

use super::launch::{Workgroup, WorkgroupKernel};
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::resource::Bindings;

pub struct TaskProgram {
    pub kernel: WorkgroupKernel,
}

impl TaskProgram {
    pub fn new(stage: &Stage, tier: Tier) -> Self {
        Self {
            kernel: WorkgroupKernel::new(stage, &(), tier, 0, |b, launch| launch.run_shader(b, |_, _| None)),
        }
    }

    /// Gives the grid of mesh workgroups that it emits, and leaves their payload in `scratch`.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive, and `scratch` must be aligned to 64 bytes.
    pub unsafe fn run(&self, scratch: &mut [u8], bindings: &Bindings, workgroup: Workgroup) -> [u32; 3] {
        // SAFETY: it writes no records, and the caller vouches for the rest.
        unsafe { self.kernel.run(scratch, bindings, workgroup, std::ptr::null_mut()).0 }
    }
}
