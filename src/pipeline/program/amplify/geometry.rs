//! The generated function that runs a geometry shader. Each lane is one invocation of one primitive.
//!
//! An invocation has an area of the output to itself: a header with the number of vertices that it emitted, then
//! their records. The first word of a record, which only the rasterizer will use, is its tag.

use smallvec::smallvec;

use super::primitives::{PrimitiveInputs, Primitives};
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::pipeline::program::kernel::Kernel;
use crate::pipeline::program::slots::Outputs;
use crate::raster::{PrimitiveKind, VertexLayout};
use crate::resource::{Bindings, MAX_STREAMS};
use crate::routine::Resources;
use crate::shader::ir::{Builder, BuiltIn, GeometryBuiltIn, Intrinsic, Op, Value, Values};

/// `maxGeometryShaderInvocations` and `maxGeometryOutputVertices`.
const MAX_INVOCATIONS: u32 = 32;
const MAX_VERTICES: u32 = 1024;

const HEADER_WORDS: usize = 4;
/// A tag is the vertex's stream, plus this if it belongs to the same strip as the stream's previous vertex.
const CONTINUES_STRIP: u32 = MAX_STREAMS as u32;
/// One call's output should stay in the cache until it has been read.
const OUTPUT_WORDS: usize = 1 << 15;

/// One vertex that a geometry shader emitted.
pub struct Emitted<'a>(pub &'a [u32]);

impl Emitted<'_> {
    pub fn stream(&self) -> usize {
        (self.0[0] % CONTINUES_STRIP) as usize
    }

    /// Never true of the first vertex that an invocation emits to a stream.
    pub fn continues_strip(&self) -> bool {
        self.0[0] & CONTINUES_STRIP != 0
    }
}

pub struct GeometryProgram {
    pub kernel: Kernel,
    area_words: usize,
    pub record_words: usize,
    pub invocations: usize,
    pub kind: PrimitiveKind,
}

impl GeometryProgram {
    pub(super) fn new(stage: &Stage, input: VertexLayout, output: VertexLayout, tier: Tier) -> Self {
        Self {
            kernel: Kernel::new(stage, &(input, output), tier, |b, resources, args| {
                build(b, resources, args, stage, input, output)
            }),
            area_words: area_words(stage, output),
            record_words: output.words(),
            invocations: invocations(stage) as usize,
            kind: stage.output_kind(),
        }
    }

    /// How many primitives are best shaded by one call.
    pub fn batch_size(&self) -> usize {
        (OUTPUT_WORDS / self.area_words).max(1).next_multiple_of(self.kernel.lanes).div_ceil(self.invocations)
    }

    /// Shades the primitives into `output`, and returns the vertices in the order of the API.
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
    ) -> impl Iterator<Item = Emitted<'a>> + use<'a> {
        let count = input.count() * self.invocations;
        output.resize(output.len().max(count.next_multiple_of(self.kernel.lanes) * self.area_words), 0);
        let args = input.args(output);
        // SAFETY: the arguments are those that `build` reads, with room for whole vectors of invocations.
        unsafe { self.kernel.call(frame, bindings, &args, count) };

        let record_words = self.record_words;
        let vertices =
            move |area: &'a [u32]| area[HEADER_WORDS..].chunks(record_words).take(area[0] as usize);
        output.chunks(self.area_words).take(count).flat_map(vertices).map(Emitted)
    }
}

/// The most that one input primitive can emit.
pub(super) fn most_vertices(stage: &Stage) -> u32 {
    invocations(stage) * max_vertices(stage)
}

fn invocations(stage: &Stage) -> u32 {
    stage.info.primitive.invocations.clamp(1, MAX_INVOCATIONS)
}

fn max_vertices(stage: &Stage) -> u32 {
    stage.info.primitive.output_vertices.unwrap_or(0).min(MAX_VERTICES)
}

fn area_words(stage: &Stage, output: VertexLayout) -> usize {
    HEADER_WORDS + max_vertices(stage) as usize * output.words()
}

fn build(
    b: &Builder,
    resources: &Resources,
    args: Value,
    stage: &Stage,
    input: VertexLayout,
    output: VertexLayout,
) {
    let inputs = PrimitiveInputs::new(b, args, input);
    let count = b.mul(inputs.count, invocations(stage));

    b.for_range(0, count, b.lanes(), |first| {
        let place = b.add(first, b.lane_index());
        let (primitive, invocation) = (b.udiv(place, invocations(stage)), b.urem(place, invocations(stage)));
        let area = b.mul(place, 4 * area_words(stage, output));
        let outputs = Outputs::new(b, &stage.info.outputs);
        let emitted = b.variable(0);
        let next_tags: [_; MAX_STREAMS] = std::array::from_fn(|stream| b.variable(stream));
        let emit = |stream: usize| {
            let record = b.add(b.add(area, 4 * HEADER_WORDS), b.mul(b.get(emitted), 4 * output.words()));
            outputs.write_record(b, &output, [inputs.output, record], b.get(next_tags[stream]));
            b.set(next_tags[stream], stream as u32 | CONTINUES_STRIP);
            b.set(emitted, b.add(b.get(emitted), 1));
        };
        let mut lower = |op, args: &[Value]| -> Option<Values> {
            let Op::Intrinsic(intrinsic) = op else { return None };
            match intrinsic {
                Intrinsic::StoreOutput(_) => outputs.store(b, args[1], args[2]),
                Intrinsic::EmitVertex { stream } => {
                    b.when(b.ult(b.get(emitted), max_vertices(stage)), || {
                        emit(usize::from(stream) % MAX_STREAMS)
                    });
                }
                Intrinsic::EndPrimitive { stream } => {
                    let stream = usize::from(stream) % MAX_STREAMS;
                    b.set(next_tags[stream], stream);
                }
                Intrinsic::LoadInput(range) => {
                    return Some(smallvec![inputs.load(b, primitive, range, [args[0], args[1]])]);
                }
                Intrinsic::BuiltIn(BuiltIn::ViewIndex) => return Some(smallvec![inputs.view]),
                Intrinsic::BuiltIn(BuiltIn::Geometry(name)) => {
                    return Some(smallvec![match name {
                        GeometryBuiltIn::InvocationId => invocation,
                        GeometryBuiltIn::PrimitiveId => inputs.id(b, primitive),
                    }]);
                }
                _ => return resources.lower(b, intrinsic, args),
            }
            Some(Values::new())
        };
        b.when(b.ult(place, count), || b.splice(stage.function(), &mut lower));
        b.store_scalar(inputs.output, area, b.get(emitted));
    });
}
