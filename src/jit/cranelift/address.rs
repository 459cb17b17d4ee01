//! Where each lane of a load or store lies in memory.

use super::values::Derived;
use super::{Emitter, FLAGS, PART_LANES, stack_slot};
use crate::jit::plan::quad_column;
use crate::shader::ir::{Inst, Op, Value};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif};

/// A register and a displacement.
pub type Address = (clif::Value, i32);

/// Stack memory for the latest few vectors of offsets. Reading each lane's back takes fewer micro-operations than
/// extracting and extending it, and holds no register in between.
pub struct Staging {
    slot: clif::StackSlot,
    parts: [Option<(Value, usize)>; 4],
    next: usize,
}

impl Staging {
    const ENTRY_BYTES: usize = 16;

    pub fn new(function: &mut clif::Function) -> Self {
        Self { slot: stack_slot(function, 4 * Self::ENTRY_BYTES as u32), parts: [None; 4], next: 0 }
    }

    pub fn forget(&mut self) {
        self.parts = [None; 4];
    }
}

/// How the lanes of an access lie in memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Adjoining {
    None,
    /// The two lanes of each row of a quad.
    Pairs,
    All,
}

impl Adjoining {
    pub fn of(op: Op) -> Self {
        match op {
            Op::LoadLinear(access, stride) | Op::StoreLinear(access, stride) if stride == access.bytes() => {
                Self::All
            }
            Op::LoadQuad(_) | Op::StoreQuad(_) => Self::Pairs,
            _ => Self::None,
        }
    }
}

pub fn displaced((register, displacement): Address, bytes: u32) -> Address {
    (register, displacement + bytes as i32)
}

impl Emitter<'_> {
    /// Where the first element of one lane lies.
    pub(super) fn address(&mut self, inst: &Inst, lane: usize) -> Address {
        let offset = inst.args[1];
        let skipped = match inst.op {
            Op::LoadQuad(bytes) | Op::StoreQuad(bytes) => {
                let row = inst.args[lane / 2 % 2];
                return (
                    self.lane(row, lane),
                    (usize::from(bytes) * quad_column(self.shapes, row, lane)) as i32,
                );
            }
            Op::LoadLinear(_, stride) | Op::StoreLinear(_, stride) => lane as u32 * stride,
            _ => 0,
        };
        let base = self.lane(inst.args[0], lane);
        let offset = match self.source.constant_bits(offset) {
            Some(offset @ ..0x4000_0000) => return displaced((base, offset as i32), skipped),
            _ if self.shapes.is_uniform(offset) => {
                self.derived(Derived::Offset(offset), |this| ins!(this.uextend(I64, this.lane(offset, 0))))
            }
            _ => self.staged_lane(offset, lane),
        };
        displaced((ins!(self.iadd(base, offset)), 0), skipped)
    }

    fn staged_lane(&mut self, offset: Value, lane: usize) -> clif::Value {
        let (slot, part) = (self.staging.slot, lane / PART_LANES);
        let entry =
            self.staging.parts.iter().position(|&held| held == Some((offset, part))).unwrap_or_else(|| {
                let entry = self.staging.next;
                self.staging.next = (entry + 1) % self.staging.parts.len();
                self.staging.parts[entry] = Some((offset, part));
                ins!(self.stack_store(
                    I64,
                    self.piece(offset, part),
                    slot,
                    (entry * Staging::ENTRY_BYTES) as i32
                ));
                entry
            });
        let place = entry * Staging::ENTRY_BYTES + 4 * (lane % PART_LANES);
        ins!(self.uload32(FLAGS, ins!(self.stack_addr(I64, slot, 0)), place as i32))
    }
}
