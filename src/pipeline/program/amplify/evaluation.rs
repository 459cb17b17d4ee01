//! The generated function that runs a tessellation evaluation shader over one patch, whose inputs are uniform.

use std::mem::offset_of;

use smallvec::smallvec;

use super::records::{PatchLayout, ZERO_WORD};
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::pipeline::program::kernel::{Kernel, splice_per_vertex};
use crate::pipeline::program::slots::Outputs;
use crate::raster::VertexLayout;
use crate::raster::tessellator::{Domain, Levels};
use crate::resource::Bindings;
use crate::routine::Resources;
use crate::shader::interface::slot;
use crate::shader::ir::{
    Access, Builder, BuiltIn, EvaluationBuiltIn, Intrinsic, Memory, Op, Type, Value, Values,
};

/// What the control shader made of one patch.
#[derive(Clone, Copy)]
pub struct Patch<'a> {
    pub(super) record: &'a [u32],
    pub(super) id: u32,
    pub(super) view: u32,
}

impl Patch<'_> {
    pub fn levels(&self) -> Levels {
        PatchLayout::levels(self.record)
    }
}

#[repr(C)]
struct EvaluationArgs {
    patch: *const u32,
    coordinates: *const [f32; 2],
    records: *mut u32,
    count: u32,
    id: u32,
    view: u32,
}

pub struct EvaluationProgram {
    pub kernel: Kernel,
    pub record_words: usize,
}

impl EvaluationProgram {
    pub(super) fn new(
        stage: &Stage,
        patch: PatchLayout,
        domain: Domain,
        output: VertexLayout,
        tier: Tier,
    ) -> Self {
        let barycentric = domain == Domain::Triangles;
        Self {
            kernel: Kernel::new(stage, &(patch, barycentric, output), tier, |b, resources, args| {
                build(b, resources, args, stage, patch, barycentric, output)
            }),
            record_words: output.words(),
        }
    }

    /// Appends one record to `records` for each of `coordinates`.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive, `frame` must be aligned to 64 bytes, and `patch` must come from
    /// the control program that this one was made with.
    pub unsafe fn run(
        &self,
        frame: &mut [u8],
        bindings: &Bindings,
        patch: Patch,
        coordinates: &mut Vec<[f32; 2]>,
        records: &mut Vec<u32>,
    ) {
        let (count, start) = (coordinates.len(), records.len());
        coordinates.resize(count.next_multiple_of(self.kernel.lanes), [0.0; 2]);
        records.resize(start + coordinates.len() * self.record_words, 0);
        let args = EvaluationArgs {
            patch: patch.record.as_ptr(),
            coordinates: coordinates.as_ptr(),
            records: records[start..].as_mut_ptr(),
            count: count as u32,
            id: patch.id,
            view: patch.view,
        };
        // SAFETY: the arguments are those that `build` reads, with room for whole vectors.
        unsafe { self.kernel.call(frame, bindings, &args, count) };
        coordinates.truncate(count);
        records.truncate(start + count * self.record_words);
    }
}

fn build(
    b: &Builder,
    resources: &Resources,
    args: Value,
    stage: &Stage,
    layout: PatchLayout,
    barycentric: bool,
    output: VertexLayout,
) {
    let pointer = |offset: usize| b.field(Type::I64, args, offset);
    let number = |offset: usize| b.field(Type::I32, args, offset);
    let (count, id) = (number(offset_of!(EvaluationArgs, count)), number(offset_of!(EvaluationArgs, id)));
    let mut declared = stage.info.outputs.clone();
    declared.push(slot::PRIMITIVE_ID);
    declared.sort_unstable();

    b.for_range(0, count, b.lanes(), |first| {
        let place = b.add(first, b.lane_index());
        let coordinates = pointer(offset_of!(EvaluationArgs, coordinates));
        let uv = b.load(Access::words(2, Memory::Exclusive), coordinates, b.mul(place, 8), None);
        let w = || b.with_exact(true, || b.sub(b.sub(1.0f32, b.as_float(uv[0])), b.as_float(uv[1])));
        let coordinate = [uv[0], uv[1], if barycentric { b.as_int(w()) } else { b.value(0) }];

        let outputs = Outputs::new(b, &declared);
        outputs.store(b, b.value(u32::from(slot::PRIMITIVE_ID)), id);
        let lower = |op, args: &[Value]| -> Option<Values> {
            let Op::Intrinsic(intrinsic) = op else { return None };
            Some(match intrinsic {
                Intrinsic::LoadInput(range) => {
                    let offset = layout.offset(b, range, [args[0], args[1]], ZERO_WORD);
                    let patch = pointer(offset_of!(EvaluationArgs, patch));
                    smallvec![b.load_scalar(Type::I32, Memory::Constant, patch, offset)]
                }
                Intrinsic::StoreOutput(_) => {
                    outputs.store(b, args[1], args[2]);
                    Values::new()
                }
                Intrinsic::BuiltIn(BuiltIn::ViewIndex) => smallvec![number(offset_of!(EvaluationArgs, view))],
                Intrinsic::BuiltIn(BuiltIn::Evaluation(name)) => smallvec![match name {
                    EvaluationBuiltIn::TessCoord(axis) => coordinate[usize::from(axis)],
                    EvaluationBuiltIn::PrimitiveId => id,
                    EvaluationBuiltIn::PatchVertices => b.value(layout.size),
                }],
                _ => return resources.lower(b, intrinsic, args),
            })
        };
        splice_per_vertex(b, stage, || b.ult(place, count), lower);
        let offset = b.mul(place, 4 * output.words());
        outputs.write_record(b, &output, [pointer(offset_of!(EvaluationArgs, records)), offset], b.value(0));
    });
}
