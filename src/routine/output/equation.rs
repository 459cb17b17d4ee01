//! The core blend factors and operations.

use ash::vk::{BlendFactor as Factor, BlendOp};

use super::{ALPHA, BlendFunction};
use crate::routine::texel::Texel;
use crate::shader::ir::{Builder, Value};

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
    /// One blended channel, times `scale`. `destination` is that channel's, times `scale` too.
    pub fn blend(&self, function: BlendFunction, index: usize, scale: f32, destination: Value) -> Value {
        let (b, source) = (self.b, self.source[index]);
        let (source_factor, destination_factor, op) = function;
        let term = |value, factor, scale: f32| match factor {
            Factor::ZERO => b.value(0.0),
            _ => b.mul(value, b.mul(self.factor(factor, index), scale)),
        };
        let terms = [term(source, source_factor, scale), term(destination, destination_factor, 1.0)];
        match op {
            BlendOp::MIN => b.min(b.mul(source, scale), destination),
            BlendOp::MAX => b.max(b.mul(source, scale), destination),
            BlendOp::SUBTRACT => b.sub(terms[0], terms[1]),
            BlendOp::REVERSE_SUBTRACT => b.sub(terms[1], terms[0]),
            _ => b.add(terms[0], terms[1]),
        }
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

/// Keeps a blend of unsigned operands between 0 and `largest`, on the side where it can leave that range.
pub fn saturate(b: &Builder, (source, destination, op): BlendFunction, result: Value, largest: f32) -> Value {
    let is_mix = complement_of(source) == Some(destination) || complement_of(destination) == Some(source);
    match op {
        BlendOp::MIN | BlendOp::MAX => result,
        BlendOp::SUBTRACT | BlendOp::REVERSE_SUBTRACT => b.max(result, 0.0),
        _ if is_mix || source == Factor::ZERO || destination == Factor::ZERO => result,
        _ => b.min(result, largest),
    }
}
