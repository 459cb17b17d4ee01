//! Replaces bounded and masked accesses with plain ones, choosing the form by how the offset varies.
//!
//! A lane-linear value is carried as its first lane, a scalar, and spread over the lanes only where needed.

mod atomic;
mod load;
mod padding;
mod store;

use super::{Features, Shapes, rebuild};
use crate::shader::ir::{
    Access, AtomicOp, Builder, Copier, Function, Inst, Label, Node, Op, Rewrite, Type, Types, Value, Values,
};
use padding::{Padding, Window};

/// Larger strides, and negative ones, are gathered.
const MAX_STRIDE: u32 = 1 << 16;

pub fn run(function: &Function, shapes: &Shapes, features: Features) -> Function {
    let may_read_on = !function.reads_exactly;
    let features = Features {
        word_gathers: features.word_gathers && may_read_on,
        look_ups: features.look_ups && may_read_on,
        ..features
    };
    rebuild("lower_memory", function, |copier| {
        Lowering { copier, shapes, features, padding: Padding::of(function, shapes) }.body(&function.body)
    })
}

struct Lowering<'a> {
    copier: Copier<'a>,
    shapes: &'a Shapes,
    features: Features,
    padding: Padding,
}

impl<'a> Rewrite<'a> for Lowering<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        let b = self.copier.b;
        let results = match inst.op {
            Op::Active => Values::from_slice(&[b.value(true)]),
            Op::Ramp(_) => Values::from_slice(&[b.value(0)]),
            Op::Load(access) => {
                let mut place = self.place(&inst.args, access.bounded);
                if let Some(Window { index, terms, offset }) = self.padding.covering(self.copier.source, inst)
                    && let Some(size) = place.size.take()
                {
                    let start =
                        b.add(index.map_or(b.value(0), |index| self.copier.value(index)), terms.start);
                    let padded = Op::Padded(terms.len() as u32, access.memory);
                    place.address = b.emit_one(padded, &[place.address, start, size], Type::I64);
                    place.offset = b.value(offset);
                    self.padding.count(place.address, terms.len());
                }
                place.load(access)
            }
            Op::Store(access) => {
                let (elements, mask) = self.operands(&inst.args[2 + usize::from(access.bounded)..]);
                let is_uniform = inst.args
                    [..inst.args.len().min(2 + usize::from(access.bounded) + elements.len())]
                    .iter()
                    .all(|&arg| self.shapes.is_uniform(arg));
                let place = self.place(&inst.args, access.bounded);
                return if is_uniform {
                    place.store_once(access, &elements)
                } else {
                    place.store(access, &elements, mask)
                };
            }
            Op::Atomic(op) => {
                let (operands, mask) = self.operands(&inst.args[3..]);
                let place = self.place(&inst.args, true);
                let is_counting = op == AtomicOp::Add
                    && place.stride == Some(0)
                    && self.shapes.is_uniform(inst.args[3])
                    && b.type_of(operands[0]) == Type::I32;
                Values::from_slice(&[if is_counting {
                    place.count(operands[0], mask)
                } else {
                    place.atomic(op, &operands, mask)
                }])
            }
            Op::Prefetch { .. } if !self.features.prefetches || !self.shapes.is_uniform(inst.results[0]) => {
                self.copier.values(&inst.args[..1])
            }
            Op::LookUp(memory) if self.shapes.is_uniform(inst.args[1]) => {
                let [table, index] = [0, 1].map(|arg| self.copier.value(inst.args[arg]));
                Values::from_slice(&[b.load_scalar(Type::I32, memory, table, b.shl(index, 2))])
            }
            Op::Shuffle | Op::ReadLane | Op::ShuffleXor(_) | Op::QuadSwizzle(_)
                if self.shapes.is_uniform(inst.args[0]) =>
            {
                self.copier.values(&inst.args[..1])
            }
            Op::Shuffle if self.shapes.is_uniform(inst.args[1]) => {
                Values::from_slice(&[b.read_lane(self.spread(inst.args[0]), self.copier.value(inst.args[1]))])
            }
            _ if inst.results.first().is_some_and(|&result| self.is_sloped(result)) => {
                return self.copier.copy(inst);
            }
            _ => {
                let args: Values = inst.args.iter().map(|&arg| self.spread(arg)).collect();
                return self.copier.emit(inst, &args);
            }
        };
        self.copier.define(&inst.results, &results);
    }

    fn control(&mut self, node: &Node) {
        match node {
            Node::Loop { label, params, initial, body } => {
                let initial = self.incoming(*label, initial);
                self.copy_loop(*label, params, &initial, body);
            }
            Node::Jump { label, values } => {
                let values = self.incoming(*label, values);
                self.copier.b.jump_with(self.copier.label(*label), &values);
            }
            _ => self.copy_control(node),
        }
    }
}

impl<'a> Lowering<'a> {
    fn is_sloped(&self, value: Value) -> bool {
        self.shapes.stride(value).is_some_and(|stride| stride != 0)
    }

    /// The value in all its lanes.
    fn spread(&mut self, value: Value) -> Value {
        let (b, copy) = (self.copier.b, self.copier.value(value));
        let Some(stride @ 1..) = self.shapes.stride(value) else { return copy };
        let lanes = b.add(copy, b.ramp(stride));
        b.assume_at_most(lanes, self.copier.source.values[value.index()].max);
        lanes
    }

    fn incoming(&mut self, label: Label, values: &[Value]) -> Values {
        let pairs = self.shapes.flow(label).targets.iter().zip(values);
        pairs
            .map(
                |(&target, &value)| {
                    if self.is_sloped(target) { self.copier.value(value) } else { self.spread(value) }
                },
            )
            .collect()
    }

    /// The numbers among `args`, and the mask that may follow them.
    fn operands(&mut self, args: &[Value]) -> (Values, Value) {
        let b = self.copier.b;
        let mut operands: Values = args.iter().map(|&arg| self.spread(arg)).collect();
        let has_mask = operands.last().is_some_and(|&last| b.type_of(last) == Type::Bool);
        let mask = if has_mask { operands.pop() } else { None };
        (operands, mask.unwrap_or_else(|| b.value(true)))
    }

    fn place(&mut self, args: &[Value], is_bounded: bool) -> Place<'a> {
        let size = is_bounded.then(|| args[2]);
        let is_one_range =
            self.shapes.is_uniform(args[0]) && size.is_none_or(|size| self.shapes.is_uniform(size));
        let stride = self.shapes.stride(args[1]).filter(|&stride| is_one_range && stride <= MAX_STRIDE);
        Place {
            b: self.copier.b,
            features: self.features,
            has_one_base: is_one_range,
            address: self.copier.value(args[0]),
            offset: if stride.is_some() { self.copier.value(args[1]) } else { self.spread(args[1]) },
            size: size.map(|size| self.spread(size)),
            stride,
        }
    }
}

/// Where the lanes of one access point.
#[derive(Clone, Copy)]
struct Place<'a> {
    b: &'a Builder,
    features: Features,
    has_one_base: bool,
    address: Value,
    /// With a stride, the offset of the first lane.
    offset: Value,
    size: Option<Value>,
    /// Present only if the address and size are uniform.
    stride: Option<u32>,
}

impl Place<'_> {
    /// Whether this many bytes from the offset are in bounds.
    fn holds(&self, bytes: u32) -> Value {
        let b = self.b;
        let Some(size) = self.size else { return b.value(true) };
        if let Some(offset) = b.constant_bits(self.offset) {
            return u32::try_from(offset + u64::from(bytes)).map_or(b.value(false), |end| b.ule(end, size));
        }
        // The limit rarely changes, so it is worked out ahead of loops.
        b.ult(self.offset, b.sub(b.umax(size, bytes - 1), bytes - 1))
    }

    /// Whether all lanes of a linear access are in bounds.
    fn holds_lanes(&self, access: Access, stride: u32) -> Value {
        self.holds(stride * (self.b.lanes() - 1) + access.bytes())
    }

    /// The same place with each lane's offset written out.
    fn scattered(&self) -> Self {
        let offset = self.b.add(self.offset, self.b.ramp(self.stride.unwrap_or(0)));
        Self { offset, stride: None, ..*self }
    }

    /// The uniform place of one lane.
    fn of_lane(&self, lane: Value) -> Self {
        let b = self.b;
        match self.stride {
            Some(stride) => {
                Self { offset: b.add(self.offset, b.mul(lane, stride)), stride: Some(0), ..*self }
            }
            None => Self {
                has_one_base: true,
                address: b.read_lane(self.address, lane),
                offset: b.read_lane(self.offset, lane),
                size: self.size.map(|size| b.read_lane(size, lane)),
                stride: Some(0),
                ..*self
            },
        }
    }

    /// The address and offset of an unchecked access, with a constant term where an addressing mode takes it.
    fn operands(&self) -> [Value; 2] {
        let b = self.b;
        match b.with_constant(self.offset, Op::Add) {
            Some((rest, term)) if b.max_of(rest).checked_add(term as u32).is_some() => {
                [b.add(self.address, term), rest]
            }
            _ => [self.address, self.offset],
        }
    }

    /// The address and offset of one element of a uniform place, which lie at `stand_in` if it is out of bounds.
    fn element(&self, access: Access, index: u32, stand_in: Op) -> [Value; 2] {
        let (b, bytes) = (self.b, u32::from(access.element_bytes));
        let is_inside = self.holds((index + 1) * bytes);
        if b.constant_bits(is_inside) == Some(1) {
            let [address, offset] = self.operands();
            return match b.constant_bits(offset) {
                Some(..0x4000_0000) => [address, b.add(offset, index * bytes)],
                _ => [b.add(address, index * bytes), offset],
            };
        }
        let address = b.add(b.offset_address(self.address, self.offset), index * bytes);
        [b.select(is_inside, address, b.emit_one(stand_in, &[], Type::I64)), b.value(0)]
    }
}

fn unbounded(access: Access) -> Access {
    Access { bounded: false, ..access }
}

/// A loop over the lanes of `mask`, in order. `build` gets the lane and the running values, and updates those.
fn for_each_lane(
    b: &Builder,
    mask: Value,
    initial: &[Value],
    build: impl FnOnce(Value, &[Value]) -> Values,
) -> Values {
    let types: Types = initial.iter().map(|&value| b.type_of(value)).collect();
    let initial: Values = initial.iter().copied().chain([b.ballot(mask)]).collect();
    b.block_with(&types, |exit| {
        b.loop_with(&initial, |next, params| {
            let (running, remaining) = (&params[..types.len()], params[types.len()]);
            b.when(b.eq(remaining, 0), || b.jump_with(exit, running));
            let mut updated = build(b.emit_one(Op::TrailingZeros, &[remaining], Type::I32), running);
            updated.push(b.and(remaining, b.sub(remaining, 1)));
            b.jump_with(next, &updated);
        });
    })
}
