//! Division by constants, as shifts and products, after Granlund and Montgomery.

use crate::shader::ir::{Builder, Op, Type, Value};

impl Builder {
    pub(super) fn divide_by_constant(&self, op: Op, x: Value, divisor: u64) -> Option<Value> {
        match op {
            Op::UDiv if divisor.is_power_of_two() => Some(self.ushr(x, divisor.trailing_zeros())),
            Op::URem if divisor.is_power_of_two() => Some(self.and(x, divisor - 1)),
            _ if divisor == 0 || self.type_of(x) != Type::I32 => None,
            Op::UDiv => Some(self.unsigned_quotient(x, divisor)),
            Op::URem => Some(self.sub(x, self.mul(self.udiv(x, divisor), divisor))),
            Op::Rem => Some(self.sub(x, self.mul(self.div(x, divisor), divisor))),
            _ => {
                let magnitude = self.udiv(self.abs(x), (divisor as i32).unsigned_abs());
                let sign = self.shr(x, 31);
                let quotient = self.sub(self.xor(magnitude, sign), sign);
                Some(if (divisor as i32) < 0 { self.neg(quotient) } else { quotient })
            }
        }
    }

    fn unsigned_quotient(&self, x: Value, divisor: u64) -> Value {
        // A rounded-up reciprocal is exact while its error, times the dividend, stays below one unit.
        let max = u64::from(self.max_of(x));
        for shift in 0..32 {
            let reciprocal = (1_u64 << shift).div_ceil(divisor);
            if max * reciprocal <= u32::MAX.into() && (reciprocal * divisor - (1 << shift)) * max < 1 << shift
            {
                return self.ushr(self.mul(x, reciprocal), shift);
            }
        }
        // Otherwise the reciprocal needs 33 bits, whose top one is added in two halves.
        let shift = divisor.ilog2();
        let low_bits = (((2 << shift) - divisor) << 32) / divisor + 1;
        let high = self.emit_one(Op::UMulHigh, &[x, self.value(low_bits)], Type::I32);
        self.ushr(self.add(self.ushr(self.sub(x, high), 1), high), shift)
    }
}
