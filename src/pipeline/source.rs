//! What the application gives for one stage, and its translation.

use std::sync::Arc;

use smallvec::smallvec;

use super::archive::hash_of;
use crate::config::{self, heap};
use crate::resource::PipelineLayout;
use crate::shader::ir::{Binding, Builder, BuiltIn, Function, Intrinsic, Op};
use crate::shader::spirv::{self, Options, ShaderError, Specialization};
use crate::shader::{Shader, StageKind, pass};

/// A fragment shader's subgroup is one quad.
const FRAGMENT_LANES: u32 = 4;
/// Several times what the deepest shader within the limits takes.
const STACK_BYTES: usize = 4 << 20;
/// The most heap that the passes take for each value of a function.
pub(super) const OPTIMIZE_BYTES: usize = 768;

/// All that a stage is made from, but its layout. Every access is bounded, so robustness plays no part.
#[derive(Clone, Hash)]
pub struct StageSource {
    pub kind: StageKind,
    pub words: Arc<[u32]>,
    pub entry: String,
    pub specialization: Specialization,
    pub subgroup_size: u32,
    pub view_index_from_device_index: bool,
}

impl StageSource {
    /// The whole words in `bytes`, which need not be aligned.
    pub fn words_of(bytes: &[u8]) -> Arc<[u32]> {
        bytes.chunks_exact(4).map(bytemuck::pod_read_unaligned).collect()
    }

    /// Equal for stages that compile to the same code.
    pub fn hash_with(&self, layout: &PipelineLayout) -> u128 {
        hash_of(&(self, layout.hash))
    }

    /// Reads and optimises the shader. That recurses, as `finish` may, and the calling thread may have little stack.
    pub(super) fn translate<T>(
        &self,
        layout: &PipelineLayout,
        finish: impl FnOnce(Shader) -> T,
    ) -> Result<T, ShaderError> {
        let Self { kind, ref words, ref entry, ref specialization, subgroup_size, .. } = *self;
        let lanes = if kind == StageKind::Fragment { FRAGMENT_LANES } else { subgroup_size };
        let (checks, uses_heaps) = (config::get().check.is_some(), layout.mappings.is_some());
        let options = Options { subgroup_size, lanes, checks, uses_heaps };
        config::stack::grow(STACK_BYTES, || {
            let Shader { mut function, info } =
                spirv::translate(words, entry, kind, specialization, options)?;
            if self.view_index_from_device_index {
                function = without_view_index(&function);
            }
            heap::require(function.values.len() * OPTIMIZE_BYTES);
            function = pass::optimize(function);
            if kind == StageKind::Fragment {
                function = pass::confine_to_quads(&function);
            }
            let may_be_stale = |Binding { set, binding }| {
                layout.binding(set, binding).is_some_and(|found| found.info.is_partially_bound)
            };
            let function = pass::resolve_buffers(pass::merge_loads(function), may_be_stale);
            Ok(finish(Shader { function, info }))
        })
    }
}

/// Makes every read of `ViewIndex` give the device's index, which is 0.
fn without_view_index(function: &Function) -> Function {
    let b = Builder::new(function.lanes);
    let view_index = Op::Intrinsic(Intrinsic::BuiltIn(BuiltIn::ViewIndex));
    b.splice(function, &mut |op, _| (op == view_index).then(|| smallvec![b.value(0)]));
    b.finish()
}
