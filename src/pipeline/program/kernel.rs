//! The calling convention that the functions of the stages before the rasterizer share.

use std::hash::Hash;
use std::ptr;
use std::sync::Arc;

use super::workgroup;
use crate::jit::{Code, Tier};
use crate::pipeline::Stage;
use crate::pipeline::heat::Heat;
use crate::resource::Bindings;
use crate::routine::{Resources, SiteKeys};
use crate::shader::StageKind;
use crate::shader::ir::{Builder, Op, Value, Values};

pub struct Kernel {
    code: Arc<Code>,
    pub(super) lanes: usize,
    /// Its stage's, while the code is of the first tier.
    heat: Option<Arc<Heat>>,
}

impl Kernel {
    /// `build` gets the address of the function's arguments. `key` must determine all that it uses.
    pub(super) fn new(
        stage: &Stage,
        key: &impl Hash,
        tier: Tier,
        build: impl FnOnce(&Builder, &Resources, Value),
    ) -> Self {
        // A pipeline cache may have brought the hot code along.
        let tier = if tier == Tier::First && stage.has_hot_variant(key) { Tier::Hot } else { tier };
        let lanes = match tier {
            _ if stage.info.stage.has_workgroups() => workgroup::lane_count(stage, tier),
            _ if stage.info.uses_subgroups => stage.lanes,
            Tier::First => tier.register_lanes(),
            Tier::Hot if stage.info.stage == StageKind::Vertex => tier.register_lanes().max(stage.lanes),
            Tier::Hot => stage.lanes,
        };
        let code = stage.variant(key, tier, || {
            let (b, keys) = (Builder::new(lanes), SiteKeys::default());
            build(&b, &Resources::new(&b, &stage.layout, b.param(1), &keys), b.param(2));
            b.finish()
        });
        Self { code, lanes: lanes as usize, heat: (tier == Tier::First).then(|| stage.heat.clone()) }
    }

    pub fn frame_bytes(&self) -> usize {
        self.code.frame_bytes()
    }

    /// # Safety
    ///
    /// `frame` must be aligned to 64 bytes, what `bindings` points at must be alive, and `args` must be what the
    /// function was built to read.
    pub(super) unsafe fn call<Args>(
        &self,
        frame: &mut [u8],
        bindings: &Bindings,
        args: &Args,
        invocations: usize,
    ) {
        self.heat.iter().for_each(|heat| heat.add_invocations(invocations as u64));
        let frame = frame[..self.frame_bytes()].as_mut_ptr();
        // SAFETY: the frame has the size that the code asks for, and the caller vouches for the rest.
        unsafe { self.code.call(frame, ptr::from_ref(bindings) as u64, ptr::from_ref(args) as u64, 0) };
    }
}

/// Splices in a shader that makes one vertex a lane. Lanes that are not `is_real` run too, unless it could notice.
pub(super) fn splice_per_vertex(
    b: &Builder,
    stage: &Stage,
    is_real: impl FnOnce() -> Value,
    mut lower: impl FnMut(Op, &[Value]) -> Option<Values>,
) {
    let mut run = || b.splice(stage.function(), &mut lower);
    if stage.info.writes_memory || stage.info.uses_subgroups {
        b.when(is_real(), run);
    } else {
        run();
    }
}
