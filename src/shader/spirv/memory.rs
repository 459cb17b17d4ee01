//! Buffers, push constants and workgroup memory. Every access is bounded, and takes a whole vector if it can.
//!
//! Offsets have 32 bits. Vulkan forbids index calculations that wrap, and one that does still stays in bounds.

use super::error::{Result, ensure};
use super::number::Scalar;
use super::object::MemoryPlace;
use super::translator::Translator;
use super::types::{Kind, Member, Sequence, Shape, Ty};
use crate::shader::ir::{Access, Builder, Intrinsic, Memory, Type, Value, Values};

const LARGEST_ACCESS_BYTES: u32 = 16;

impl MemoryPlace {
    pub fn member(self, b: &Builder, member: &Member) -> Self {
        Self { offset: b.add(self.offset, member.offset), matrix: member.matrix, ..self }
    }

    pub fn element(self, b: &Builder, sequence: &Sequence, index: Value) -> Self {
        Self { offset: b.add(self.offset, b.mul(index, self.stride(sequence))), ..self }
    }

    fn stride(self, sequence: &Sequence) -> u32 {
        match (sequence.shape, self.matrix) {
            (Shape::Matrix, Some(layout)) if layout.row_major => sequence.element.align,
            (Shape::Matrix, Some(layout)) => layout.stride,
            (Shape::Vector, Some(layout)) if layout.row_major => layout.stride,
            _ => sequence.stride,
        }
    }

    /// Visits each run of adjacent scalars that one access can take, with its offset.
    pub fn for_each_run(self, b: &Builder, ty: &Ty, visit: &mut dyn FnMut(Value, Scalar, Access)) {
        let mut run = |start: u32, scalar: Scalar, count: u32| {
            let element_bytes = scalar.bytes() as u8;
            let access = Access {
                element_bytes,
                count: count as u8,
                bounded: true,
                is_clustered: self.memory != Memory::Constant,
                memory: self.memory,
            };
            visit(b.add(self.offset, start), scalar, access);
        };
        match &ty.kind {
            Kind::Sequence(sequence) => match sequence.element.kind {
                Kind::Scalar(scalar)
                    if sequence.shape == Shape::Vector && self.stride(sequence) == scalar.bytes() =>
                {
                    let most = LARGEST_ACCESS_BYTES / scalar.bytes();
                    for first in (0..sequence.length).step_by(most as usize) {
                        run(first * scalar.bytes(), scalar, most.min(sequence.length - first));
                    }
                }
                _ => (0..sequence.length).for_each(|i| {
                    self.element(b, sequence, b.value(i)).for_each_run(b, &sequence.element, visit)
                }),
            },
            Kind::Struct(members) => {
                members.iter().for_each(|m| self.member(b, m).for_each_run(b, &m.ty, visit))
            }
            _ => ty.parts().iter().for_each(|&part| run(0, part, 1)),
        }
    }
}

impl Translator<'_> {
    /// Finds the allocation behind a buffer device address, so that the place has a size.
    pub fn resolve(&self, place: MemoryPlace) -> MemoryPlace {
        if place.size.is_some() {
            return place;
        }
        let [offset, buffer] = self.b.words_of(place.address);
        let found = self.intrinsic(Intrinsic::AddressedBuffer, &[buffer], &[Type::I64, Type::I32]);
        MemoryPlace {
            address: found[0],
            size: Some(found[1]),
            offset: self.b.add(offset, place.offset),
            ..place
        }
    }

    pub fn load_memory(&mut self, place: MemoryPlace, ty: &Ty) -> Result<Values> {
        self.charge(ty.weight)?;
        ensure!(!ty.holds_logical_pointer, "only physical pointers can be kept in memory");
        let (b, place, mut values) = (self.b, self.resolve(place), Values::new());
        place.for_each_run(b, ty, &mut |offset, scalar, access| {
            let elements = b.load(access, place.address, offset, place.size);
            values.extend(elements.iter().map(|&bits| scalar.decode(b, bits)));
        });
        Ok(values)
    }

    pub fn store_memory(&mut self, place: MemoryPlace, ty: &Ty, values: &[Value]) -> Result<()> {
        self.charge(ty.weight)?;
        ensure!(!ty.holds_logical_pointer, "only physical pointers can be kept in memory");
        self.note_write(place)?;
        let (b, place, mut values) = (self.b, self.resolve(place), values.iter());
        place.for_each_run(b, ty, &mut |offset, scalar, access| {
            let elements: Values =
                values.by_ref().take(access.count.into()).map(|&x| scalar.encode(b, x)).collect();
            b.store(access, place.address, offset, place.size, &elements);
        });
        Ok(())
    }

    pub fn note_write(&mut self, place: MemoryPlace) -> Result<()> {
        ensure!(place.memory != Memory::Constant, "uniform buffers and push constants cannot be written");
        self.info.writes_memory |= place.memory != Memory::Exclusive;
        Ok(())
    }
}
