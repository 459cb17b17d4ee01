//! `SPV_KHR_untyped_pointers`: pointers whose pointee each instruction names for itself.
//!
//! Such a [`Pointer`] keeps the type that it was last given, if any, until an instruction gives it another.

use super::error::{Result, bail, ensure};
use super::instruction::{Id, Operands};
use super::number::Class;
use super::object::{MemoryPlace, Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::{Kind, Shape, Ty, UNTYPED};
use crate::shader::ir::{Access, Type, Value};
use spirv::{Op, StorageClass};
use std::rc::Rc;

/// A copy of at most this many bytes costs too little to be worth cutting to its target.
const SHORT_COPY_BYTES: u32 = 256;

/// What an `OpVariable` or an `OpUntypedVariableKHR` declares.
pub struct Declaration {
    pub pointee: Rc<Ty>,
    pub class: StorageClass,
    pub initializer: Option<Id>,
}

/// The operands of any access chain.
pub struct Chain<'a> {
    pub base: Id,
    /// What an untyped chain takes the base to point to.
    pub base_type: Option<Rc<Ty>>,
    /// How many pointees the base is moved by, before the indices apply.
    pub element: Option<Id>,
    pub indices: &'a [Id],
}

pub fn is_access_chain(op: Op) -> bool {
    chain_form(op).is_some()
}

/// Whether the chain has a base type, and whether it has an element.
fn chain_form(op: Op) -> Option<(bool, bool)> {
    match op {
        Op::AccessChain | Op::InBoundsAccessChain => Some((false, false)),
        Op::PtrAccessChain | Op::InBoundsPtrAccessChain => Some((false, true)),
        Op::UntypedAccessChainKHR | Op::UntypedInBoundsAccessChainKHR => Some((true, false)),
        Op::UntypedPtrAccessChainKHR | Op::UntypedInBoundsPtrAccessChainKHR => Some((true, true)),
        _ => None,
    }
}

impl Pointer {
    /// The same place, taken to hold a `ty`.
    pub fn reinterpret(mut self, ty: &Rc<Ty>) -> Result<Self> {
        match &mut self.place {
            _ if self.pointee.id == ty.id => {}
            // A row-major layout spreads the vectors of its own matrix, and no others.
            Place::Memory(place) => {
                place.matrix =
                    place.matrix.filter(|_| ty.without_arrays().as_sequence(Shape::Matrix).is_some())
            }
            Place::Local(_) | Place::Interface(_) => {
                bail!("only memory with an explicit layout can be reinterpreted")
            }
            Place::Descriptor(..) => {}
        }
        Ok(Self { pointee: ty.clone(), ..self })
    }
}

impl Translator<'_> {
    pub fn is_untyped(&self, pointer: &Ty) -> bool {
        // Looked up again, since a structure may hold the forward declaration.
        self.types
            .get(&pointer.id)
            .is_some_and(|ty| matches!(ty.kind, Kind::Pointer { pointee: UNTYPED, .. }))
    }

    pub fn declaration(&self, variable: &Operation) -> Result<Declaration> {
        let (pointee, class) = self.pointee(&variable.ty)?;
        if variable.op == Op::Variable {
            return Ok(Declaration { pointee, class, initializer: variable.args.optional(1) });
        }
        ensure!(self.is_untyped(&variable.ty), "the result type is not an untyped pointer");
        let pointee = variable.args.optional(1).map_or(Ok(pointee), |id| self.ty(id))?;
        Ok(Declaration { pointee, class, initializer: variable.args.optional(2) })
    }

    pub fn chain<'a>(&self, op: Op, args: Operands<'a>) -> Result<Chain<'a>> {
        let Some((has_type, has_element)) = chain_form(op) else { bail!("this is not an access chain") };
        let base_type = has_type.then(|| self.ty(args.word(0)?)).transpose()?;
        let args = args.skip(has_type.into());
        let element = has_element.then(|| args.word(1)).transpose()?;
        Ok(Chain {
            base: args.word(0)?,
            base_type,
            element,
            indices: args.skip(1 + usize::from(has_element)).0,
        })
    }

    /// The pointer `id`, which if it is untyped is taken to point to a `ty`.
    pub fn pointer_to(&mut self, id: Id, ty: &Rc<Ty>) -> Result<Pointer> {
        let pointer = self.pointer(id)?;
        if self.is_untyped(&pointer.ty) { pointer.reinterpret(ty) } else { Ok(pointer) }
    }

    /// The pointer `id`, for storing `object`.
    pub fn pointer_for(&mut self, id: Id, object: Id) -> Result<Pointer> {
        let pointer = self.pointer(id)?;
        if self.is_untyped(&pointer.ty) { pointer.reinterpret(&self.data(object)?.0) } else { Ok(pointer) }
    }

    /// The target and the source of an `OpCopyMemory`. One gives its type to the other.
    pub fn copied_pointers(&mut self, operands: Operands) -> Result<[Pointer; 2]> {
        let [target_id, source_id] = operands.first()?;
        let (target, source) = (self.pointer(target_id)?, self.pointer(source_id)?);
        Ok(match (self.is_untyped(&target.ty), self.is_untyped(&source.ty)) {
            (false, false) => [target, source],
            (true, false) => [target.reinterpret(&source.pointee)?, source],
            (false, true) => [target.clone(), source.reinterpret(&target.pointee)?],
            (true, true) => bail!("neither pointer has a type"),
        })
    }

    /// The target and the source of an `OpCopyMemorySized`, and its bytes, saturated to an `I32`.
    pub fn copied_ranges(&mut self, operands: Operands) -> Result<([MemoryPlace; 2], Value)> {
        let [target, source] = operands.first()?.map(|id| match self.pointer(id)?.place {
            Place::Memory(place) => Ok(self.resolve(place)),
            _ => bail!("%{id} does not point into memory with an explicit layout"),
        });
        let (b, (_, [bytes])) = (self.b, self.components(operands.word(2)?, Class::Int)?);
        let bytes = b.umin(b.uconvert(bytes, Type::I64), u64::from(u32::MAX));
        Ok(([target?, source?], b.uconvert(bytes, Type::I32)))
    }

    pub fn copy_memory_sized(&mut self, operands: Operands) -> Result<()> {
        let (b, ([target, source], mut bytes)) = (self.b, self.copied_ranges(operands)?);
        self.note_write(target)?;
        if let Some(size) = target.size.filter(|_| b.max_of(bytes) > SHORT_COPY_BYTES) {
            bytes = b.umin(bytes, b.sub(b.umax(size, target.offset), target.offset));
        }
        let mut start = b.value(0);
        for (element_bytes, count) in [(4, 4), (4, 1), (1, 1)] {
            let access = |place: MemoryPlace| Access {
                element_bytes,
                count,
                bounded: true,
                is_clustered: false,
                memory: place.memory,
            };
            let step = access(target).bytes();
            let end = b.and(bytes, step.wrapping_neg());
            b.for_range(start, end, step, |done| {
                let elements =
                    b.load(access(source), source.address, b.add(source.offset, done), source.size);
                b.store(access(target), target.address, b.add(target.offset, done), target.size, &elements);
            });
            start = end;
        }
        Ok(())
    }
}
