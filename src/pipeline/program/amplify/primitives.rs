//! Whole primitives as the input of a generated function, which control and geometry shaders have in common.

use std::mem::offset_of;

use super::records::ZERO_WORD;
use crate::pipeline::program::slots::chosen_word;
use crate::raster::VertexLayout;
use crate::shader::interface::slot;
use crate::shader::ir::{Builder, Memory, SlotRange, Type, Value};

/// Consecutive primitives of one instance and view.
#[derive(Clone, Copy)]
pub struct Primitives<'a> {
    pub records: &'a [u32],
    /// The numbers of each primitive's vertex records.
    pub indices: &'a [u32],
    /// The vertices in one primitive. Never 0.
    pub size: usize,
    pub first_id: u32,
    pub view: u32,
}

#[repr(C)]
pub(super) struct PrimitiveArgs {
    records: *const u32,
    indices: *const u32,
    output: *mut u32,
    count: u32,
    size: u32,
    first_id: u32,
    view: u32,
}

impl Primitives<'_> {
    pub fn count(&self) -> usize {
        self.indices.len() / self.size
    }

    /// Groups of at most `count` primitives.
    pub fn chunks(self, count: usize) -> impl Iterator<Item = Self> {
        self.indices.chunks(count * self.size).enumerate().map(move |(chunk, indices)| Self {
            indices,
            first_id: self.first_id.wrapping_add((chunk * count) as u32),
            ..self
        })
    }

    pub(super) fn args(&self, output: &mut [u32]) -> PrimitiveArgs {
        PrimitiveArgs {
            records: self.records.as_ptr(),
            indices: self.indices.as_ptr(),
            output: output.as_mut_ptr(),
            count: self.count() as u32,
            size: self.size as u32,
            first_id: self.first_id,
            view: self.view,
        }
    }
}

/// The [`PrimitiveArgs`] inside a generated function.
pub(super) struct PrimitiveInputs {
    layout: VertexLayout,
    records: Value,
    indices: Value,
    first_id: Value,
    pub output: Value,
    pub count: Value,
    pub size: Value,
    pub view: Value,
}

impl PrimitiveInputs {
    pub fn new(b: &Builder, args: Value, layout: VertexLayout) -> Self {
        Self {
            layout,
            records: b.field(Type::I64, args, offset_of!(PrimitiveArgs, records)),
            indices: b.field(Type::I64, args, offset_of!(PrimitiveArgs, indices)),
            first_id: b.field(Type::I32, args, offset_of!(PrimitiveArgs, first_id)),
            output: b.field(Type::I64, args, offset_of!(PrimitiveArgs, output)),
            count: b.field(Type::I32, args, offset_of!(PrimitiveArgs, count)),
            size: b.field(Type::I32, args, offset_of!(PrimitiveArgs, size)),
            view: b.field(Type::I32, args, offset_of!(PrimitiveArgs, view)),
        }
    }

    /// Lanes past the last primitive, or past its last vertex, read the last.
    pub fn load(
        &self,
        b: &Builder,
        primitive: Value,
        range: SlotRange,
        [vertex, chosen]: [Value; 2],
    ) -> Value {
        let within = |index, count| b.umin(index, b.sub(count, 1));
        let place = b.add(b.mul(within(primitive, self.count), self.size), within(vertex, self.size));
        let record = b.load_scalar(Type::I32, Memory::ReadOnly, self.indices, b.mul(place, 4));
        let word = chosen_word(b, range, chosen, |slot| self.layout.word(slot).unwrap_or(ZERO_WORD));
        let word = b.add(b.mul(record, self.layout.words()), word);
        b.load_scalar(Type::I32, Memory::ReadOnly, self.records, b.mul(word, 4))
    }

    /// The ID that the vertices carry if they stem from a patch, or else the primitive's number.
    pub fn id(&self, b: &Builder, primitive: Value) -> Value {
        if self.layout.word(slot::PRIMITIVE_ID).is_none() {
            return b.add(self.first_id, primitive);
        }
        let range = SlotRange { first: slot::PRIMITIVE_ID, count: 1 };
        self.load(b, primitive, range, [b.value(0), b.value(u32::from(range.first))])
    }
}
