//! Finds how each value is used, and gives those that are live across a barrier a place in their subgroup's
//! part of the frame.

use crate::shader::ir::{Function, Inst, Node, Op, Type, Value, has_barrier};
use crate::shader::pass::Shapes;

/// What a scalar takes of a subgroup's part of the frame, so that vectors stay aligned. The first says where the
/// subgroup is to resume.
const SCALAR_BYTES: u32 = 16;

#[derive(Clone, Copy, Default)]
struct Uses {
    /// Where it is defined: within how many loops, and after how many barriers, counted from 1 within subgroups.
    loops: u32,
    phase: u32,
    crosses_barrier: bool,
    is_spread_in_loop: bool,
    is_needed_as_vector: bool,
    is_needed_as_integer: bool,
    /// How often it is read. A read in a deeper loop counts as many.
    reads: u32,
}

pub struct Usage {
    usage: Vec<Uses>,
    saved: Vec<Option<u32>>,
    pub subgroup_bytes: u32,
}

impl Usage {
    pub fn of(function: &Function, shapes: &Shapes) -> Self {
        let usage = vec![Uses::default(); function.values.len()];
        let mut scan = Scan { function, shapes, usage, casts: Vec::new(), loops: 0, phase: 0 };
        scan.body(&function.body);
        for [from, to] in scan.casts {
            scan.usage[from.index()].is_needed_as_vector |= scan.usage[to.index()].is_needed_as_vector;
        }
        let mut subgroup_bytes = SCALAR_BYTES;
        let place = |(value, usage): (Value, &Uses)| {
            usage.crosses_barrier.then(|| {
                let varying_bytes = function.lanes * function.type_of(value).as_integer().bits() / 8;
                let end =
                    subgroup_bytes + if shapes.is_uniform(value) { SCALAR_BYTES } else { varying_bytes };
                std::mem::replace(&mut subgroup_bytes, end)
            })
        };
        let saved = (0..).map(Value).zip(&scan.usage).map(place).collect();
        Self { usage: scan.usage, saved, subgroup_bytes }
    }

    /// Its offset in the subgroup's part of the frame.
    pub fn saved(&self, value: Value) -> Option<u32> {
        self.saved[value.index()]
    }

    /// Whether a uniform value is wanted as a vector in a loop that it is defined outside of.
    pub fn is_spread_in_loop(&self, value: Value) -> bool {
        self.usage[value.index()].is_spread_in_loop
    }

    /// Whether a uniform value is wanted as a vector anywhere, under any type.
    pub fn is_needed_as_vector(&self, value: Value) -> bool {
        self.usage[value.index()].is_needed_as_vector
    }

    #[cfg_attr(target_arch = "aarch64", expect(dead_code, reason = "only the wide generator asks"))]
    pub fn reads(&self, value: Value) -> u32 {
        self.usage[value.index()].reads
    }

    /// Whether a uniform `I32` is wanted in an integer register, rather than only as a float or a vector.
    pub fn is_needed_as_integer(&self, value: Value) -> bool {
        self.usage[value.index()].is_needed_as_integer
    }
}

struct Scan<'a> {
    function: &'a Function,
    shapes: &'a Shapes,
    usage: Vec<Uses>,
    /// The operand and the result of each `Bitcast`.
    casts: Vec<[Value; 2]>,
    loops: u32,
    phase: u32,
}

impl Scan<'_> {
    fn body(&mut self, body: &[Node]) {
        for node in body {
            match node {
                Node::Inst(inst) => self.inst(inst),
                Node::Block { body, results, .. } => {
                    self.body(body);
                    self.define(results);
                }
                Node::Loop { params, initial, body, .. } => {
                    self.pass_on(params, initial);
                    // The next iteration uses what was defined before the loop after a barrier.
                    self.phase += u32::from(self.phase != 0 && has_barrier(body));
                    self.repeated(params, body);
                }
                Node::If { condition, then, otherwise } => {
                    self.read(*condition, false);
                    self.body(then);
                    self.body(otherwise);
                }
                Node::Jump { label, values } => self.pass_on(&self.shapes.flow(*label).targets, values),
                Node::Subgroups { count, index, body } => {
                    self.read(*count, false);
                    self.phase = 1;
                    self.repeated(&[*index], body);
                    self.phase = 0;
                }
            }
        }
    }

    fn repeated(&mut self, params: &[Value], body: &[Node]) {
        self.loops += 1;
        self.define(params);
        self.body(body);
        self.loops -= 1;
    }

    fn pass_on(&mut self, targets: &[Value], values: &[Value]) {
        for (&target, &value) in targets.iter().zip(values) {
            self.read(value, !self.shapes.is_uniform(target));
        }
    }

    fn inst(&mut self, inst: &Inst) {
        let is_varying = |value: &Value| !self.shapes.is_uniform(*value);
        let is_narrow = |value: &Value| self.function.type_of(*value) != Type::I64;
        let vector_operands = match inst.op {
            Op::StoreLinear(..) | Op::StoreQuad(_) => 2..usize::MAX,
            Op::Store(_) if inst.args.iter().any(is_varying) => 2..usize::MAX,
            Op::Load(_) | Op::LoadLinear(..) | Op::LoadQuad(_) | Op::LookUp(_) => 0..0,
            _ if !inst.results.iter().any(is_varying) || !inst.results.iter().all(is_narrow) => 0..0,
            Op::Shl | Op::Shr | Op::UShr => 0..1,
            _ => 0..usize::MAX,
        };
        for (index, &arg) in inst.args.iter().enumerate() {
            let was_needed = self.usage[arg.index()].is_needed_as_integer;
            self.read(arg, vector_operands.contains(&index));
            if matches!(inst.op, Op::Bitcast | Op::Opaque) {
                self.usage[arg.index()].is_needed_as_integer = was_needed;
                self.casts.push([arg, inst.results[0]]);
            }
        }
        match inst.op {
            Op::Barrier => self.phase += u32::from(self.phase != 0),
            Op::Ramp(_) => {}
            _ => self.define(&inst.results),
        }
    }

    fn define(&mut self, values: &[Value]) {
        for value in values {
            let usage = &mut self.usage[value.index()];
            (usage.loops, usage.phase) = (self.loops, self.phase);
        }
    }

    fn read(&mut self, value: Value, as_vector: bool) {
        let usage = &mut self.usage[value.index()];
        usage.crosses_barrier |= usage.phase != 0 && usage.phase != self.phase;
        usage.is_needed_as_integer |= !as_vector;
        usage.reads = usage.reads.saturating_add(if self.loops > usage.loops { u32::MAX } else { 1 });
        usage.is_needed_as_vector |= as_vector;
        usage.is_spread_in_loop |= as_vector
            && self.loops > usage.loops
            && self.shapes.is_uniform(value)
            && self.function.type_of(value) != Type::I64;
    }
}
