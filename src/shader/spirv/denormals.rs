//! `DenormFlushToZero` for 32-bit floats. Results are flushed by plain IR, so the CPU's mode plays no part, and
//! constants fold to the same bits. Vulkan lets operands stay as they are.

use super::error::{Result, ensure};
use super::instruction::Id;
use super::module::Module;
use super::number::{number_max, number_min};
use super::translator::{Operation, Translator};
use crate::shader::ir::{self, AtomicOp, Builder, Type, Value, Values};
use spirv::{ExecutionMode, Op};

const EXPONENT_BITS: u32 = 0x7f80_0000;

/// Known before any declaration is read, as specialisation constants obey the mode too.
pub fn is_flushing(module: &Module, entry: Id) -> Result<bool> {
    let mut is_flushing = false;
    for instruction in &module.execution_modes {
        if let &[function, mode, bits] = instruction.operands.0
            && (function, mode) == (entry, ExecutionMode::DenormFlushToZero as u32)
        {
            instruction.blame(require_single(bits))?;
            is_flushing = true;
        }
    }
    Ok(is_flushing)
}

fn require_single(bits: u32) -> Result<()> {
    ensure!(bits == 32, "denormals of {bits} bits cannot be flushed to zero");
    Ok(())
}

/// Whether the instruction computes its floats. Those that only move them keep every bit.
fn computes(op: Op) -> bool {
    let is_among = |first: Op, last: Op| (first as u32..=last as u32).contains(&(op as u32));
    is_among(Op::FNegate, Op::Dot)
        || is_among(Op::DPdx, Op::FwidthCoarse)
        || is_among(Op::GroupNonUniformIAdd, Op::GroupNonUniformFMax)
        || matches!(op, Op::FConvert | Op::ExtInst | Op::CooperativeMatrixMulAddKHR)
}

fn flush(b: &Builder, x: Value) -> Value {
    let bits = b.as_int(x);
    b.as_float(b.select(b.eq(b.and(bits, EXPONENT_BITS), 0), b.and(bits, Type::F32.sign_bit()), bits))
}

impl Translator<'_> {
    /// `values` are the result of `o`.
    pub fn flush_denormals(&self, o: &Operation, mut values: Values) -> Values {
        if self.flushes_denormals && computes(o.op) && !o.ty.scalar().is_ok_and(|scalar| scalar.is_half()) {
            let singles = values.iter_mut().filter(|x| self.b.type_of(**x) == Type::F32);
            singles.for_each(|x| *x = flush(self.b, *x));
        }
        values
    }

    /// An atomic sum or extreme whose result is flushed on its way to memory. `None` if there is nothing to flush.
    pub fn flushing_atomic(&self, op: AtomicOp, args: &[Value]) -> Option<Value> {
        let (b, &[address, offset, size, operand]) = (self.b, args) else { return None };
        let combine = match op {
            _ if !self.flushes_denormals || b.type_of(operand) != Type::F32 => return None,
            AtomicOp::Add => |b: &Builder, x, y| b.with_exact(true, || b.add(x, y)),
            AtomicOp::Min => number_min,
            AtomicOp::Max => number_max,
            _ => return None,
        };
        // The first guess is what an atomic gives out of bounds or in a helper invocation, so those end at once.
        let old = b.variable(0);
        b.repeat(|done| {
            let guess = b.get(old);
            let new = b.as_int(flush(b, combine(b, b.as_float(guess), operand)));
            let exchange = ir::Op::Atomic(AtomicOp::CompareExchange);
            let found = b.emit_one(exchange, &[address, offset, size, new, guess], Type::I32);
            b.set(old, found);
            b.jump_if(b.eq(found, guess), done);
        });
        Some(b.as_float(b.get(old)))
    }
}
