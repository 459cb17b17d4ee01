//! Conversions of vectors. The passes have expanded the unsigned ones between floats and 64 bits.

use super::Selector;
use crate::jit::x86_64::wide::machine::{Reg, Regs};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Op, Sign, Type, Value};

impl Selector<'_> {
    /// Between types of one width. `None` if the operation has no vector form.
    pub(super) fn convert(&mut self, op: Op, from: Type, x: Reg) -> Option<Reg> {
        Some(match (op, from) {
            (Op::Convert, Type::I32) => self.unary(VCVTDQ2PS, x),
            (Op::Convert, Type::F32) => self.unary(VCVTTPS2DQ, x),
            (Op::Convert, Type::I64) if self.has_avx512() => self.unary(VCVTQQ2PD, x),
            (Op::Convert, Type::F64) if self.has_avx512() => self.unary(VCVTTPD2QQ, x),
            (Op::UConvert, Type::I32) => self.unsigned_to_float(x),
            (Op::UConvert, Type::F32) => self.float_to_unsigned(x),
            (Op::RoundToInt, _) => self.unary(VCVTPS2DQ, x),
            (Op::FromHalf, _) => {
                let halves = self.separate_halves(x);
                self.unary(VCVTPH2PS, halves)
            }
            (Op::ToHalf | Op::RoundToHalf, _) => {
                let halves = self.half_floats(x);
                self.unary(if op == Op::ToHalf { VPMOVZXWD } else { VCVTPH2PS }, halves)
            }
            _ => return None,
        })
    }

    /// A word usually holds two half floats, and one shuffle separates both.
    pub(super) fn convert_half(&mut self, x: Value, part: usize) -> Reg {
        let is_high =
            |inst: &&ir::Inst| inst.op == Op::UShr && self.source.constant_bits(inst.args[1]) == Some(16);
        let (words, half) = self.definition(x).filter(is_high).map_or((x, 0), |shift| (shift.args[0], 1));
        let words = self.piece(words, part);
        if let Some(&floats) = self.loaded_halves.get(&words).filter(|_| half == 0) {
            return floats;
        }
        let both = self.split_halves.get(&words).copied().unwrap_or_else(|| self.separate_halves(words));
        self.split_halves.insert(words, both);
        let halves = self.half(both, half);
        self.unary(VCVTPH2PS, halves)
    }

    /// The low half of each word, and then the high half of each.
    fn separate_halves(&mut self, x: Reg) -> Reg {
        if self.bytes == 64 {
            let indices = self.words(|pair| (4 * (pair % 8) + pair / 8) as u32 * 0x1_0001 + 0x2_0000);
            return self.binary(VPERMW, indices, x);
        }
        let indices = self.byte_table(|byte| byte % 8 / 2 * 4 + byte / 8 * 2 + byte % 2);
        let within_halves = self.binary(VPSHUFB, x, indices);
        if self.bytes == 16 { within_halves } else { self.unary_with(VPERMQ, within_halves, 0b11_01_10_00) }
    }

    /// The nearest half floats, side by side.
    pub(super) fn half_floats(&mut self, x: Reg) -> Reg {
        self.vector_of(self.bytes / 2, self.inst(VCVTPS2PH).reg(x))
    }

    fn unsigned_to_float(&mut self, x: Reg) -> Reg {
        if self.has_avx512() {
            return self.unary(VCVTUDQ2PS, x);
        }
        let halves = [self.unary_with(VPSRLD, x, 16), self.with_word(VPAND, x, 0xffff)];
        let ([high, low], scale) =
            (halves.map(|half| self.unary(VCVTDQ2PS, half)), self.splat(65536_f32.to_bits()));
        self.float_op(Op::Fma(Sign::Plus, Sign::Plus), Type::F32, &[high, scale, low])
    }

    fn float_to_unsigned(&mut self, x: Reg) -> Reg {
        const SIGN: f32 = (1_u32 << 31) as f32;
        let positive = self.with_word(VMAXPS, x, 0);
        if self.has_avx512() {
            return self.unary(VCVTTPS2UDQ, positive);
        }
        // From 2^31 on the signed conversion gives only the top bit, and that of the excess gives the rest.
        let excess = self.with_word(VSUBPS, positive, SIGN.to_bits());
        let [signed, rest] = [positive, excess].map(|float| self.unary(VCVTTPS2DQ, float));
        let (is_large, limit) = (self.unary_with(VPSRAD, signed, 31), self.splat((2.0 * SIGN).to_bits()));
        let rest = self.binary(VPAND, rest, is_large);
        let overflows = self.compare(Op::Le, Type::F32, [limit, positive], false, Reg::NONE);
        let whole = self.binary(VPOR, signed, rest);
        self.binary(VPOR, whole, overflows)
    }

    /// Between a type of 32 bits and one of 64. `None` if the operation has no vector form.
    pub(super) fn resize(&mut self, inst: &ir::Inst, part: usize) -> Option<Regs> {
        let (from, to) = (self.source.type_of(inst.args[0]), self.source.type_of(inst.results[0]));
        let pieces = self.pieces(inst.args[0], part);
        let opcode = match (from, to) {
            (Type::I64, Type::I32) => {
                return Some(Regs::from_slice(&[self.alternate_words(pieces[0], pieces[1], 0)]));
            }
            (Type::I32, Type::I64) if inst.op == Op::UConvert => VPMOVZXDQ,
            (Type::I32, Type::I64) => VPMOVSXDQ,
            (Type::I32, Type::F64) => VCVTDQ2PD,
            (Type::F32, Type::F64) => VCVTPS2PD,
            (Type::F64, Type::I32) => VCVTTPD2DQ,
            (Type::F64, Type::F32) => VCVTPD2PS,
            (Type::F32, Type::I64) if self.has_avx512() => VCVTTPS2QQ,
            (Type::I64, Type::F32) if self.has_avx512() => VCVTQQ2PS,
            _ => return None,
        };
        if to.is_wide() {
            let widen = |half: usize| {
                let half = self.half(pieces[0], half);
                self.unary(opcode, half)
            };
            return Some((0..2).map(widen).collect());
        }
        let [low, high] =
            [0, 1].map(|piece| self.vector_of(self.bytes / 2, self.inst(opcode).rm(pieces[piece])));
        Some(Regs::from_slice(&[self.join(self.bytes, low, high)]))
    }
}
