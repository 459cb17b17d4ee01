//! Where a mesh shader's outputs wait until its workgroup ends.
//!
//! Each slot is a column with a word for each vertex or primitive. Invocations mostly write neighbouring elements,
//! so a store is one vector even if some lanes are inactive.

use crate::pipeline::Stage;
use crate::pipeline::program::slots::{Outputs, chosen_word};
use crate::pipeline::program::workgroup::CLEAR_STEP;
use crate::raster::{PrimitiveKind, VertexLayout};
use crate::shader::interface::{SlotSet, slot};
use crate::shader::ir::{Access, Builder, Memory, SlotRange, Type, Value};

/// The column of the slots that nothing reads.
const UNUSED: usize = 0;
const ELEMENT: Access = Access { bounded: true, ..Access::words(1, Memory::Exclusive) };

pub(super) struct Columns {
    slots: SlotSet,
    /// Those of them that belong to a vertex.
    per_vertex: Vec<u16>,
    /// For each that belongs to a primitive and is in the records, where its column starts and its word in a record.
    pub per_primitive: Vec<[usize; 2]>,
    /// Where the column of each corner's indices starts. Points and lines repeat their last one.
    pub indices: [usize; 3],
    /// Where the column of `CullPrimitiveEXT` starts, if the shader writes it.
    pub culled: Option<usize>,
    /// The words in a column: whole vectors of any width.
    pub length: usize,
    pub layout: VertexLayout,
    pub kind: PrimitiveKind,
    pub max_vertices: u32,
    pub max_primitives: u32,
}

impl Columns {
    pub fn new(stage: &Stage, layout: VertexLayout) -> Self {
        let (info, kind) = (&stage.info.mesh, stage.output_kind());
        let corners = kind.vertex_count() as u16;
        let indices = SlotSet::range(slot::PRIMITIVE_INDICES..slot::PRIMITIVE_INDICES + corners);
        let needed = info.outputs_read | layout.slots().chain([slot::CULL_PRIMITIVE]).collect();
        let slots = stage.outputs & needed | indices;
        let length =
            (info.max_vertices.max(info.max_primitives).max(1) as usize).next_multiple_of(CLEAR_STEP / 4);
        let start = |slot| column(slots, slot) * length;
        let in_records = || slots.iter().filter_map(|slot| Some((slot, layout.word(slot)?)));
        let is_per_primitive = |&(slot, _): &(u16, usize)| info.per_primitive.contains(slot);
        Self {
            slots,
            per_vertex: in_records().filter(|found| !is_per_primitive(found)).map(|(slot, _)| slot).collect(),
            per_primitive: in_records()
                .filter(is_per_primitive)
                .map(|(slot, word)| [start(slot), word])
                .collect(),
            indices: [0, 1, 2].map(|corner| start(slot::PRIMITIVE_INDICES + corner.min(corners - 1))),
            culled: slots.contains(slot::CULL_PRIMITIVE).then(|| start(slot::CULL_PRIMITIVE)),
            length,
            layout,
            kind,
            max_vertices: info.max_vertices,
            max_primitives: info.max_primitives,
        }
    }

    pub fn bytes(&self) -> usize {
        4 * self.length * (1 + self.slots.count_below(slot::COUNT))
    }

    /// The address, offset and size of a bounded access. `None` for a slot that is known to have no column.
    fn place(
        &self,
        b: &Builder,
        base: Value,
        range: SlotRange,
        [element, slot]: [Value; 2],
    ) -> Option<[Value; 3]> {
        let column = chosen_word(b, range, slot, |slot| column(self.slots, slot));
        let start = b.mul(column, 4 * self.length);
        match b.constant_bits(column).map(|column| column as usize) {
            Some(UNUSED) => None,
            Some(_) => Some([b.offset_address(base, start), b.mul(element, 4), b.value(4 * self.length)]),
            None => {
                Some([base, b.add(start, b.mul(b.umin(element, self.length - 1), 4)), b.value(self.bytes())])
            }
        }
    }

    pub fn store(&self, b: &Builder, base: Value, range: SlotRange, [element, slot, value]: [Value; 3]) {
        if let Some([address, offset, size]) = self.place(b, base, range, [element, slot]) {
            b.store(ELEMENT, address, offset, Some(size), &[value]);
        }
    }

    /// Vulkan forbids reading an output, but GLSL allows it, and compilers do so to write part of a vector.
    pub fn load(&self, b: &Builder, base: Value, range: SlotRange, place: [Value; 2]) -> Value {
        let load = |[address, offset, size]: [Value; 3]| b.load(ELEMENT, address, offset, Some(size))[0];
        self.place(b, base, range, place).map_or(b.value(0), load)
    }

    /// Writes the records of the first `count` vertices, in whole vectors. Per-primitive words are zero.
    pub fn write_records(&self, b: &Builder, base: Value, count: Value, records: Value) {
        debug_assert!(self.length.is_multiple_of(b.lanes() as usize));
        b.for_range(0, b.umin(count, self.max_vertices), b.lanes(), |first| {
            let (vertex, outputs) = (b.add(first, b.lane_index()), Outputs::new(b, &self.per_vertex));
            for &slot in &self.per_vertex {
                let column = b.add(base, 4 * self.length * column(self.slots, slot));
                let value = b.load_scalar(Type::I32, Memory::Exclusive, column, b.mul(vertex, 4));
                outputs.store(b, b.value(u32::from(slot)), value);
            }
            outputs.write_record(
                b,
                &self.layout,
                [records, b.mul(vertex, 4 * self.layout.words())],
                b.value(0),
            );
        });
    }
}

fn column(slots: SlotSet, slot: u16) -> usize {
    if slots.contains(slot) { 1 + slots.count_below(slot) } else { UNUSED }
}
