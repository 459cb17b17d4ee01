//! Operations on one lane: all uniform arithmetic, and the fallback for what has no vector form.
//!
//! A uniform float is a 16-byte vector with the number in every lane, so it takes the vector instructions.

use super::Selector;
use super::values::element_bytes;
use crate::jit::x86_64::wide::machine::{Address, Base, Inst, Reg, Regs, Source};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Op, Type};

impl Selector<'_> {
    /// Runs `build` with 16-byte vectors.
    pub(super) fn short<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.bytes, 16);
        let result = build(self);
        self.bytes = outer;
        result
    }

    /// Declares that a vector just made repeats one element, so that only that is spilled.
    pub(super) fn repeating(&mut self, vector: Reg, ty: Type) -> Reg {
        self.machine.registers[vector.index()].stored = element_bytes(ty);
        vector
    }

    /// `args` are scalars, in place of the instruction's operands.
    pub(super) fn scalar_op(&mut self, inst: &ir::Inst, args: &[Reg]) -> Reg {
        let Some(&first) = inst.args.first() else { panic!("{:?} was not lowered", inst.op) };
        let (from, to) = (self.source.type_of(first), self.source.type_of(inst.results[0]));
        match inst.op {
            Op::Convert | Op::UConvert if from.is_wide() || to.is_wide() => {
                self.convert_scalar(inst.op, [from, to], args[0])
            }
            Op::BitReverse if from.is_wide() => {
                let x = self.as_general(args[0], 8);
                let halves = self.through_vector(inst.op, [Type::I32, Type::I64], &[x], 8);
                let swapped = self.short(|this| this.unary_with(VPSHUFD, halves, 0b10_11_00_01));
                self.repeating(swapped, to)
            }
            Op::Convert
            | Op::UConvert
            | Op::FromHalf
            | Op::BitReverse
            | Op::Packed(_)
            | Op::PermuteBytes(_) => self.through_vector(inst.op, [from, to], args, 4),
            _ if from.is_float() => self.through_vector(inst.op, [from, to], args, element_bytes(from)),
            _ => {
                let sizes = inst.args.iter().map(|&arg| element_bytes(self.source.type_of(arg)));
                let sizes: Vec<_> = sizes.collect();
                let args: Regs =
                    args.iter().zip(sizes).map(|(&arg, bytes)| self.as_general(arg, bytes)).collect();
                self.general_op(inst.op, from, args[0], args[args.len() - 1])
            }
        }
    }

    fn through_vector(&mut self, op: Op, [from, to]: [Type; 2], args: &[Reg], stored: u8) -> Reg {
        let result = self.short(|this| {
            let args: Regs = args.iter().map(|&arg| this.spread(arg, stored)).collect();
            this.piece_op(op, from, &args).expect("the operation has a vector form")
        });
        self.repeating(result, to)
    }

    /// A constant that fits an instruction of this size.
    pub(super) fn immediate(&self, reg: Reg, bytes: u8) -> Option<i32> {
        let Source::Integer(bits) = self.machine.register(reg).source else { return None };
        if bytes == 4 { Some(bits as i32) } else { i32::try_from(bits as i64).ok() }
    }

    pub(super) fn general_op(&mut self, op: Op, ty: Type, x: Reg, y: Reg) -> Reg {
        let bytes = element_bytes(ty);
        let (immediate, sized) = (self.immediate(y, bytes), |opcode| Inst::new(opcode, bytes));
        let arithmetic = |plain, with_immediate| match immediate {
            Some(immediate) => sized(with_immediate).rm(x).immediate(immediate),
            None => sized(plain).reg(x).rm(y),
        };
        let shift = |by_register, by_immediate| match immediate {
            Some(count) => sized(by_immediate).rm(x).immediate(count & (ty.bits() as i32 - 1)),
            None => sized(by_register).rm(x).vvvv(y),
        };
        let inst = match op {
            Op::Add if immediate == Some(0) => return x,
            Op::Add => sized(LEA).at(match immediate {
                Some(immediate) => Address::new(Base::Register(x), immediate),
                None => Address { index: y, ..Address::new(Base::Register(x), 0) },
            }),
            Op::Sub => sized(SUB).reg(x).rm(y),
            Op::Mul => arithmetic(IMUL, IMUL_IMMEDIATE),
            Op::And => arithmetic(AND, AND_IMMEDIATE),
            Op::Or => arithmetic(OR, OR_IMMEDIATE),
            Op::Xor => arithmetic(XOR, XOR_IMMEDIATE),
            Op::Not if ty == Type::Bool => sized(XOR_IMMEDIATE).rm(x).immediate(1),
            Op::Not => sized(NOT).rm(x),
            Op::Neg => sized(NEG).rm(x),
            Op::Shl => shift(SHLX, SHL),
            Op::Shr => shift(SARX, SAR),
            Op::UShr => shift(SHRX, SHR),
            Op::PopCount => sized(POPCNT).rm(x),
            Op::LeadingZeros => sized(LZCNT).rm(x),
            Op::TrailingZeros => sized(TZCNT).rm(x),
            Op::Abs => {
                let negative = self.general(sized(NEG).rm(x));
                return self.general_op(Op::Max, ty, x, negative);
            }
            Op::Min | Op::Max | Op::UMin | Op::UMax => {
                self.compare_generals(bytes, x, y);
                let is_less =
                    if matches!(op, Op::Min | Op::Max) { Condition::LESS } else { Condition::BELOW };
                let takes_x = if matches!(op, Op::Min | Op::UMin) { is_less } else { is_less.negated() };
                return self.choose(takes_x, x, y);
            }
            Op::MulHigh | Op::UMulHigh => {
                self.set_fixed(Reg::RAX, sized(MOV).rm(x));
                self.for_next(sized(if op == Op::MulHigh { IMUL_WIDE } else { MUL }).rm(y));
                sized(MOV).rm(Reg::RDX)
            }
            Op::Div | Op::Rem | Op::UDiv | Op::URem => return self.divide(op, ty, x, y),
            _ => panic!("{op:?} was not lowered"),
        };
        self.general(inst)
    }

    pub(super) fn compare_generals(&mut self, bytes: u8, x: Reg, y: Reg) {
        self.for_next(match self.immediate(y, bytes) {
            Some(immediate) => Inst::new(CMP_IMMEDIATE, bytes).rm(x).immediate(immediate),
            None => Inst::new(CMP, bytes).reg(x).rm(y),
        });
    }

    /// By the flags that the last instruction set.
    pub(super) fn choose(&mut self, condition: Condition, if_true: Reg, if_false: Reg) -> Reg {
        self.general(Inst::new(CMOVO.plus(condition.0), 8).reg(if_false).rm(if_true))
    }

    pub(super) fn boolean(&mut self, condition: Condition) -> Reg {
        self.set_fixed(Reg::RAX, Inst::new(SETO.plus(condition.0), 4));
        self.general(Inst::new(MOVZX_BYTE, 4).rm(Reg::RAX))
    }

    /// The processor traps on 0, and on `MIN / -1`, so it divides by 1 for both divisors.
    fn divide(&mut self, op: Op, ty: Type, x: Reg, y: Reg) -> Reg {
        let (bytes, is_signed) = (element_bytes(ty), matches!(op, Op::Div | Op::Rem));
        let [zero, one, ones] = [0, 1, ty.ones()].map(|bits| self.integer(bits));
        let where_y_is = |this: &mut Self, special, then, otherwise| {
            this.compare_generals(bytes, y, special);
            this.choose(Condition::EQUAL, then, otherwise)
        };
        let mut divisor = where_y_is(self, zero, one, y);
        let mut high = zero;
        if is_signed {
            divisor = where_y_is(self, ones, one, divisor);
            high = self.general(Inst::new(SAR, bytes).rm(x).immediate(ty.bits() as i32 - 1));
        }
        self.set_fixed(Reg::RAX, Inst::new(MOV, bytes).rm(x));
        self.set_fixed(Reg::RDX, Inst::new(MOV, bytes).rm(high));
        self.for_next(Inst::new(if is_signed { IDIV } else { DIV }, bytes).rm(divisor));
        let is_remainder = matches!(op, Op::Rem | Op::URem);
        let mut result =
            self.general(Inst::new(MOV, bytes).rm(if is_remainder { Reg::RDX } else { Reg::RAX }));
        if op == Op::Div {
            let negative = self.general_op(Op::Neg, ty, x, x);
            result = where_y_is(self, ones, negative, result);
        }
        where_y_is(self, zero, if is_remainder { x } else { ones }, result)
    }

    /// One of the types has 64 bits. The passes have expanded the unsigned conversions between those and floats.
    fn convert_scalar(&mut self, op: Op, [from, to]: [Type; 2], x: Reg) -> Reg {
        let by_float = |ty: Type, single, double| Inst::new(if ty.is_wide() { double } else { single }, 16);
        if !from.is_float() {
            let x = self.as_general(x, element_bytes(from));
            let x = match (from, to) {
                (Type::I32, _) if op == Op::Convert => self.general(Inst::new(MOVSXD, 8).rm(x)),
                (Type::I64, Type::I32) => self.general(Inst::new(MOV, 4).rm(x)),
                _ => x,
            };
            if !to.is_float() {
                return x;
            }
            let zeros = self.short(|this| this.splat(0));
            let number = self.vector(by_float(to, VCVTSI2SS, VCVTSI2SD).vvvv(zeros).rm(x));
            return self.repeat_first(number, to);
        }
        let x = self.short(|this| this.spread(x, element_bytes(from)));
        let number = match to {
            Type::I64 => return self.general(by_float(from, VCVTTSS2SI, VCVTTSD2SI).rm(x)),
            Type::F64 => VCVTPS2PD,
            Type::F32 => VCVTPD2PS,
            Type::I32 | Type::Bool => VCVTTPD2DQ,
        };
        let number = self.vector(Inst::new(number, 16).rm(x));
        self.repeat_first(number, to)
    }

    fn repeat_first(&mut self, vector: Reg, ty: Type) -> Reg {
        let spread =
            self.vector(Inst::new(if ty.is_wide() { VPBROADCASTQ } else { VBROADCASTSS }, 16).rm(vector));
        self.repeating(spread, ty)
    }

    pub(super) fn select_uniform(&mut self, inst: &ir::Inst) -> Reg {
        let ty = self.source.type_of(inst.results[0]);
        if !ty.is_float() {
            let [if_true, if_false] = [1, 2].map(|arm| self.general_of(inst.args[arm]));
            let condition = self.condition(inst.args[0]);
            return self.choose(condition, if_true, if_false);
        }
        let [condition, if_true, if_false] = [0, 1, 2].map(|arg| self.scalar(inst.args[arg]));
        let chosen = self.short(|this| {
            let mask = this.spread_boolean(condition);
            let [if_true, if_false] = [if_true, if_false].map(|arm| this.spread(arm, element_bytes(ty)));
            this.blend(ty, mask, if_true, if_false)
        });
        self.repeating(chosen, ty)
    }
}
