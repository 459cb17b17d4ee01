//! The two words of 64-bit arithmetic, by 32-bit arithmetic.
//!
//! A device address is taken apart into a buffer and an offset. Where it is a sum of extended words, none of its
//! arithmetic need then be done in 64 bits, and an offset that goes up with the lane is seen to.

use crate::shader::ir::{Builder, Op, Type, Value};

/// How many operations deep a value is taken apart.
const DEPTH: u32 = 6;

impl Builder {
    /// The low and the high word of an `I64`.
    pub fn words_of(&self, x: Value) -> [Value; 2] {
        self.words_within(x, DEPTH)
    }

    fn words_within(&self, x: Value, depth: u32) -> [Value; 2] {
        self.split(x, depth)
            .unwrap_or_else(|| [x, self.ushr(x, 32)].map(|word| self.convert(word, Type::I32)))
    }

    fn split(&self, x: Value, depth: u32) -> Option<[Value; 2]> {
        if let Some(bits) = self.constant_bits(x) {
            return Some([bits, bits >> 32].map(|word| self.value(word)));
        }
        let (op, depth) = (self.op_of(x)?, depth.checked_sub(1)?);
        if matches!(op, Op::Convert | Op::UConvert) {
            let [word] = self.operands_of(x, op).filter(|&[word]| self.type_of(word) == Type::I32)?;
            return Some([word, if op == Op::Convert { self.shr(word, 31) } else { self.value(0) }]);
        }
        let [x, y] = self.operands_of(x, op)?;
        if op == Op::Shl {
            let (count, [low, high]) = (self.constant_bits(y)? as u32 % 64, self.words_within(x, depth));
            return Some(match count {
                0 => [low, high],
                1..32 => [self.shl(low, count), self.or(self.shl(high, count), self.ushr(low, 32 - count))],
                _ => [self.value(0), self.shl(low, count - 32)],
            });
        }
        matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Or).then_some(())?;
        let [[x_low, x_high], [y_low, y_high]] = [x, y].map(|operand| self.words_within(operand, depth));
        let low = self.emit_one(op, &[x_low, y_low], Type::I32);
        let high = match op {
            Op::Add => self.sub(self.add(x_high, y_high), self.select(self.ult(low, x_low), -1, 0)),
            Op::Sub => self.add(self.sub(x_high, y_high), self.select(self.ult(x_low, y_low), -1, 0)),
            Op::Mul => {
                let crossed = self.add(self.mul(x_low, y_high), self.mul(x_high, y_low));
                self.add(self.emit_one(Op::UMulHigh, &[x_low, y_low], Type::I32), crossed)
            }
            _ => self.or(x_high, y_high),
        };
        Some([low, high])
    }
}
