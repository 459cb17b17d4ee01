//! Algebraic identities, applied as each operation is emitted.

mod division;
mod float;
mod half;
mod integer;
mod logic;
mod words;

use super::{Builder, Op, Type, Value, fold};
use smallvec::SmallVec;

impl Builder {
    /// A cheaper or more usual way to compute a pure operation, if one is known.
    pub(super) fn simplify(&self, op: Op, args: &[Value], ty: Type) -> Option<Value> {
        let Some(&first) = args.first() else {
            return match op {
                Op::LaneIndex => Some(self.ramp(1)),
                Op::Ramp(0) => Some(self.value(0)),
                _ => None,
            };
        };
        if op == Op::JoinQuads {
            return args.iter().all(|&arg| arg == first).then_some(first);
        }
        let operand = self.type_of(first);
        if self.constant_bits(first).is_some() {
            let bits: Option<SmallVec<[u64; 4]>> = args.iter().map(|&arg| self.constant_bits(arg)).collect();
            if let Some(bits) = bits.and_then(|bits| fold(op, operand, &bits, ty)) {
                return Some(self.constant(ty, bits));
            }
            match op {
                Op::ReadLane | Op::Shuffle | Op::ShuffleXor(_) | Op::QuadSwizzle(_) | Op::Any | Op::All => {
                    return Some(first);
                }
                Op::Ballot => return Some(self.select(first, self.all_lanes(), 0)),
                _ if commutes(op, operand) => return Some(self.emit_one(op, &[args[1], first], ty)),
                _ => {}
            }
        }
        match op {
            Op::Select => self.simplify_select(first, args[1], args[2]),
            Op::Bitcast | Op::Convert | Op::UConvert if operand == ty => Some(first),
            Op::Bitcast => self.operands_of(first, Op::Bitcast).map(|[x]| x),
            Op::Convert | Op::UConvert => self.simplify_conversion(op, first, ty),
            Op::PermuteBytes([0, 1, 2, 3]) | Op::ShuffleXor(0) | Op::QuadSwizzle([0, 1, 2, 3]) => Some(first),
            Op::FromHalf | Op::UnpackHalf => self.simplify_unpacking(op, first),
            Op::QuadSwizzle(pattern) if self.lanes() == 4 && pattern == [pattern[0]; 4] => {
                Some(self.read_lane(first, u32::from(pattern[0])))
            }
            Op::ReadLane
                if let (Some(Op::Ramp(stride)), Some(lane)) =
                    (self.op_of(first), self.constant_bits(args[1])) =>
            {
                Some(self.value(stride.wrapping_mul(lane as u32 % self.lanes())))
            }
            Op::Shuffle if self.constant_bits(args[1]).is_some() => Some(self.read_lane(first, args[1])),
            _ if operand.is_float() && self.is_settled() => None,
            _ if operand.is_float() => {
                self.simplify_half(op, args, ty).or_else(|| self.simplify_float(op, args, operand))
            }
            _ => self.simplify_logic(op, args, operand).or_else(|| self.simplify_integer(op, args, operand)),
        }
    }

    fn simplify_conversion(&self, op: Op, x: Value, to: Type) -> Option<Value> {
        let from = self.type_of(x);
        match (op, from, to) {
            (Op::UConvert, Type::I32, Type::F32 | Type::F64) if self.is_non_negative(x) => {
                Some(self.convert(x, to))
            }
            (Op::UConvert, Type::I64, Type::I32)
            | (Op::UConvert, Type::F32 | Type::F64, Type::F32 | Type::F64) => Some(self.convert(x, to)),
            (Op::Convert, Type::I64, Type::I32) => {
                let [narrow] = self.operands_of(x, Op::UConvert).or(self.operands_of(x, Op::Convert))?;
                (self.type_of(narrow) == Type::I32).then_some(narrow)
            }
            (Op::Convert, Type::F32, Type::I32) => {
                self.operands_of(x, Op::Trunc).map(|[x]| self.convert(x, to))
            }
            _ => None,
        }
    }

    /// `x` and `c`, if `value` is `op(x, c)` for a constant `c`.
    pub fn with_constant(&self, value: Value, op: Op) -> Option<(Value, u64)> {
        let [x, constant] = self.operands_of(value, op)?;
        Some((x, self.constant_bits(constant)?))
    }
}

fn commutes(op: Op, ty: Type) -> bool {
    match op {
        Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq | Op::Ne | Op::UMin | Op::UMax => true,
        Op::Min | Op::Max => !ty.is_float(),
        _ => false,
    }
}
