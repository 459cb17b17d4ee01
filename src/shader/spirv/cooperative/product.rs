//! The product of cooperative matrices, as a sum of outer products.
//!
//! A block of the result stays in registers. Each step multiplies one column of the left matrix by single numbers of
//! the right one, which the code generator broadcasts from memory. Terms are added in one order at every width.

use super::Form;
use crate::shader::ir::{Builder, Op, PackedOp, Type, Value, Values};
use crate::shader::spirv::error::{Result, ensure};
use crate::shader::spirv::number::Class;
use crate::shader::spirv::subgroup::{shuffle, shuffle_xor};
use crate::shader::spirv::translator::{Operation, Translator};
use spirv::CooperativeMatrixOperands as Flags;

/// Enough independent sums to hide the latency of a fused multiply-add, and few enough for 16 registers.
const BLOCK_VALUES: usize = 8;

/// The two factors. A *depth* is a column of the left one, and the row of the right one that it meets.
struct Factors<'a> {
    b: &'a Builder,
    left: Values,
    right: Values,
    rows: u32,
    depths: u32,
}

impl Translator<'_> {
    pub(super) fn multiply_matrices(&mut self, o: &Operation) -> Result<Values> {
        let (b, result) = (self.b, Form::of(&o.ty)?);
        self.cooperate(result)?;
        let [left, right, addend] = o.args.first()?.map(|id| self.cooperative_operand(id));
        let ((left, left_values), (right, right_values), (addend, mut sums)) = (left?, right?, addend?);
        let extent = (result.rows, result.columns);
        let fits = left.columns == right.rows
            && [(left.rows, right.columns), (addend.rows, addend.columns)] == [extent; 2];
        ensure!(fits, "the matrices do not fit each other");
        let flags = Flags::from_bits_retain(o.args.optional(3).unwrap_or(0));
        ensure!(
            !flags.contains(Flags::SATURATING_ACCUMULATION_KHR),
            "saturating accumulation is not supported"
        );

        let mut factors =
            Factors { b, left: left_values, right: right_values, rows: left.rows, depths: left.columns };
        match [left, right, addend, result].map(|form| (form.scalar.class, form.scalar.bits)) {
            [(Class::Int, 8), (Class::Int, 8), (Class::Int, 32), (Class::Int, 32)] => {
                let signs = [Flags::MATRIX_A_SIGNED_COMPONENTS_KHR, Flags::MATRIX_B_SIGNED_COMPONENTS_KHR];
                for (values, sign) in [&mut factors.left, &mut factors.right].into_iter().zip(signs) {
                    if flags.contains(sign) {
                        values.iter_mut().for_each(|x| *x = left.scalar.sign_extend(b, *x));
                    }
                }
                factors.pair_depths();
                factors.accumulate(&mut sums, 2, |x, y, sum| b.add(sum, b.packed(PackedOp::Dot, &[x, y])));
            }
            types => {
                ensure!(
                    types.iter().all(|&(class, _)| class == Class::Float),
                    "these types cannot be multiplied"
                );
                // The product makes a NaN quiet anyway. Saying so here allows the cheaper conversion from memory.
                if right.scalar.is_half() {
                    factors.right.iter_mut().for_each(|x| *x = right.scalar.narrow(b, *x));
                }
                b.with_exact(true, || factors.accumulate(&mut sums, 1, |x, y, sum| b.fma(x, y, sum)));
            }
        }
        Ok(sums.into_iter().map(|sum| result.scalar.narrow(b, sum)).collect())
    }
}

impl Factors<'_> {
    /// Adds to `sums` the term of every `step`th depth.
    fn accumulate(&self, sums: &mut [Value], step: usize, add_term: impl Fn(Value, Value, Value) -> Value) {
        for (block, first) in sums.chunks_mut(BLOCK_VALUES).zip((0u32..).step_by(BLOCK_VALUES)) {
            for depth in (0..self.depths).step_by(step) {
                for (sum, index) in block.iter_mut().zip(first..) {
                    *sum = add_term(self.left_factor(index, depth), self.right_factor(index, depth), *sum);
                }
            }
        }
    }

    /// For the result's value `index`: the left matrix's component in each lane's row.
    fn left_factor(&self, index: u32, depth: u32) -> Value {
        let (b, lanes) = (self.b, self.b.lanes());
        let first = depth * self.rows + index * lanes % self.rows;
        let value = self.left[(first / lanes) as usize];
        if lanes <= self.rows {
            value
        } else {
            shuffle(b, value, b.add(b.urem(b.lane_index(), self.rows), first % lanes))
        }
    }

    /// For the result's value `index`: the right matrix's component in each lane's column.
    fn right_factor(&self, index: u32, depth: u32) -> Value {
        let (b, lanes) = (self.b, self.b.lanes());
        let component = |column: u32| {
            let place = (index * lanes / self.rows + column) * self.depths + depth;
            b.read_lane(self.right[(place / lanes) as usize], place % lanes)
        };
        (1..lanes / self.rows).fold(component(0), |earlier, column| {
            b.select(b.lt(b.lane_index(), column * self.rows), earlier, component(column))
        })
    }

    /// Puts the integers of each odd depth in the high halves of those of the depth before.
    fn pair_depths(&mut self) {
        let (b, lanes) = (self.b, self.b.lanes());
        let pair = |even, odd| b.packed(PackedOp::Merge, &[even, b.shl(odd, 16)]);
        self.right.iter_mut().for_each(|x| *x = pair(*x, shuffle_xor(b, *x, 1)));
        // What this leaves at odd depths is never used.
        let next_depth = |index: usize| match lanes <= self.rows {
            true => self.left[index ^ (self.rows / lanes) as usize],
            false => b.emit_one(Op::ShuffleXor(self.rows as u8), &[self.left[index]], Type::I32),
        };
        self.left = (0..self.left.len()).map(|index| pair(self.left[index], next_depth(index))).collect();
    }
}
