//! Butterfly reductions and Hillis-Steele scans over a subgroup. Inactive lanes take part with the identity.

use super::error::{Result, bail};
use super::number::{Class, number_max, number_min};
use super::subgroup::{shuffle, shuffle_xor};
use super::translator::{Operation, Translator};
use crate::shader::ir::{Builder, Value, Values};
use spirv::{GroupOperation, Op};

type Combine = fn(&Builder, Value, Value) -> Value;

#[derive(Clone, Copy, PartialEq)]
enum Identity {
    Integer(i32),
    LargestSigned,
    SmallestSigned,
    Float(f64),
    Bool(bool),
}

fn combiner(op: Op) -> Option<(Combine, Identity)> {
    Some(match op {
        Op::GroupNonUniformIAdd => (|b, x, y| b.add(x, y), Identity::Integer(0)),
        Op::GroupNonUniformIMul => (|b, x, y| b.mul(x, y), Identity::Integer(1)),
        Op::GroupNonUniformSMin => (|b, x, y| b.min(x, y), Identity::LargestSigned),
        Op::GroupNonUniformSMax => (|b, x, y| b.max(x, y), Identity::SmallestSigned),
        Op::GroupNonUniformUMin => (|b, x, y| b.umin(x, y), Identity::Integer(-1)),
        Op::GroupNonUniformUMax => (|b, x, y| b.umax(x, y), Identity::Integer(0)),
        Op::GroupNonUniformBitwiseAnd => (|b, x, y| b.and(x, y), Identity::Integer(-1)),
        Op::GroupNonUniformBitwiseOr => (|b, x, y| b.or(x, y), Identity::Integer(0)),
        Op::GroupNonUniformBitwiseXor => (|b, x, y| b.xor(x, y), Identity::Integer(0)),
        Op::GroupNonUniformFAdd => (|b, x, y| b.add(x, y), Identity::Float(0.0)),
        Op::GroupNonUniformFMul => (|b, x, y| b.mul(x, y), Identity::Float(1.0)),
        Op::GroupNonUniformFMin => (number_min, Identity::Float(f64::INFINITY)),
        Op::GroupNonUniformFMax => (number_max, Identity::Float(f64::NEG_INFINITY)),
        Op::GroupNonUniformLogicalAnd => (|b, x, y| b.and(x, y), Identity::Bool(true)),
        Op::GroupNonUniformLogicalOr => (|b, x, y| b.or(x, y), Identity::Bool(false)),
        Op::GroupNonUniformLogicalXor => (|b, x, y| b.xor(x, y), Identity::Bool(false)),
        _ => return None,
    })
}

impl Translator<'_> {
    pub fn subgroup_arithmetic(&mut self, o: &Operation) -> Result<Option<Values>> {
        let Some((combine, identity)) = combiner(o.op) else { return Ok(None) };
        self.info.uses_subgroups = true;
        let b = self.b;
        let operation = o.args.variant(1, GroupOperation::from_u32)?;
        let span = match operation {
            GroupOperation::Reduce | GroupOperation::InclusiveScan | GroupOperation::ExclusiveScan => {
                b.lanes()
            }
            GroupOperation::ClusteredReduce => self.constant_word(o.args.word(3)?)?.clamp(1, b.lanes()),
            _ => bail!("the operation {operation:?} is not supported"),
        };
        let distances = || (0..span.ilog2()).map(|step| 1u32 << step);
        let class = match identity {
            Identity::Float(_) => Class::Float,
            Identity::Bool(_) => Class::Bool,
            _ => Class::Int,
        };
        let is_signed = matches!(identity, Identity::LargestSigned | Identity::SmallestSigned);
        let values = self.map_narrowed(o.args.skip(2), class, &|scalar, [x]| {
            let identity = match identity {
                Identity::Integer(literal) => scalar.literal(b, literal),
                Identity::LargestSigned => scalar.literal(b, scalar.mask() >> 1),
                Identity::SmallestSigned => scalar.literal(b, !(scalar.mask() >> 1)),
                Identity::Float(literal) => scalar.literal(b, literal),
                Identity::Bool(literal) => b.value(literal),
            };
            let x = b.select(b.active(), if is_signed { scalar.sign_extend(b, x) } else { x }, identity);
            let from_below = |x, distance: u32| {
                let lane = b.lane_index();
                b.select(b.lt(lane, distance), identity, shuffle(b, x, b.sub(lane, distance)))
            };
            let scan = |x| distances().fold(x, |sum, distance| combine(b, from_below(sum, distance), sum));
            match operation {
                GroupOperation::InclusiveScan => scan(x),
                GroupOperation::ExclusiveScan => scan(from_below(x, 1)),
                _ => distances().fold(x, |sum, distance| combine(b, sum, shuffle_xor(b, sum, distance))),
            }
        })?;
        Ok(Some(values))
    }
}
