//! Atomic operations. Each is sequentially consistent, whatever its scope and semantics ask for.

use super::error::{Result, bail, ensure};
use super::instruction::{Id, Operands};
use super::number::Class;
use super::object::{Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::{Kind, Ty};
use crate::shader::ir::{self, AtomicOp, Value, Values};
use spirv::Op;

/// What an atomic combines with the value in memory.
enum Source {
    Literal(i32),
    Id(Id),
    Negated(Id),
    /// The new value and the comparand.
    Pair([Id; 2]),
}

impl Translator<'_> {
    pub fn atomic(&mut self, o: &Operation) -> Result<Option<Values>> {
        let value = || o.args.word(3).map(Source::Id);
        let (op, source) = match o.op {
            Op::AtomicLoad => (AtomicOp::Load, Source::Literal(0)),
            Op::AtomicIIncrement => (AtomicOp::Add, Source::Literal(1)),
            Op::AtomicIDecrement => (AtomicOp::Add, Source::Literal(-1)),
            Op::AtomicISub => (AtomicOp::Add, Source::Negated(o.args.word(3)?)),
            Op::AtomicCompareExchange => (AtomicOp::CompareExchange, Source::Pair(o.args.skip(4).first()?)),
            Op::AtomicExchange => (AtomicOp::Exchange, value()?),
            Op::AtomicIAdd | Op::AtomicFAddEXT => (AtomicOp::Add, value()?),
            Op::AtomicSMin | Op::AtomicFMinEXT => (AtomicOp::Min, value()?),
            Op::AtomicSMax | Op::AtomicFMaxEXT => (AtomicOp::Max, value()?),
            Op::AtomicUMin => (AtomicOp::UMin, value()?),
            Op::AtomicUMax => (AtomicOp::UMax, value()?),
            Op::AtomicAnd => (AtomicOp::And, value()?),
            Op::AtomicOr => (AtomicOp::Or, value()?),
            Op::AtomicXor => (AtomicOp::Xor, value()?),
            _ => return Ok(None),
        };
        let pointer = self.pointer_to(o.args.word(0)?, &o.ty)?;
        Ok(Some(Values::from_slice(&[self.emit_atomic(op, &pointer, &o.ty, source)?])))
    }

    pub fn atomic_store(&mut self, operands: Operands) -> Result<()> {
        let [pointer, _, _, value] = operands.first()?;
        let pointer = self.pointer_for(pointer, value)?;
        self.emit_atomic(AtomicOp::Exchange, &pointer, &pointer.pointee, Source::Id(value)).map(drop)
    }

    fn emit_atomic(&mut self, op: AtomicOp, pointer: &Pointer, ty: &Ty, source: Source) -> Result<Value> {
        let b = self.b;
        // Zink does float atomics through pointers to integers, so only the sizes have to agree.
        let (Place::Memory(place), &Kind::Scalar(stored), &Kind::Scalar(scalar)) =
            (&pointer.place, &pointer.pointee.kind, &ty.kind)
        else {
            bail!("the pointer is not to a number in shared memory, or the result is not a number");
        };
        ensure!(stored.bits == scalar.bits, "the result is not of the size that the pointer points at");
        let takes_floats =
            matches!(op, AtomicOp::Load | AtomicOp::Exchange | AtomicOp::Add | AtomicOp::Min | AtomicOp::Max);
        let is_supported = scalar.class == Class::Int || scalar.class == Class::Float && takes_floats;
        ensure!(is_supported && scalar.bits >= 32, "atomics on this type are not supported");
        if op != AtomicOp::Load {
            self.note_write(*place)?;
        }
        let place = self.resolve(*place);
        let mut args: Values = [place.address, place.offset].into_iter().chain(place.size).collect();
        let mut operand = |id| self.data_of_type(id, ty).map(|values| values[0]);
        match source {
            Source::Literal(literal) => args.push(scalar.literal(b, literal)),
            Source::Id(id) => args.push(operand(id)?),
            Source::Negated(id) => args.push(b.neg(operand(id)?)),
            Source::Pair([value, comparand]) => args.extend([operand(value)?, operand(comparand)?]),
        }
        Ok(self
            .flushing_atomic(op, &args)
            .unwrap_or_else(|| b.emit_one(ir::Op::Atomic(op), &args, scalar.ir())))
    }
}
