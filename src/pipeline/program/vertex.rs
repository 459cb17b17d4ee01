//! The generated function that fetches and shades a list of vertices.

use std::mem::offset_of;

use smallvec::{SmallVec, smallvec};

use super::kernel::{Kernel, splice_per_vertex};
use super::slots::{Outputs, choose_slot};
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::pipeline::state::{GraphicsState, MAX_VERTEX_ATTRIBUTES, VertexAttribute, VertexRate};
use crate::raster::VertexLayout;
use crate::resource::Bindings;
use crate::routine::{Resources, vertex_fetch};
use crate::shader::interface::SlotSet;
use crate::shader::ir::{Builder, BuiltIn, Intrinsic, Memory, Op, Type, Value, Values, VertexBuiltIn};

/// A bound vertex buffer.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct VertexStream {
    address: u64,
    size: u32,
    stride: u32,
    /// An element that is out of bounds, and whose offset does not yet wrap around.
    past_end: u32,
}

impl VertexStream {
    pub fn new(address: u64, size: u64, stride: u32) -> Self {
        /// Leaves room for a stride and an attribute's offset.
        const MAX_SIZE: u64 = u32::MAX as u64 - (1 << 20);
        let size = size.min(MAX_SIZE) as u32;
        Self { address, size, stride, past_end: size / stride.max(1) + 1 }
    }
}

/// The built-ins that are the same for all the vertices of one call.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct VertexBuiltIns {
    pub base_vertex: u32,
    pub base_instance: u32,
    /// Counted from `base_instance`.
    pub instance: u32,
    pub draw_index: u32,
    pub view: u32,
}

#[repr(C)]
struct VertexArgs {
    built_ins: VertexBuiltIns,
    count: u32,
    vertices: *const u32,
    streams: *const VertexStream,
    records: *mut u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VertexKey {
    /// Those that the shader reads, with their locations.
    attributes: SmallVec<[(u16, VertexAttribute, VertexRate); 8]>,
    layout: VertexLayout,
}

impl VertexKey {
    pub fn new(stage: &Stage, state: &GraphicsState, layout: VertexLayout) -> Self {
        let attributes = (0..).zip(&state.vertex_attributes).filter_map(|(location, attribute)| {
            let attribute = (*attribute)?;
            let end =
                (location + vertex_fetch::locations(attribute.format)).min(MAX_VERTEX_ATTRIBUTES as u16);
            let is_read = stage.inputs_read & SlotSet::range(4 * location..4 * end) != SlotSet::default();
            is_read.then(|| (location, attribute, state.vertex_rates[attribute.binding as usize]))
        });
        Self { attributes: attributes.collect(), layout }
    }

    /// How many streams the function indexes.
    pub fn stream_count(&self) -> usize {
        self.attributes.iter().map(|(_, attribute, _)| attribute.binding as usize + 1).max().unwrap_or(0)
    }
}

pub struct VertexProgram {
    pub kernel: Kernel,
    record_words: usize,
    stream_count: usize,
}

impl VertexProgram {
    pub fn new(stage: &Stage, key: &VertexKey, tier: Tier) -> Self {
        Self {
            kernel: Kernel::new(stage, key, tier, |b, resources, args| build(b, resources, args, stage, key)),
            record_words: key.layout.words(),
            stream_count: key.stream_count(),
        }
    }

    /// Appends one record to `records` for each of `vertices`.
    ///
    /// # Safety
    ///
    /// What `bindings` and `streams` point at must be alive, and `frame` must be aligned to 64 bytes.
    pub unsafe fn run(
        &self,
        frame: &mut [u8],
        (bindings, streams): (&Bindings, &[VertexStream]),
        built_ins: VertexBuiltIns,
        vertices: &mut Vec<u32>,
        records: &mut Vec<u32>,
    ) {
        let (count, start) = (vertices.len(), records.len());
        // Whole vectors are read and written, whatever the count.
        vertices.resize(count.next_multiple_of(self.kernel.lanes), vertices.last().copied().unwrap_or(0));
        records.reserve(vertices.len() * self.record_words);
        let args = VertexArgs {
            built_ins,
            count: count as u32,
            vertices: vertices.as_ptr(),
            streams: streams[..self.stream_count].as_ptr(),
            records: records.spare_capacity_mut().as_mut_ptr().cast(),
        };
        // SAFETY: the arguments are those that `build` reads, with room for whole vectors.
        unsafe { self.kernel.call(frame, bindings, &args, count) };
        vertices.truncate(count);
        // SAFETY: the function has written every word of these records.
        unsafe { records.set_len(start + count * self.record_words) };
    }
}

fn build(b: &Builder, resources: &Resources, args: Value, stage: &Stage, key: &VertexKey) {
    let pointer = |offset: usize| b.field(Type::I64, args, offset);
    let built_in = |offset: usize| b.field(Type::I32, args, offset_of!(VertexArgs, built_ins) + offset);
    let base_instance = built_in(offset_of!(VertexBuiltIns, base_instance));
    let instance = built_in(offset_of!(VertexBuiltIns, instance));
    let count = b.field(Type::I32, args, offset_of!(VertexArgs, count));

    b.for_range(0, count, b.lanes(), |first| {
        let place = b.add(first, b.lane_index());
        let vertex = b.load_scalar(
            Type::I32,
            Memory::ReadOnly,
            pointer(offset_of!(VertexArgs, vertices)),
            b.mul(place, 4),
        );
        let fetch = |&(location, attribute, rate): &(u16, VertexAttribute, VertexRate)| {
            let element = match rate {
                VertexRate::Vertex => vertex,
                VertexRate::Instance { divisor: 0 } => base_instance,
                VertexRate::Instance { divisor } => b.add(base_instance, b.udiv(instance, divisor)),
            };
            (location, fetch(b, pointer(offset_of!(VertexArgs, streams)), &attribute, element))
        };
        let attributes: Vec<_> = key.attributes.iter().map(fetch).collect();
        let input = |slot: u16| {
            let word = |(location, words): &(u16, Values)| {
                words.get(usize::from(slot.checked_sub(4 * location)?)).copied()
            };
            attributes.iter().find_map(word).unwrap_or(b.value(0))
        };

        let outputs = Outputs::new(b, &stage.info.outputs);
        let lower = |op, args: &[Value]| -> Option<Values> {
            let Op::Intrinsic(intrinsic) = op else { return None };
            Some(match intrinsic {
                Intrinsic::LoadInput(range) => smallvec![choose_slot(b, range, args[1], input)],
                Intrinsic::StoreOutput(_) => {
                    outputs.store(b, args[1], args[2]);
                    Values::new()
                }
                Intrinsic::BuiltIn(BuiltIn::ViewIndex) => {
                    smallvec![built_in(offset_of!(VertexBuiltIns, view))]
                }
                Intrinsic::BuiltIn(BuiltIn::Vertex(name)) => smallvec![match name {
                    VertexBuiltIn::VertexIndex => vertex,
                    VertexBuiltIn::InstanceIndex => b.add(base_instance, instance),
                    VertexBuiltIn::BaseInstance => base_instance,
                    VertexBuiltIn::BaseVertex => built_in(offset_of!(VertexBuiltIns, base_vertex)),
                    VertexBuiltIn::DrawIndex => built_in(offset_of!(VertexBuiltIns, draw_index)),
                }],
                _ => return resources.lower(b, intrinsic, args),
            })
        };
        splice_per_vertex(b, stage, || b.ult(place, count), lower);
        let offset = b.mul(place, 4 * key.layout.words());
        outputs.write_record(b, &key.layout, [pointer(offset_of!(VertexArgs, records)), offset], b.value(0));
    });
}

fn fetch(b: &Builder, streams: Value, attribute: &VertexAttribute, element: Value) -> Values {
    let field =
        |ty, offset| b.field(ty, streams, attribute.binding as usize * size_of::<VertexStream>() + offset);
    let element = b.umin(element, field(Type::I32, offset_of!(VertexStream, past_end)));
    let offset = b.add(b.mul(element, field(Type::I32, offset_of!(VertexStream, stride))), attribute.offset);
    let (address, size) = (
        field(Type::I64, offset_of!(VertexStream, address)),
        field(Type::I32, offset_of!(VertexStream, size)),
    );
    vertex_fetch::fetch(b, attribute.format, address, offset, size)
}
