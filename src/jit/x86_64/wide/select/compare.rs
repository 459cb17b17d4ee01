//! Comparisons, the logic of their results, and selections by them.

use super::Selector;
use super::values::element_bytes;
use crate::jit::x86_64::wide::machine::{Inst, Reg, Regs};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Op, Type, Value};

pub(super) fn is_comparison(op: Op) -> bool {
    matches!(op, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::ULt | Op::ULe)
}

/// The immediate of `vcmpps` and of `vpcmpd`. In both, adding 4 negates it.
fn predicate(op: Op, is_negated: bool) -> i32 {
    let plain = match op {
        Op::Eq => 0,
        Op::Lt | Op::ULt => 1,
        Op::Le | Op::ULe => 2,
        _ => 4,
    };
    plain ^ i32::from(is_negated) << 2
}

impl Selector<'_> {
    /// Sets the flags from a uniform `Bool`. The operation that gives it is repeated, where that is a test.
    pub(super) fn condition(&mut self, value: Value) -> Condition {
        match self.definition(value) {
            Some(inst) if inst.op == Op::Not => self.condition(inst.args[0]).negated(),
            Some(inst) if is_comparison(inst.op) => self.compare_scalars(inst),
            Some(inst) if matches!(inst.op, Op::Any | Op::All) => self.vote(inst),
            _ => {
                let boolean = self.general_of(value);
                self.for_next(Inst::new(CMP_IMMEDIATE, 4).rm(boolean));
                Condition::EQUAL.negated()
            }
        }
    }

    pub(super) fn compare_scalars(&mut self, inst: &ir::Inst) -> Condition {
        let ty = self.source.type_of(inst.args[0]);
        let bytes = element_bytes(ty);
        if !ty.is_float() {
            let [x, y] = [0, 1].map(|arg| self.general_of(inst.args[arg]));
            self.compare_generals(bytes, x, y);
            return match inst.op {
                Op::Eq => Condition::EQUAL,
                Op::Lt => Condition::LESS,
                Op::Le => Condition::LESS_OR_EQUAL,
                Op::ULt => Condition::BELOW,
                Op::ULe => Condition::BELOW_OR_EQUAL,
                _ => Condition::EQUAL.negated(),
            };
        }
        let [x, y] = [0, 1].map(|arg| {
            let scalar = self.scalar(inst.args[arg]);
            self.short(|this| this.spread(scalar, bytes))
        });
        // A NaN sets every flag, so only "above" can be told from it by one condition.
        self.for_next(Inst::new(if ty.is_wide() { VUCOMISD } else { VUCOMISS }, 16).reg(y).rm(x));
        match inst.op {
            Op::Lt => Condition::BELOW_OR_EQUAL.negated(),
            Op::Le => Condition::BELOW.negated(),
            op => {
                self.set_fixed(Reg::RAX, Inst::new(SETO.plus(Condition::EQUAL.0), 4));
                self.set_fixed(Reg::RDX, Inst::new(SETO.plus(Condition::PARITY.negated().0), 4));
                self.set_fixed(Reg::RAX, Inst::new(MOVZX_BYTE, 4).rm(Reg::RAX));
                self.for_next(Inst::new(AND, 4).reg(Reg::RAX).rm(Reg::RDX));
                if op == Op::Eq { Condition::EQUAL.negated() } else { Condition::EQUAL }
            }
        }
    }

    /// Sets the flags for an `Any` or an `All`.
    pub(super) fn vote(&mut self, inst: &ir::Inst) -> Condition {
        let (is_any, mut mask) = (inst.op == Op::Any, self.piece(inst.args[0], 0));
        for part in 1..self.parts {
            let next = self.piece(inst.args[0], part);
            mask = self.logic(if is_any { Op::Or } else { Op::And }, mask, next);
        }
        if self.has_avx512() {
            self.for_next(
                Inst::new(if self.part_lanes == 8 { KORTESTB } else { KORTESTW }, 4).reg(mask).rm(mask),
            );
            return if is_any { Condition::EQUAL.negated() } else { Condition::BELOW };
        }
        let (bits, all) = (self.mask_bits(mask), (1 << self.part_lanes) - 1);
        self.for_next(Inst::new(CMP_IMMEDIATE, 4).rm(bits).immediate(if is_any { 0 } else { all }));
        if is_any { Condition::EQUAL.negated() } else { Condition::EQUAL }
    }

    /// One bit for each lane of a part.
    pub(super) fn mask_bits(&mut self, mask: Reg) -> Reg {
        self.general(match (self.has_avx512(), self.part_lanes) {
            (false, _) => self.inst(VMOVMSKPS).rm(mask),
            (true, 8) => Inst::new(KMOVB_TO_GENERAL, 4).rm(mask),
            (true, _) => Inst::new(KMOVW_TO_GENERAL, 4).rm(mask),
        })
    }

    /// With AVX-512 and operands of 32 bits, the result may be limited to the lanes `within` a mask.
    pub(super) fn comparison(&mut self, inst: &ir::Inst, part: usize, is_negated: bool, within: Reg) -> Reg {
        let ty = self.source.type_of(inst.args[0]);
        let [x, y] = [0, 1].map(|arg| self.pieces(inst.args[arg], part));
        if !ty.is_wide() {
            return self.compare(inst.op, ty, [x[0], y[0]], is_negated, within);
        }
        let [low, high] =
            [0, 1].map(|piece| self.compare(inst.op, ty, [x[piece], y[piece]], is_negated, Reg::NONE));
        if !self.has_avx512() {
            return self.alternate_words(low, high, 0);
        }
        let high = self.mask(Inst::new(KSHIFTLW, 4).rm(high).immediate(self.part_lanes as i32 / 2));
        self.logic(Op::Or, low, high)
    }

    /// A mask with one element for each of the pieces' elements.
    pub(super) fn compare(
        &mut self,
        op: Op,
        ty: Type,
        [x, y]: [Reg; 2],
        is_negated: bool,
        within: Reg,
    ) -> Reg {
        let (is_wide, is_unsigned) = (ty.is_wide(), matches!(op, Op::ULt | Op::ULe));
        let pick = |narrow, wide| if is_wide { wide } else { narrow };
        if self.has_avx512() {
            let opcode = match ty {
                Type::F32 | Type::F64 => pick(VCMPPS_MASK, VCMPPD_MASK),
                _ if is_unsigned => pick(VPCMPUD, VPCMPUQ),
                _ => pick(VPCMPD, VPCMPQ),
            };
            // Only the second operand can be a broadcast. These are the predicates with their operands exchanged.
            let (predicate, [first, second]) =
                (predicate(op, is_negated), [x, y].map(|reg| self.machine.register(reg)));
            let mirrored = if ty.is_float() { [0, 14, 13, 0, 4, 10, 9] } else { [0, 6, 5, 0, 4, 2, 1] };
            let (x, y, predicate) = if first.stored < second.stored {
                (y, x, mirrored[predicate as usize])
            } else {
                (x, y, predicate)
            };
            return self.mask(self.inst(opcode).vvvv(x).rm(y).mask(within).immediate(predicate));
        }
        if ty.is_float() {
            return self
                .mask(self.inst(pick(VCMPPS, VCMPPD)).vvvv(x).rm(y).immediate(predicate(op, is_negated)));
        }
        if op == Op::ULe && !is_wide && !is_negated {
            let least = self.binary(VPMINUD, x, y);
            return self.binary(VPCMPEQD, least, x);
        }
        let sign = if is_wide { 1 << 63 } else { 0x8000_0000_8000_0000 };
        let [x, y] =
            [x, y].map(|operand| if is_unsigned { self.with_long(VPXOR, operand, sign) } else { operand });
        let (mask, is_opposite) = match op {
            Op::Eq | Op::Ne => (self.binary(pick(VPCMPEQD, VPCMPEQQ), x, y), op == Op::Ne),
            Op::Lt | Op::ULt => (self.binary(pick(VPCMPGTD, VPCMPGTQ), y, x), false),
            _ => (self.binary(pick(VPCMPGTD, VPCMPGTQ), x, y), true),
        };
        if is_opposite == is_negated { mask } else { self.with_word(VPXOR, mask, u32::MAX) }
    }

    /// `And`, `Or`, `Xor` or `Not` of varying `Bool`s.
    pub(super) fn mask_op(&mut self, inst: &ir::Inst, part: usize) -> Reg {
        let negated = |this: &Self, value| {
            this.definition(value).filter(|inst| inst.op == Op::Not).map(|inst| inst.args[0])
        };
        let test = |this: &Self, value| {
            let is_narrow =
                |inst: &&ir::Inst| is_comparison(inst.op) && !this.source.type_of(inst.args[0]).is_wide();
            this.sole_definition(value).filter(is_narrow).filter(|_| !this.shapes.is_uniform(value))
        };
        let x = inst.args[0];
        if inst.op == Op::Not {
            if let Some(test) = test(self, x) {
                return self.comparison(test, part, true, Reg::NONE);
            }
            let x = self.piece(x, part);
            return if self.has_avx512() {
                self.mask(Inst::new(KNOTW, 4).rm(x))
            } else {
                self.with_word(VPXOR, x, u32::MAX)
            };
        }
        let orders = [[inst.args[1], x], [x, inst.args[1]]].into_iter().filter(|_| inst.op == Op::And);
        for [one, other] in orders.clone() {
            let inner = negated(self, one).filter(|_| self.usage.reads(one) == 1);
            if let Some(test) = test(self, inner.unwrap_or(one)).filter(|_| self.has_avx512()) {
                let within = self.piece(other, part);
                return self.comparison(test, part, inner.is_some(), within);
            }
        }
        for [one, other] in orders {
            if let Some(inner) = negated(self, one) {
                let [inner, other] = [inner, other].map(|value| self.piece(value, part));
                return self.mask(
                    if self.has_avx512() { Inst::new(KANDNW, 4) } else { self.inst(VPANDN) }
                        .vvvv(inner)
                        .rm(other),
                );
            }
        }
        let [x, y] = [x, inst.args[1]].map(|value| self.piece(value, part));
        self.logic(inst.op, x, y)
    }

    pub(super) fn logic(&mut self, op: Op, x: Reg, y: Reg) -> Reg {
        let (on_masks, on_vectors) = match op {
            Op::And => (KANDW, VPAND),
            Op::Or => (KORW, VPOR),
            Op::Xor => (KXORW, VPXOR),
            _ => panic!("{op:?} does not take booleans"),
        };
        self.mask(
            if self.has_avx512() { Inst::new(on_masks, 4) } else { self.inst(on_vectors) }.vvvv(x).rm(y),
        )
    }

    pub(super) fn select(&mut self, inst: &ir::Inst, part: usize) -> Regs {
        let (ty, mask) = (self.source.type_of(inst.results[0]), self.piece(inst.args[0], part));
        let [if_true, if_false] = [1, 2].map(|arm| self.pieces(inst.args[arm], part));
        let is_zero = [1, 2].map(|arm| self.source.constant_bits(inst.args[arm]) == Some(0));
        let select_piece = |piece: usize| {
            let (x, y) = (if_true[piece], if_false[piece]);
            let mask = if ty.is_wide() { self.mask_of_half(mask, piece) } else { mask };
            match (self.has_avx512(), is_zero) {
                (true, _) if ty == Type::Bool => {
                    let (taken, kept) =
                        (self.logic(Op::And, mask, x), self.mask(Inst::new(KANDNW, 4).vvvv(mask).rm(y)));
                    self.logic(Op::Or, taken, kept)
                }
                (true, [_, true]) if !ty.is_wide() => {
                    self.vector(Inst { zeroes: true, ..self.inst(VMOVUPS).rm(x).mask(mask) })
                }
                (false, [_, true]) => self.binary(VPAND, mask, x),
                (false, [true, _]) => self.binary(VPANDN, mask, y),
                _ => self.blend(ty, mask, x, y),
            }
        };
        (0..if_true.len()).map(select_piece).collect()
    }

    /// The mask for one piece of a 64-bit value.
    pub(super) fn mask_of_half(&mut self, mask: Reg, piece: usize) -> Reg {
        match (self.has_avx512(), piece) {
            (true, 0) => mask,
            (true, _) => self.mask(Inst::new(KSHIFTRW, 4).rm(mask).immediate(self.part_lanes as i32 / 2)),
            (false, _) => {
                let half = self.half(mask, piece);
                self.unary(VPMOVSXDQ, half)
            }
        }
    }

    /// `mask` has one element for each of the pieces' elements.
    pub(super) fn blend(&mut self, ty: Type, mask: Reg, if_true: Reg, if_false: Reg) -> Reg {
        let opcode = match (self.has_avx512(), ty.is_wide()) {
            (false, _) => VBLENDVPS,
            (true, false) => VPBLENDMD,
            (true, true) => VPBLENDMQ,
        };
        self.vector(self.inst(opcode).vvvv(if_false).rm(if_true).mask(mask))
    }

    /// A varying `Bool` as words that are all ones or all zeros.
    pub(super) fn mask_to_words(&mut self, mask: Reg) -> Reg {
        if self.has_avx512() { self.unary(VPMOVM2D, mask) } else { mask }
    }

    pub(super) fn words_to_mask(&mut self, words: Reg) -> Reg {
        if self.has_avx512() { self.mask(self.inst(VPMOVD2M).rm(words)) } else { words }
    }
}
