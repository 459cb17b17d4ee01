//! The core blend factors and operations.

use ash::vk::{BlendFactor as Factor, BlendOp};

use super::{ALPHA, BlendFunction};
use crate::routine::rounding::UNSIGNED_ORIGIN;
use crate::routine::texel::Texel;
use crate::shader::ir::{Builder, Type, Value};

/// All are `F32`s, within the range of the attachment's format.
pub struct Operands<'a> {
    pub b: &'a Builder,
    pub source: Texel,
    pub second_source: Texel,
    pub constants: Texel,
    pub destination: Texel,
}

/// The factor that this one subtracts from one, if it does.
fn complement_of(factor: Factor) -> Option<Factor> {
    Some(match factor {
        Factor::ONE_MINUS_SRC_COLOR => Factor::SRC_COLOR,
        Factor::ONE_MINUS_DST_COLOR => Factor::DST_COLOR,
        Factor::ONE_MINUS_SRC_ALPHA => Factor::SRC_ALPHA,
        Factor::ONE_MINUS_DST_ALPHA => Factor::DST_ALPHA,
        Factor::ONE_MINUS_CONSTANT_COLOR => Factor::CONSTANT_COLOR,
        Factor::ONE_MINUS_CONSTANT_ALPHA => Factor::CONSTANT_ALPHA,
        Factor::ONE_MINUS_SRC1_COLOR => Factor::SRC1_COLOR,
        Factor::ONE_MINUS_SRC1_ALPHA => Factor::SRC1_ALPHA,
        _ => return None,
    })
}

impl Operands<'_> {
    pub fn blend(&self, function: BlendFunction, index: usize) -> Value {
        let (b, source, destination) = (self.b, self.source[index], self.destination[index]);
        let term = |value, factor| match factor {
            Factor::ZERO => b.value(0.0),
            _ => b.mul(value, self.factor(factor, index)),
        };
        let terms = [term(source, function.source), term(destination, function.destination)];
        match function.op {
            BlendOp::MIN => b.min(source, destination),
            BlendOp::MAX => b.max(source, destination),
            BlendOp::SUBTRACT => b.sub(terms[0], terms[1]),
            BlendOp::REVERSE_SUBTRACT => b.sub(terms[1], terms[0]),
            _ => b.add(terms[0], terms[1]),
        }
    }

    /// Blends with the `stored` byte of a unorm channel. The new one is byte 1 of the result.
    pub fn blend_byte(&self, function: BlendFunction, index: usize, stored: Value) -> Value {
        /// Floats from here on keep eight bits after the point. The half makes dropping them round.
        const ORIGIN: f32 = UNSIGNED_ORIGIN / 256.0 + 0.5;
        let (b, BlendFunction { source, destination, op }) = (self.b, function);
        if op != BlendOp::ADD {
            return b.as_int(b.fma(b.max(self.blend(function, index), 0.0), 255.0, ORIGIN));
        }
        // Working in the byte's own scale saves normalising it, and scaling the result back.
        let add_term = |sum, value, factor, scale: f32| match factor {
            Factor::ZERO => sum,
            _ => b.fma(value, b.mul(self.factor(factor, index), scale), sum),
        };
        let kept = add_term(b.value(ORIGIN), b.convert(stored, Type::F32), destination, 1.0);
        let sum = add_term(kept, self.source[index], source, 255.0);
        let is_mix = complement_of(source) == Some(destination) || complement_of(destination) == Some(source);
        let can_overflow = !is_mix && source != Factor::ZERO && destination != Factor::ZERO;
        b.as_int(if can_overflow { b.min(sum, ORIGIN + 255.0) } else { sum })
    }

    fn factor(&self, factor: Factor, index: usize) -> Value {
        let b = self.b;
        if let Some(complement) = complement_of(factor) {
            return b.sub(1.0, self.factor(complement, index));
        }
        match factor {
            Factor::SRC_COLOR => self.source[index],
            Factor::DST_COLOR => self.destination[index],
            Factor::SRC_ALPHA => self.source[ALPHA],
            Factor::DST_ALPHA => self.destination[ALPHA],
            Factor::CONSTANT_COLOR => self.constants[index],
            Factor::CONSTANT_ALPHA => self.constants[ALPHA],
            Factor::SRC1_COLOR => self.second_source[index],
            Factor::SRC1_ALPHA => self.second_source[ALPHA],
            Factor::SRC_ALPHA_SATURATE if index != ALPHA => {
                b.min(self.source[ALPHA], b.sub(1.0, self.destination[ALPHA]))
            }
            _ => b.value(1.0),
        }
    }
}
