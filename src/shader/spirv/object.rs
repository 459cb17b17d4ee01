//! What an id stands for while a function is translated, and checked ways to take it as an operand.

use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Operands};
use super::io_layout::IoNode;
use super::number::{Class, Scalar};
use super::translator::Translator;
use super::types::{Kind, MatrixLayout, Ty};
use crate::shader::ir::{Binding, Local, Memory, SlotRange, Type, Value, Values};
use std::rc::Rc;

#[derive(Clone)]
pub enum Object {
    /// A value as its scalars in order. Pointers that are chosen at run time or kept in memory are data too.
    Data(Rc<Ty>, Values),
    /// A pointer whose origin is known.
    Pointer(Pointer),
    /// One of two arrays of buffers, by a condition. Neither has an address until it is indexed.
    Either(Value, Rc<[Pointer; 2]>),
    Handle(Handle),
}

#[derive(Clone)]
pub struct Pointer {
    /// The type of the pointer itself.
    pub ty: Rc<Ty>,
    pub pointee: Rc<Ty>,
    pub place: Place,
}

#[derive(Clone)]
pub enum Place {
    Local(LocalPlace),
    Memory(MemoryPlace),
    Interface(InterfacePlace),
    /// Images and samplers, or an array of buffers.
    Descriptor(Descriptor, Memory),
}

/// See [`super::locals`].
#[derive(Clone, Copy)]
pub struct LocalPlace {
    pub first: Local,
    pub index: Value,
}

#[derive(Clone, Copy)]
pub struct MemoryPlace {
    /// A buffer device address where there is no `size`.
    pub address: Value,
    pub size: Option<Value>,
    pub offset: Value,
    pub memory: Memory,
    /// Of the structure member that the pointer lies in.
    pub matrix: Option<MatrixLayout>,
}

#[derive(Clone)]
pub struct InterfacePlace {
    pub node: Rc<IoNode>,
    pub is_output: bool,
    pub vertex: Value,
    /// The slots that array indices add.
    pub offset: Value,
    /// The slots of the outermost array that has been indexed.
    pub range: Option<SlotRange>,
}

#[derive(Clone, Copy)]
pub struct Descriptor {
    pub binding: Binding,
    pub index: Value,
}

#[derive(Clone, Copy)]
pub struct Handle {
    pub image: Option<(Descriptor, crate::shader::ir::ImageShape)>,
    pub sampler: Option<Descriptor>,
}

/// A scalar, a vector, or a matrix column by column.
pub struct Numbers {
    pub scalar: Scalar,
    pub values: Values,
}

impl Translator<'_> {
    pub fn object(&mut self, id: Id) -> Result<Object> {
        match self.objects.get(&id) {
            Some(object) => Ok(object.clone()),
            None => self.global_variable(id).map(Object::Pointer),
        }
    }

    /// Checks that the values are those of the type.
    pub fn make_data(&mut self, ty: Rc<Ty>, values: Values) -> Result<Object> {
        self.check_values(&ty, &values)?;
        Ok(Object::Data(ty, values))
    }

    pub fn check_values(&mut self, ty: &Ty, values: &[Value]) -> Result<()> {
        self.charge(ty.weight)?;
        let (mut rest, mut fits) = (values.iter(), values.len() == ty.scalars as usize);
        ty.for_each_scalar(&mut |scalar| {
            fits &= rest.next().is_some_and(|&x| self.b.type_of(x) == scalar.ir())
        });
        ensure!(fits, "the operands do not make a value of the type %{}", ty.id);
        Ok(())
    }

    pub fn data(&mut self, id: Id) -> Result<(Rc<Ty>, Values)> {
        let object = self.object(id)?;
        self.flatten(object)
    }

    pub fn flatten(&mut self, object: Object) -> Result<(Rc<Ty>, Values)> {
        match object {
            Object::Data(ty, values) => self.charge(ty.scalars / 4).map(|()| (ty, values)),
            Object::Pointer(Pointer { ty, place: Place::Memory(place), .. }) => {
                let values = match place.size {
                    Some(size) => Values::from_slice(&[place.address, size, place.offset]),
                    None => Values::from_slice(&[self.b.offset_address(place.address, place.offset)]),
                };
                self.check_values(&ty, &values).map(|()| (ty, values))
            }
            _ => bail!("a pointer or an image of this kind cannot be used as data"),
        }
    }

    /// The values of `id`, which must fit `ty`.
    pub fn data_of_type(&mut self, id: Id, ty: &Ty) -> Result<Values> {
        let (own_type, values) = self.data(id)?;
        if own_type.id != ty.id {
            self.check_values(ty, &values)?;
            self.check_pointers(ty, &[own_type])?;
        }
        Ok(values)
    }

    /// Checks that `ty` has its logical pointers where `parts`, laid end to end, have theirs.
    pub fn check_pointers(&mut self, ty: &Ty, parts: &[Rc<Ty>]) -> Result<()> {
        if ty.holds_logical_pointer {
            let (mut wanted, mut given, mut first) = (Vec::new(), Vec::new(), 0);
            self.charge(ty.weight)?;
            ty.logical_pointers(0, &mut wanted);
            for part in parts {
                self.charge(part.weight)?;
                part.logical_pointers(first, &mut given);
                first += part.scalars;
            }
            ensure!(wanted == given, "the operands do not hold the pointers of the type %{}", ty.id);
        }
        Ok(())
    }

    pub fn pointer(&mut self, id: Id) -> Result<Pointer> {
        match self.object(id)? {
            Object::Pointer(pointer) => Ok(pointer),
            Object::Data(ty, values) if matches!(ty.kind, Kind::Pointer { .. }) => {
                let (pointee, class) = self.pointee(&ty)?;
                let memory =
                    if class == spirv::StorageClass::Workgroup { Memory::Exclusive } else { Memory::Shared };
                // Inactive lanes load too, and may never have been given a pointer.
                let size = values.get(1).map(|&size| self.b.select(self.b.active(), size, 0));
                let offset = values.get(2).copied().unwrap_or(self.b.value(0));
                let place = MemoryPlace { address: values[0], size, offset, memory, matrix: None };
                Ok(Pointer { ty, pointee, place: Place::Memory(place) })
            }
            _ => bail!("%{id} is not a pointer"),
        }
    }

    pub fn any_numbers(&self, id: Id) -> Result<Numbers> {
        match self.objects.get(&id) {
            Some(Object::Data(ty, values)) => Ok(Numbers { scalar: ty.scalar()?, values: values.clone() }),
            _ => bail!("%{id} is not a value"),
        }
    }

    pub fn numbers(&self, id: Id, class: Class) -> Result<Numbers> {
        let numbers = self.any_numbers(id)?;
        ensure!(numbers.scalar.class == class, "%{id} is not of the class {class:?}");
        Ok(numbers)
    }

    /// The first `N` operands, which must agree in width and component count.
    pub fn alike<const N: usize>(&self, operands: Operands, class: Class) -> Result<(Scalar, [Values; N])> {
        let ids = operands.first::<N>()?;
        let first = self.numbers(ids[0], class)?;
        let mut all = std::array::from_fn(|_| first.values.clone());
        for (values, &id) in all.iter_mut().zip(&ids).skip(1) {
            let other = self.numbers(id, class)?;
            let agrees = other.scalar.bits == first.scalar.bits && other.values.len() == first.values.len();
            ensure!(agrees, "%{id} and %{} differ in type", ids[0]);
            *values = other.values;
        }
        Ok((first.scalar, all))
    }

    /// Applies `apply` to each component of the first `N` operands.
    pub fn map<const N: usize>(
        &self,
        operands: Operands,
        class: Class,
        apply: &dyn Fn(Scalar, [Value; N]) -> Value,
    ) -> Result<Values> {
        let (scalar, all) = self.alike::<N>(operands, class)?;
        Ok((0..all[0].len()).map(|i| apply(scalar, all.each_ref().map(|values| values[i]))).collect())
    }

    /// As [`Self::map`], for results of the operands' own type that may have left its range or precision.
    pub fn map_narrowed<const N: usize>(
        &self,
        operands: Operands,
        class: Class,
        apply: &dyn Fn(Scalar, [Value; N]) -> Value,
    ) -> Result<Values> {
        self.map(operands, class, &|scalar, values| scalar.narrow(self.b, apply(scalar, values)))
    }

    /// An operand of exactly `N` components.
    pub fn components<const N: usize>(&self, id: Id, class: Class) -> Result<(Scalar, [Value; N])> {
        let Numbers { scalar, values } = self.numbers(id, class)?;
        Ok((scalar, values[..].try_into().map_err(|_| error!("%{id} does not have {N} components"))?))
    }

    pub fn condition(&self, id: Id) -> Result<Value> {
        Ok(self.components::<1>(id, Class::Bool)?.1[0])
    }

    /// A signed integer of any width, as an `I32`.
    pub fn index(&self, id: Id) -> Result<Value> {
        let (scalar, [value]) = self.components(id, Class::Int)?;
        Ok(scalar.resize(self.b, value, true, Type::I32))
    }

    /// An integer constant, saturated.
    pub fn constant_word(&self, id: Id) -> Result<u32> {
        let (_, [value]) = self.components(id, Class::Int)?;
        let bits = self.b.constant_bits(value).ok_or_else(|| error!("%{id} is not a constant"))?;
        Ok(u32::try_from(bits).unwrap_or(u32::MAX))
    }
}
