//! `SPV_EXT_descriptor_heap`. A pointer into a heap is one into read-only memory like any other. Only its offset
//! counts when a descriptor is taken from it, so no choice of pointer can forge one.

use spirv::{BuiltIn, Decoration, StorageClass};

use super::decorations::Decorations;
use super::error::{Result, bail, ensure};
use super::instruction::Id;
use super::number::Class;
use super::object::{Descriptor, Object, Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::Kind;
use crate::shader::ir::{Binding, Intrinsic, Memory, Values};

impl Pointer {
    /// The descriptor that it points at, in a binding or in a heap.
    pub fn descriptor(&self) -> Option<Descriptor> {
        match (&self.place, &self.pointee.kind) {
            (&Place::Descriptor(descriptor, _), _) => Some(descriptor),
            (Place::Memory(place), Kind::Sampler) => {
                Some(Descriptor { binding: Binding::SAMPLER_DESCRIPTORS, index: place.offset })
            }
            (Place::Memory(place), Kind::Image(_)) => {
                Some(Descriptor { binding: Binding::RESOURCE_DESCRIPTORS, index: place.offset })
            }
            _ => None,
        }
    }
}

impl Translator<'_> {
    /// `None` unless the variable is one of the two heaps.
    pub fn heap(&self, variable: Id) -> Result<Option<Place>> {
        let bytes = match self.module.decorations.of(variable).built_in() {
            Some(BuiltIn::ResourceHeapEXT) => Binding::RESOURCE_BYTES,
            Some(BuiltIn::SamplerHeapEXT) => Binding::SAMPLER_BYTES,
            _ => return Ok(None),
        };
        ensure!(self.options.uses_heaps, "a heap needs the DESCRIPTOR_HEAP flag of the pipeline or shader");
        Ok(Some(self.whole_memory(Intrinsic::Buffer(bytes), &[self.b.value(0)], Memory::Constant, 0)))
    }

    pub fn buffer_pointer(&mut self, o: &Operation) -> Result<Pointer> {
        let Place::Memory(in_heap) = self.pointer(o.args.word(0)?)?.place else {
            bail!("the buffer does not lie in a heap")
        };
        let (pointee, class) = self.pointee(&o.ty)?;
        let is_buffer = matches!(class, StorageClass::Uniform | StorageClass::StorageBuffer);
        ensure!(is_buffer, "the result does not point into a uniform or storage buffer");
        let memory = self.buffer_memory(o.id, &pointee, class);
        let place =
            self.whole_memory(Intrinsic::Buffer(Binding::RESOURCE_DESCRIPTORS), &[in_heap.offset], memory, 0);
        Ok(Pointer { ty: o.ty.clone(), pointee, place })
    }

    /// `OpConstantSizeOfEXT`.
    pub fn descriptor_size(&mut self, o: &Operation) -> Result<Object> {
        let scalar = o.ty.scalar()?;
        ensure!(scalar.class == Class::Int, "the result is not an integer");
        let size = self.b.constant(scalar.ir(), Binding::DESCRIPTOR_BYTES.into());
        self.make_data(o.ty.clone(), Values::from_slice(&[size]))
    }

    /// An `ArrayStride` or an `Offset`, given as a literal or as the id of a constant.
    pub fn layout_number(
        &self,
        decorations: Decorations,
        [literal, by_id]: [Decoration; 2],
    ) -> Result<Option<u32>> {
        let constant = decorations.get(by_id).map(|id| self.constant_word(id)).transpose()?;
        Ok(constant.or(decorations.get(literal)))
    }

    pub fn array_stride(&self, ty: Id) -> Result<Option<u32>> {
        self.layout_number(
            self.module.decorations.of(ty),
            [Decoration::ArrayStride, Decoration::ArrayStrideIdEXT],
        )
    }
}
