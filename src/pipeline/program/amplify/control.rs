//! The generated function that runs a tessellation control shader.
//!
//! Each lane is a patch, and the output vertices take turns between barriers. So lanes are full whatever the
//! size of a patch, and the invocation's ID is uniform.

use smallvec::smallvec;

use super::Patch;

use super::primitives::{PrimitiveInputs, Primitives};
use super::records::{DISCARD_WORD, PatchLayout, ZERO_WORD};
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::pipeline::program::kernel::Kernel;
use crate::raster::VertexLayout;
use crate::resource::Bindings;
use crate::routine::Resources;
use crate::shader::ir::{Builder, BuiltIn, ControlBuiltIn, Intrinsic, Memory, Op, Type, Value, Values};

pub struct ControlProgram {
    pub kernel: Kernel,
    patch_words: usize,
}

impl ControlProgram {
    pub(super) fn new(stage: &Stage, input: VertexLayout, patch: PatchLayout, tier: Tier) -> Self {
        Self {
            kernel: Kernel::new(stage, &(input, patch), tier, |b, resources, args| {
                build(b, resources, args, stage, input, patch)
            }),
            patch_words: patch.words(),
        }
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
        output.resize(input.count().next_multiple_of(self.kernel.lanes) * self.patch_words, 0);
        let args = input.args(output);
        // SAFETY: the arguments are those that `build` reads, with room for whole vectors of patches.
        unsafe { self.kernel.call(frame, bindings, &args, input.count()) };

        let Primitives { first_id, view, .. } = input;
        let records = output.chunks(self.patch_words).take(input.count());
        (0..).zip(records).map(move |(index, record)| Patch {
            record,
            id: first_id.wrapping_add(index),
            view,
        })
    }
}

fn build(
    b: &Builder,
    resources: &Resources,
    args: Value,
    stage: &Stage,
    input: VertexLayout,
    layout: PatchLayout,
) {
    let inputs = PrimitiveInputs::new(b, args, input);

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
                    Intrinsic::BuiltIn(BuiltIn::ViewIndex) => smallvec![inputs.view],
                    Intrinsic::BuiltIn(BuiltIn::Control(name)) => smallvec![match name {
                        ControlBuiltIn::InvocationId => invocation,
                        ControlBuiltIn::PrimitiveId => inputs.id(b, patch),
                        ControlBuiltIn::PatchVertices => inputs.size,
                    }],
                    _ => return resources.lower(b, intrinsic, args),
                })
            };
            b.when(b.ult(patch, inputs.count), || b.splice(stage.function(), &mut lower));
        });
    });
}
