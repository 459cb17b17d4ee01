//! The generated function that runs a tessellation control shader.
//!
//! Each lane is a patch, and the output vertices take turns between barriers. So lanes are full whatever the
//! size of a patch, and the invocation's ID is uniform.

use std::sync::Arc;

use smallvec::smallvec;
use spirv::BuiltIn;

use super::Patch;
use super::primitives::{PrimitiveInputs, Primitives};
use super::records::{DISCARD_WORD, PatchLayout, ZERO_WORD};
use crate::jit::Code;
use crate::pipeline::Stage;
use crate::raster::VertexLayout;
use crate::resource::Bindings;
use crate::routine::{Resources, SiteKeys};
use crate::shader::ir::{Builder, Function, Intrinsic, Memory, Op, Type, Value, Values};

pub struct ControlProgram {
    code: Arc<Code>,
    lanes: usize,
    patch_words: usize,
}

impl ControlProgram {
    pub(super) fn new(stage: &Stage, input: VertexLayout, patch: PatchLayout) -> Self {
        Self {
            code: stage.variant(&(input, patch), || build(stage, input, patch)),
            lanes: stage.shader.function.lanes as usize,
            patch_words: patch.words(),
        }
    }

    pub fn frame_bytes(&self) -> usize {
        self.code.frame_bytes()
    }

    /// Shades the patches into `output`, and returns them.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive, `frame` must be aligned to 64 bytes, and the indices must name
    /// records of the layout that the program was made for.
    pub unsafe fn run<'a>(
        &self,
        frame: &mut [u8],
        bindings: &Bindings,
        input: Primitives,
        output: &'a mut Vec<u32>,
    ) -> impl Iterator<Item = Patch<'a>> + use<'a> {
        output.clear();
        output.resize(input.count().next_multiple_of(self.lanes) * self.patch_words, 0);
        let args = input.args(output);
        let frame = frame[..self.frame_bytes()].as_mut_ptr();
        // SAFETY: the arguments are those that `build` reads, with room for whole vectors of patches.
        unsafe { self.code.call(frame, std::ptr::from_ref(bindings) as u64, &raw const args as u64, 0) };

        let Primitives { first_id, view, .. } = input;
        let records = output.chunks(self.patch_words).take(input.count());
        (0..).zip(records).map(move |(index, record)| Patch {
            record,
            id: first_id.wrapping_add(index),
            view,
        })
    }
}

fn build(stage: &Stage, input: VertexLayout, layout: PatchLayout) -> Function {
    let builder = Builder::new(stage.shader.function.lanes);
    let b = &builder;
    let keys = SiteKeys::default();
    let resources = Resources::new(b, &stage.layout, b.param(1), &keys);
    let inputs = PrimitiveInputs::new(b, b.param(2), input);

    b.for_range(0, inputs.count, b.lanes(), |first| {
        b.subgroups(layout.size, |invocation| {
            let patch = b.add(first, b.lane_index());
            let output = |range, args: &[Value], absent| {
                b.add(b.mul(patch, 4 * layout.words()), layout.offset(b, range, [args[0], args[1]], absent))
            };
            let mut lower = |op, args: &[Value]| -> Option<Values> {
                let Op::Intrinsic(intrinsic) = op else { return None };
                Some(match intrinsic {
                    Intrinsic::LoadInput(range) => {
                        smallvec![inputs.load(b, patch, range, [args[0], args[1]])]
                    }
                    Intrinsic::LoadOutput(range) => {
                        let offset = output(range, args, ZERO_WORD);
                        smallvec![b.load_scalar(Type::I32, Memory::Exclusive, inputs.output, offset)]
                    }
                    Intrinsic::StoreOutput(range) => {
                        b.store_scalar(inputs.output, output(range, args, DISCARD_WORD), args[2]);
                        Values::new()
                    }
                    Intrinsic::BuiltIn(name, _) => smallvec![match name {
                        BuiltIn::InvocationId => invocation,
                        BuiltIn::PrimitiveId => inputs.id(b, patch),
                        BuiltIn::PatchVertices => inputs.size,
                        BuiltIn::ViewIndex => inputs.view,
                        // The only other one is the device index.
                        _ => b.value(0),
                    }],
                    _ => return resources.lower(b, intrinsic, args),
                })
            };
            b.when(b.ult(patch, inputs.count), || b.splice(&stage.shader.function, &mut lower));
        });
    });
    builder.finish()
}
