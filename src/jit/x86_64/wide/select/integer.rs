//! Arithmetic on a vector of integers.

use super::Selector;
use super::float::TOWARDS_ZERO;
use crate::jit::x86_64::wide::machine::{Reg, Regs};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Op, PackedOp, Type};

/// The `vshufps` of the even words of two vectors, and of the odd ones.
const EVEN_WORDS: u8 = 0b10_00_10_00;
const ODD_WORDS: u8 = 0b11_01_11_01;

impl Selector<'_> {
    /// `None` if the operation has no vector form.
    pub(super) fn integer_op(&mut self, op: Op, ty: Type, args: &[Reg]) -> Option<Reg> {
        let (x, y, is_wide) = (args[0], args[args.len() - 1], ty.is_wide());
        let pick = |narrow, wide| if is_wide { wide } else { narrow };
        Some(match op {
            Op::Add => self.binary(pick(VPADDD, VPADDQ), x, y),
            Op::Sub => self.binary(pick(VPSUBD, VPSUBQ), x, y),
            Op::And => self.binary(pick(VPAND, VPAND_LONG), x, y),
            Op::Or => self.binary(pick(VPOR, VPOR_LONG), x, y),
            Op::Xor => self.binary(pick(VPXOR, VPXOR_LONG), x, y),
            Op::Not => self.with_word(VPXOR, x, u32::MAX),
            Op::Neg => {
                let zeros = self.splat(0);
                self.binary(pick(VPSUBD, VPSUBQ), zeros, x)
            }
            _ if is_wide => return self.long_op(op, x, y),
            Op::Mul => self.binary(VPMULLD, x, y),
            Op::Abs => self.unary(VPABSD, x),
            Op::Min => self.binary(VPMINSD, x, y),
            Op::Max => self.binary(VPMAXSD, x, y),
            Op::UMin => self.binary(VPMINUD, x, y),
            Op::UMax => self.binary(VPMAXUD, x, y),
            Op::MulHigh | Op::UMulHigh => {
                self.multiply_high(if op == Op::MulHigh { VPMULDQ } else { VPMULUDQ }, x, y)
            }
            Op::Div | Op::UDiv => self.quotient(x, y, op == Op::Div),
            Op::Rem | Op::URem => {
                let quotient = self.quotient(x, y, op == Op::Rem);
                let product = self.binary(VPMULLD, quotient, y);
                self.binary(VPSUBD, x, product)
            }
            Op::PopCount | Op::LeadingZeros | Op::TrailingZeros | Op::BitReverse => self.bit_op(op, x),
            Op::Packed(op) => self.packed(op, x, y),
            Op::PermuteBytes(pattern) => self.permute_bytes(x, pattern),
            _ => panic!("{op:?} was not lowered"),
        })
    }

    fn long_op(&mut self, op: Op, x: Reg, y: Reg) -> Option<Reg> {
        Some(match op {
            Op::Mul if self.has_avx512() => self.binary(VPMULLQ, x, y),
            Op::Mul => {
                let [x_high, y_high] = [x, y].map(|factor| self.unary_with(VPSRLQ, factor, 32));
                let [low, left, right] =
                    [(x, y), (x_high, y), (x, y_high)].map(|(x, y)| self.binary(VPMULUDQ, x, y));
                let middle = self.binary(VPADDQ, left, right);
                let middle = self.unary_with(VPSLLQ, middle, 32);
                self.binary(VPADDQ, low, middle)
            }
            Op::Abs => {
                let negative = self.integer_op(Op::Neg, Type::I64, &[x])?;
                self.long_op(Op::Max, x, negative)?
            }
            Op::Min | Op::Max | Op::UMin | Op::UMax => {
                let order = if matches!(op, Op::Min | Op::Max) { Op::Lt } else { Op::ULt };
                let operands = if matches!(op, Op::Min | Op::UMin) { [x, y] } else { [y, x] };
                let takes_x = self.compare(order, Type::I64, operands, false, Reg::NONE);
                self.blend(Type::I64, takes_x, x, y)
            }
            _ => return None,
        })
    }

    pub(super) fn shift(&mut self, inst: &ir::Inst, part: usize) -> Regs {
        let (ty, count) = (self.source.type_of(inst.args[0]), inst.args[1]);
        let (pieces, constant) = (self.pieces(inst.args[0], part), self.source.constant_bits(count));
        let mut counts = self.piece(count, part);
        if self.source.values[count.index()].max >= ty.bits() {
            counts = self.with_word(VPAND, counts, ty.bits() - 1);
        }
        let constant = constant.map(|count| (count % u64::from(ty.bits())) as u8);
        let shift_piece = |(piece, &x): (usize, &Reg)| {
            let shift =
                |this: &mut Self, by_constant: Option<Opcode>, by_lane, x| match (by_constant, constant) {
                    (Some(opcode), Some(count)) => this.unary_with(opcode, x, count),
                    (None, Some(count)) => this.with_long(by_lane, x, count.into()),
                    _ if ty.is_wide() => {
                        let half = this.half(counts, piece);
                        let counts = this.unary(VPMOVZXDQ, half);
                        this.binary(by_lane, x, counts)
                    }
                    _ => this.binary(by_lane, x, counts),
                };
            match (inst.op, ty.is_wide()) {
                (Op::Shl, false) => shift(self, Some(VPSLLD), VPSLLVD, x),
                (Op::Shr, false) => shift(self, Some(VPSRAD), VPSRAVD, x),
                (_, false) => shift(self, Some(VPSRLD), VPSRLVD, x),
                (Op::Shl, true) => shift(self, Some(VPSLLQ), VPSLLVQ, x),
                (Op::Shr, true) if self.has_avx512() => shift(self, None, VPSRAVQ, x),
                (Op::Shr, true) => {
                    let zeros = self.splat(0);
                    let sign = self.binary(VPCMPGTQ, zeros, x);
                    let positive = self.binary(VPXOR, x, sign);
                    let shifted = shift(self, Some(VPSRLQ), VPSRLVQ, positive);
                    self.binary(VPXOR, shifted, sign)
                }
                (_, true) => shift(self, Some(VPSRLQ), VPSRLVQ, x),
            }
        };
        pieces.iter().enumerate().map(shift_piece).collect()
    }

    fn multiply_high(&mut self, multiply: Opcode, x: Reg, y: Reg) -> Reg {
        let [x_odd, y_odd] = [x, y].map(|factor| self.unary_with(VPSHUFD, factor, 0b11_11_01_01));
        let [even, odd] = [(x, y), (x_odd, y_odd)].map(|(x, y)| self.binary(multiply, x, y));
        let highs = self.binary_with(VSHUFPS, even, odd, ODD_WORDS);
        self.unary_with(VPSHUFD, highs, 0b11_01_10_00)
    }

    /// Doubles divide any two words exactly enough. Adding and subtracting constants converts to and from them.
    fn quotient(&mut self, x: Reg, y: Reg, is_signed: bool) -> Reg {
        /// From here on, the low word of an `F64` counts ones.
        const ORIGIN: u64 = ((3_u64 << 51) as f64).to_bits();
        let bias = if is_signed { 1 << 31 } else { 0 };
        let biased = [x, y].map(|word| if is_signed { self.with_word(VPXOR, word, bias) } else { word });
        let [low, high] = [VPUNPCKLDQ, VPUNPCKHDQ].map(|interleave| {
            let [x, y] = biased.map(|word| {
                let bits = self.with_word(interleave, word, (ORIGIN >> 32) as u32);
                self.with_long(VSUBPD, bits, ORIGIN + u64::from(bias))
            });
            let exact = self.binary(VDIVPD, x, y);
            let whole = self.unary_with(VROUNDPD, exact, TOWARDS_ZERO);
            self.with_long(VADDPD, whole, ORIGIN)
        });
        let (quotient, zeros, ones) =
            (self.binary_with(VSHUFPS, low, high, EVEN_WORDS), self.splat(0), self.splat(u32::MAX));
        let by_zero = self.compare(Op::Eq, Type::I32, [y, zeros], false, Reg::NONE);
        self.blend(Type::I32, by_zero, ones, quotient)
    }

    fn bit_op(&mut self, op: Op, x: Reg) -> Reg {
        match op {
            Op::PopCount => {
                let [low, high] = self.look_up_nibbles(x, [|nibble| nibble.count_ones() as u8; 2]);
                let per_byte = self.binary(VPADDD, low, high);
                let per_short = self.with_word(VPMADDUBSW, per_byte, 0x0101_0101);
                self.with_word(VPMADDWD, per_short, 0x0001_0001)
            }
            Op::BitReverse => {
                let [low, high] =
                    self.look_up_nibbles(x, [u8::reverse_bits, |nibble| nibble.reverse_bits() >> 4]);
                let within_bytes = self.binary(VPOR, low, high);
                self.permute_bytes(within_bytes, [3, 2, 1, 0])
            }
            Op::LeadingZeros if self.has_avx512() => self.unary(VPLZCNTD, x),
            Op::LeadingZeros => {
                let reversed = self.bit_op(Op::BitReverse, x);
                self.bit_op(Op::TrailingZeros, reversed)
            }
            _ => {
                let less_one = self.with_word(VPADDD, x, u32::MAX);
                let below_lowest = self.binary(VPANDN, x, less_one);
                self.bit_op(Op::PopCount, below_lowest)
            }
        }
    }

    /// What one table has for the low nibble of each byte, and another for the high one.
    fn look_up_nibbles(&mut self, x: Reg, tables: [fn(u8) -> u8; 2]) -> [Reg; 2] {
        let high = self.unary_with(VPSRLD, x, 4);
        [(x, tables[0]), (high, tables[1])].map(|(bytes, table)| {
            let (table, nibbles) = (self.byte_table(table), self.with_word(VPAND, bytes, 0x0f0f_0f0f));
            self.binary(VPSHUFB, table, nibbles)
        })
    }

    fn permute_bytes(&mut self, x: Reg, pattern: [u8; 4]) -> Reg {
        let indices = self.byte_table(|byte| match pattern[usize::from(byte % 4)] {
            source @ ..4 => byte / 4 * 4 + source,
            _ => 0x80,
        });
        self.binary(VPSHUFB, x, indices)
    }

    fn packed(&mut self, op: PackedOp, x: Reg, y: Reg) -> Reg {
        match op {
            PackedOp::Add => self.binary(VPADDW, x, y),
            PackedOp::Sub => self.binary(VPSUBW, x, y),
            PackedOp::Mul => self.binary(VPMULLW, x, y),
            PackedOp::MulRound => self.binary(VPMULHRSW, x, y),
            PackedOp::Max => self.binary(VPMAXSW, x, y),
            PackedOp::SubSaturateUnsigned => self.binary(VPSUBUSW, x, y),
            PackedOp::Dot => self.binary(VPMADDWD, x, y),
            PackedOp::Shl(count) => self.unary_with(VPSLLW, x, count % 16),
            PackedOp::UShr(count) => self.unary_with(VPSRLW, x, count % 16),
            PackedOp::Merge if self.has_avx512() => {
                /// The truth table of `c ? a : b`.
                const FIRST_WHERE_THIRD: i32 = 0xe4;
                let low_halves = self.splat(0xffff);
                self.vector(self.inst(VPTERNLOGD).reg(x).vvvv(y).rm(low_halves).immediate(FIRST_WHERE_THIRD))
            }
            PackedOp::Merge => self.binary_with(VPBLENDW, x, y, 0b1010_1010),
        }
    }
}
