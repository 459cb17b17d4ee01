//! Votes, ballots and shuffles. A subgroup is the lanes of the function, so a ballot fits in its first word.

use super::bits::{count_ones, highest_bit, lowest_bit};
use super::error::{Result, bail};
use super::instruction::{Id, Operands};
use super::number::Class;
use super::translator::{Operation, Translator};
use crate::shader::ir::{self, Builder, Type, Value, Values};
use spirv::{BuiltIn, GroupOperation, Op};

pub fn shuffle(b: &Builder, x: Value, lane: Value) -> Value {
    b.emit_one(ir::Op::Shuffle, &[x, lane], b.type_of(x))
}

pub fn shuffle_xor(b: &Builder, x: Value, mask: u32) -> Value {
    b.emit_one(ir::Op::ShuffleXor((mask % b.lanes()) as u8), &[x], b.type_of(x))
}

fn active_ballot(b: &Builder, condition: Value) -> Value {
    b.ballot(b.and(condition, b.active()))
}

fn first_active_lane(b: &Builder) -> Value {
    b.first_lane(b.active())
}

fn all_active(b: &Builder, condition: Value) -> Value {
    b.eq(active_ballot(b, b.not(condition)), 0)
}

/// Whether the condition holds in any active lane of each quad.
fn any_in_quad(b: &Builder, condition: Value) -> Value {
    [1, 2].into_iter().fold(b.and(condition, b.active()), |any, mask| b.or(any, shuffle_xor(b, any, mask)))
}

/// The mask of the lanes below each lane, with that lane too if `inclusive`.
fn lanes_below(b: &Builder, inclusive: bool) -> Value {
    b.sub(b.shl(1 + u32::from(inclusive), b.lane_index()), 1)
}

impl Translator<'_> {
    fn subgroup_mask(&self) -> u32 {
        u32::MAX >> (32 - self.options.subgroup_size)
    }

    /// The built-ins that follow from the lane index.
    pub fn subgroup_built_in(&mut self, built_in: BuiltIn, component: u8) -> Option<Value> {
        let b = self.b;
        let value = match built_in {
            BuiltIn::SubgroupId | BuiltIn::NumSubgroups => None,
            BuiltIn::SubgroupSize => Some(b.value(self.options.subgroup_size)),
            BuiltIn::SubgroupLocalInvocationId => Some(b.lane_index()),
            BuiltIn::SubgroupEqMask => Some(b.shl(1, b.lane_index())),
            BuiltIn::SubgroupLtMask => Some(lanes_below(b, false)),
            BuiltIn::SubgroupLeMask => Some(lanes_below(b, true)),
            BuiltIn::SubgroupGeMask => Some(b.xor(lanes_below(b, false), self.subgroup_mask())),
            BuiltIn::SubgroupGtMask => Some(b.xor(lanes_below(b, true), self.subgroup_mask())),
            _ => return None,
        };
        self.info.uses_subgroups = true;
        value.map(|value| if component == 0 { value } else { b.value(0) })
    }

    pub fn subgroup_operation(&mut self, o: &Operation) -> Result<Option<Values>> {
        let has_scope = !matches!(
            o.op,
            Op::SubgroupBallotKHR
                | Op::SubgroupFirstInvocationKHR
                | Op::SubgroupReadInvocationKHR
                | Op::SubgroupAllKHR
                | Op::SubgroupAnyKHR
                | Op::SubgroupAllEqualKHR
                | Op::GroupNonUniformQuadAllKHR
                | Op::GroupNonUniformQuadAnyKHR
        );
        let args = o.args.skip(has_scope.into());
        let values = match self.vote(o, args)? {
            Some(values) => Some(values),
            None => self.exchange(o.op, args)?,
        };
        self.info.uses_subgroups |= values.is_some();
        Ok(values)
    }

    /// The bits of a ballot that stand for lanes.
    fn ballot_operand(&self, id: Id) -> Result<Value> {
        let (_, words) = self.components::<4>(id, Class::Int)?;
        Ok(self.b.and(self.b.uconvert(words[0], Type::I32), self.subgroup_mask()))
    }

    fn vote(&self, o: &Operation, args: Operands) -> Result<Option<Values>> {
        let b = self.b;
        let condition = || self.condition(args.word(0)?);
        let ballot = || self.ballot_operand(args.word(0)?);
        let has_bit = |ballot, lane| b.ne(b.and(b.ushr(ballot, lane), 1), 0);
        let number = |x| o.ty.scalar().map(|result| b.uconvert(x, result.ir_bits()));
        let value = match o.op {
            Op::GroupNonUniformElect => b.eq(b.lane_index(), first_active_lane(b)),
            Op::GroupNonUniformAll | Op::SubgroupAllKHR => all_active(b, condition()?),
            Op::GroupNonUniformAny | Op::SubgroupAnyKHR => b.ne(active_ballot(b, condition()?), 0),
            Op::GroupNonUniformQuadAnyKHR => any_in_quad(b, condition()?),
            Op::GroupNonUniformQuadAllKHR => b.not(any_in_quad(b, b.not(condition()?))),
            Op::GroupNonUniformAllEqual | Op::SubgroupAllEqualKHR => {
                let (numbers, lane) = (self.any_numbers(args.word(0)?)?, first_active_lane(b));
                let equals_first = |x| match numbers.scalar.class {
                    Class::Bool => b.not(b.xor(x, b.read_lane(x, lane))),
                    _ => b.eq(x, b.read_lane(x, lane)),
                };
                all_active(
                    b,
                    numbers.values.iter().fold(b.value(true), |all, &x| b.and(all, equals_first(x))),
                )
            }
            Op::GroupNonUniformBallot | Op::SubgroupBallotKHR => {
                let zero = b.value(0);
                return Ok(Some(Values::from_slice(&[active_ballot(b, condition()?), zero, zero, zero])));
            }
            Op::GroupNonUniformInverseBallot => has_bit(ballot()?, b.lane_index()),
            Op::GroupNonUniformBallotBitExtract => has_bit(ballot()?, self.index(args.word(1)?)?),
            Op::GroupNonUniformBallotFindLSB => number(lowest_bit(b, ballot()?))?,
            Op::GroupNonUniformBallotFindMSB => number(highest_bit(b, ballot()?))?,
            Op::GroupNonUniformBallotBitCount => {
                let counted = match args.variant(0, GroupOperation::from_u32)? {
                    GroupOperation::Reduce => b.value(u32::MAX),
                    operation => lanes_below(b, operation == GroupOperation::InclusiveScan),
                };
                number(count_ones(b, b.and(self.ballot_operand(args.word(1)?)?, counted)))?
            }
            _ => return Ok(None),
        };
        Ok(Some(Values::from_slice(&[value])))
    }

    /// The operations that move values between lanes.
    fn exchange(&self, op: Op, args: Operands) -> Result<Option<Values>> {
        let b = self.b;
        let each = |apply: &dyn Fn(Value) -> Value| {
            Ok(Some(self.any_numbers(args.word(0)?)?.values.into_iter().map(apply).collect()))
        };
        let from = |lane| each(&|x| shuffle(b, x, lane));
        let from_one = |lane| each(&|x| b.read_lane(x, lane));
        let operand = || self.index(args.word(1)?);
        match op {
            Op::GroupNonUniformBroadcastFirst | Op::SubgroupFirstInvocationKHR => {
                from_one(first_active_lane(b))
            }
            Op::GroupNonUniformBroadcast | Op::SubgroupReadInvocationKHR => {
                // Only the active lanes need agree on the id.
                from_one(b.read_lane(operand()?, first_active_lane(b)))
            }
            Op::GroupNonUniformShuffle => from(operand()?),
            Op::GroupNonUniformShuffleUp => from(b.sub(b.lane_index(), operand()?)),
            Op::GroupNonUniformShuffleDown => from(b.add(b.lane_index(), operand()?)),
            Op::GroupNonUniformShuffleXor => match b.constant_bits(operand()?) {
                Some(mask) => each(&|x| shuffle_xor(b, x, mask as u32)),
                None => from(b.xor(b.lane_index(), operand()?)),
            },
            Op::GroupNonUniformQuadBroadcast => match b.constant_bits(operand()?) {
                Some(lane) => each(&|x| b.quad_swizzle(x, [lane as u8 % 4; 4])),
                None => from(b.or(b.and(b.lane_index(), !3), b.and(operand()?, 3))),
            },
            Op::GroupNonUniformQuadSwap => match self.constant_word(args.word(1)?)? {
                direction @ 0..=2 => each(&|x| shuffle_xor(b, x, direction + 1)),
                direction => bail!("{direction} is not a direction"),
            },
            Op::GroupNonUniformRotateKHR => {
                let cluster =
                    args.optional(2).map_or(Ok(self.options.subgroup_size), |id| self.constant_word(id))?;
                let (lane, within) = (b.lane_index(), cluster.wrapping_sub(1));
                from(b.or(b.and(lane, !within), b.and(b.add(lane, operand()?), within)))
            }
            _ => Ok(None),
        }
    }
}
