//! Access chains, loads and stores, for pointers of every kind.

use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Operands};
use super::number::Class;
use super::object::{Descriptor, Handle, Object, Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::{Kind, Shape};
use super::untyped::Chain;
use crate::shader::ir::{Memory, Type, Value, Values};
use spirv::{MemoryAccess, Op, StorageClass};

impl Translator<'_> {
    pub fn access_chain(&mut self, o: &Operation) -> Result<Object> {
        let chain = self.chain(o.op, o.args)?;
        let Some(Object::Either(condition, arrays)) = self.objects.get(&chain.base).cloned() else {
            let pointer = self.pointer(chain.base)?;
            return self.walk(pointer, &chain, o).map(Object::Pointer);
        };
        let [first, second] = arrays
            .each_ref()
            .map(|array| self.flatten(Object::Pointer(self.walk(array.clone(), &chain, o)?)));
        let values = first?.1.into_iter().zip(second?.1).map(|(x, y)| self.b.select(condition, x, y));
        Ok(Object::Data(o.ty.clone(), values.collect()))
    }

    /// The result of an `OpSelect`, if it is between arrays of buffers.
    pub fn either_array(&mut self, o: &Operation) -> Result<Option<Object>> {
        let [condition, first, second] = o.args.first()?;
        if !matches!(o.ty.kind, Kind::Pointer { .. }) {
            return Ok(None);
        }
        let arrays = [self.pointer(first)?, self.pointer(second)?];
        let condition = self.condition(condition)?;
        Ok(matches!(arrays[0].place, Place::Descriptor(..)).then(|| Object::Either(condition, arrays.into())))
    }

    /// Vulkan has no cast of a logical pointer, but Zink uses one from an integer to a float for its atomics.
    pub fn retype_pointer(&mut self, o: &Operation) -> Result<Pointer> {
        let (pointer, (pointee, _)) = (self.pointer(o.args.word(0)?)?, self.pointee(&o.ty)?);
        match (&pointer.place, &pointer.pointee.kind, &pointee.kind) {
            (Place::Memory(place), Kind::Scalar(old), Kind::Scalar(new))
                if place.size.is_some() && old.bits == new.bits =>
            {
                Ok(Pointer { ty: o.ty.clone(), pointee, ..pointer })
            }
            _ => bail!("a logical pointer can only be cast between numbers of one size"),
        }
    }

    fn walk(&self, mut pointer: Pointer, chain: &Chain, o: &Operation) -> Result<Pointer> {
        if let Some(ty) = &chain.base_type {
            pointer = pointer.reinterpret(ty)?;
        }
        if let Some(element) = chain.element {
            self.advance(&mut pointer, element)?;
        }
        for &index in chain.indices {
            pointer = self.step(pointer, index)?;
        }
        Ok(Pointer { ty: o.ty.clone(), ..pointer })
    }

    /// The bytes from one element to the next, for a pointer that is taken to lie in an array.
    fn pointer_stride(&self, pointer: &Pointer) -> Result<u32> {
        let is_workgroup = matches!(pointer.ty.kind, Kind::Pointer { class: StorageClass::Workgroup, .. });
        let is_explicit = !is_workgroup || self.variables.has_workgroup_blocks;
        Ok(self.array_stride(pointer.ty.id)?.filter(|_| is_explicit).unwrap_or(pointer.pointee.size))
    }

    pub fn advance(&self, pointer: &mut Pointer, element: Id) -> Result<()> {
        let (b, stride) = (self.b, self.pointer_stride(pointer)?);
        let (scalar, [count]) = self.components(element, Class::Int)?;
        let bytes = |ty| b.mul(scalar.resize(b, count, true, ty), stride);
        match &mut pointer.place {
            Place::Memory(place) if place.size.is_none() => {
                place.address = b.add(place.address, bytes(Type::I64))
            }
            Place::Memory(place) => place.offset = b.add(place.offset, bytes(Type::I32)),
            _ => ensure!(b.constant_bits(count) == Some(0), "the base does not point into a buffer"),
        }
        Ok(())
    }

    pub fn step(&self, pointer: Pointer, index: Id) -> Result<Pointer> {
        let b = self.b;
        let (pointee, place) = match &pointer.pointee.kind {
            Kind::Sequence(sequence) => {
                let index = self.index(index)?;
                let place = match pointer.place {
                    Place::Local(place) => Place::Local(place.element(b, sequence, index)),
                    Place::Memory(place) => Place::Memory(place.element(b, sequence, index)),
                    Place::Interface(place) => Place::Interface(place.element(b, index)?),
                    Place::Descriptor(outer, memory) => {
                        let index = b.add(b.mul(outer.index, sequence.length), index);
                        self.descriptor_place(Descriptor { index, ..outer }, memory, &sequence.element)
                    }
                };
                (sequence.element.clone(), place)
            }
            _ => {
                let index = self.constant_word(index)?;
                let member = pointer.pointee.member(index)?;
                let place = match pointer.place {
                    Place::Local(place) => Place::Local(place.member(member)),
                    Place::Memory(place) => Place::Memory(place.member(b, member)),
                    Place::Interface(place) => Place::Interface(place.member(index as usize)?),
                    Place::Descriptor(..) => bail!("images and samplers cannot be members"),
                };
                (member.ty.clone(), place)
            }
        };
        Ok(Pointer { ty: pointer.ty, pointee, place })
    }

    pub fn load_object(&mut self, o: &Operation) -> Result<Object> {
        let mut pointer = self.pointer_to(o.args.word(0)?, &o.ty)?;
        let sees_writes = MemoryAccess::from_bits_retain(o.args.optional(1).unwrap_or(0))
            .intersects(MemoryAccess::VOLATILE | MemoryAccess::NON_PRIVATE_POINTER);
        if let Some(descriptor) = pointer.descriptor() {
            if matches!(pointer.pointee.kind, Kind::AccelerationStructure) {
                return self.make_data(o.ty.clone(), self.load_structure(descriptor));
            }
            return handle(&pointer, descriptor).map(Object::Handle);
        }
        if let Place::Memory(place) = &mut pointer.place
            && place.memory == Memory::ReadOnly
            && sees_writes
        {
            place.memory = Memory::Shared;
        }
        let values = self.load(&pointer)?;
        self.check_pointers(&o.ty, &[pointer.pointee])?;
        self.make_data(o.ty.clone(), values)
    }

    pub fn store_object(&mut self, operands: Operands) -> Result<()> {
        let [target, object] = operands.first()?;
        if self.variables.table_variables.contains(&target) {
            return Ok(());
        }
        let pointer = self.pointer_for(target, object)?;
        let values = self.data_of_type(object, &pointer.pointee)?;
        self.store(&pointer, &values)
    }

    pub fn copy_memory(&mut self, operands: Operands) -> Result<()> {
        let [target, source] = self.copied_pointers(operands)?;
        let values = self.load(&source)?;
        self.check_values(&target.pointee, &values)?;
        self.check_pointers(&target.pointee, &[source.pointee])?;
        self.store(&target, &values)
    }

    fn load(&mut self, pointer: &Pointer) -> Result<Values> {
        match &pointer.place {
            Place::Local(place) => self.load_local(*place, &pointer.pointee),
            Place::Memory(place) => self.load_memory(*place, &pointer.pointee),
            Place::Interface(_) if pointer.pointee.holds_logical_pointer => {
                bail!("an interface holds no pointers")
            }
            Place::Interface(place) => self.load_interface(place, &pointer.pointee),
            Place::Descriptor(..) => bail!("descriptors cannot be copied"),
        }
    }

    /// The values must be those of the pointee.
    pub fn store(&mut self, pointer: &Pointer, values: &[Value]) -> Result<()> {
        match &pointer.place {
            Place::Local(place) => self.store_local(*place, &pointer.pointee, values),
            Place::Memory(place) => self.store_memory(*place, &pointer.pointee, values),
            Place::Interface(place) => self.store_interface(place, &pointer.pointee, values),
            Place::Descriptor(..) => bail!("descriptors cannot be written"),
        }
    }

    pub fn pointer_operation(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let value = match o.op {
            Op::ArrayLength => {
                let block = self.pointer(o.args.word(0)?)?;
                self.array_length(block, o.args.word(1)?)?
            }
            Op::UntypedArrayLengthKHR => {
                let [structure, pointer, member] = o.args.first()?;
                let block = self.pointer(pointer)?.reinterpret(&self.ty(structure)?)?;
                self.array_length(block, member)?
            }
            Op::PtrEqual => b.eq(self.pointer_difference(o.args)?, 0),
            Op::PtrNotEqual => b.ne(self.pointer_difference(o.args)?, 0),
            Op::PtrDiff => {
                let (first, result) = (self.pointer(o.args.word(0)?)?, o.ty.scalar()?);
                let stride = if self.is_untyped(&first.ty) { 1 } else { self.pointer_stride(&first)? };
                let elements = b.div(self.pointer_difference(o.args)?, stride);
                ensure!(result.class == Class::Int, "the result is not an integer");
                result.narrow(b, b.convert(elements, result.ir()))
            }
            _ => return Ok(None),
        };
        Ok(Some(Values::from_slice(&[value])))
    }

    /// In bytes, as an `I64`.
    fn pointer_difference(&mut self, operands: Operands) -> Result<Value> {
        let [first, second] = operands.first()?.map(|id| match self.pointer(id)?.place {
            Place::Memory(place) => Ok(self.b.offset_address(place.address, place.offset)),
            _ => bail!("%{id} does not point into a buffer"),
        });
        Ok(self.b.sub(first?, second?))
    }

    fn array_length(&self, block: Pointer, member: u32) -> Result<Value> {
        let (b, member) = (self.b, block.pointee.member(member)?);
        let array =
            member.ty.as_sequence(Shape::Array).ok_or_else(|| error!("the member is not an array"))?;
        let Place::Memory(place) = block.place else { bail!("the structure is not in a buffer") };
        let size = place.size.ok_or_else(|| error!("a physical pointer has no length"))?;
        let start = place.member(b, member).offset;
        Ok(b.udiv(b.sub(b.umax(size, start), start), array.stride))
    }
}

fn handle(pointer: &Pointer, descriptor: Descriptor) -> Result<Handle> {
    Ok(match pointer.pointee.kind {
        Kind::Image(shape) => Handle { image: Some((descriptor, shape)), sampler: None },
        Kind::Sampler => Handle { image: None, sampler: Some(descriptor) },
        Kind::SampledImage(shape) => Handle { image: Some((descriptor, shape)), sampler: Some(descriptor) },
        _ => bail!("descriptors can be loaded only one at a time"),
    })
}
