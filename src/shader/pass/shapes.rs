//! Divergence analysis: finds how each value varies across lanes, and which jumps not all lanes take together.

use crate::shader::ir::{Function, Inst, Intrinsic, Label, Node, Op, Type, Value, Values};

/// Values start as `Unknown` and only move down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    Unknown,
    /// A uniform value plus the lane's index times this. Only an `I32` has a stride other than 0.
    Linear(u32),
    /// The same throughout each group of four lanes.
    PerQuad,
    Varying,
}

const UNIFORM: Shape = Shape::Linear(0);

#[derive(Clone, Default)]
pub struct LabelFlow {
    /// Lanes may arrive at different times, so a jump only switches them off.
    pub is_divergent: bool,
    /// Lanes may leave its body for a divergent label further out.
    pub is_leaky: bool,
    /// The results or parameters that its jumps define.
    pub targets: Values,
    pub jump_count: u32,
    /// Whether a jump to it leaves a loop.
    pub crosses_loop: bool,
    depth: u32,
}

pub struct Shapes {
    shapes: Vec<Shape>,
    labels: Vec<LabelFlow>,
    has_divergence: bool,
    /// Whether the current walk changed something that an earlier part of it relied on.
    is_stale: bool,
}

/// Depths count the enclosing blocks, loops and branches.
#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: u32,
    innermost_divergent: u32,
    innermost_loop: u32,
}

impl Nesting {
    fn enter(self, is_divergent: bool) -> Self {
        let depth = self.depth + 1;
        Self {
            depth,
            innermost_divergent: if is_divergent { depth } else { self.innermost_divergent },
            ..self
        }
    }
}

impl Shapes {
    pub fn of(function: &Function) -> Self {
        let shapes = function.values.iter().map(|data| data.constant.map_or(Shape::Unknown, |_| UNIFORM));
        let labels = vec![LabelFlow::default(); function.label_count as usize];
        let mut this = Self { shapes: shapes.collect(), labels, has_divergence: false, is_stale: true };
        while std::mem::take(&mut this.is_stale) {
            this.body(function, &function.body, Nesting::default());
        }
        this
    }

    /// What each lane adds to its neighbour's value, if that is constant.
    pub fn stride(&self, value: Value) -> Option<u32> {
        match self.shapes[value.index()] {
            Shape::Unknown => Some(0),
            Shape::Linear(stride) => Some(stride),
            Shape::PerQuad | Shape::Varying => None,
        }
    }

    pub fn is_uniform(&self, value: Value) -> bool {
        self.stride(value) == Some(0)
    }

    /// Whether it differs between quads, but not within one.
    pub fn is_per_quad(&self, value: Value) -> bool {
        self.shapes[value.index()] == Shape::PerQuad
    }

    pub fn flow(&self, label: Label) -> &LabelFlow {
        &self.labels[label.index()]
    }

    pub fn has_divergence(&self) -> bool {
        self.has_divergence
    }

    /// Gives the depth of the outermost divergent label that `body` jumps to.
    fn body(&mut self, function: &Function, body: &[Node], nesting: Nesting) -> u32 {
        body.iter().map(|node| self.node(function, node, nesting)).min().unwrap_or(u32::MAX)
    }

    fn node(&mut self, function: &Function, node: &Node, nesting: Nesting) -> u32 {
        match node {
            Node::Inst(inst) => {
                let shape = self.result_shape(function, inst);
                inst.results.iter().for_each(|&result| self.merge(result, shape));
                u32::MAX
            }
            Node::Block { label, body, results } => self.labelled(function, *label, results, body, nesting),
            Node::Loop { label, params, initial, body } => {
                params
                    .iter()
                    .zip(initial)
                    .for_each(|(&param, value)| self.merge(param, self.shapes[value.index()]));
                let before: Vec<_> = params.iter().map(|param| self.shapes[param.index()]).collect();
                let nesting = Nesting { innermost_loop: nesting.depth + 1, ..nesting };
                let reach = self.labelled(function, *label, params, body, nesting);
                self.is_stale |=
                    params.iter().zip(before).any(|(param, shape)| self.shapes[param.index()] != shape);
                reach
            }
            Node::If { condition, then, otherwise } => {
                let is_divergent = !self.is_uniform(*condition);
                self.has_divergence |= is_divergent;
                let nesting = nesting.enter(is_divergent);
                self.body(function, then, nesting).min(self.body(function, otherwise, nesting))
            }
            Node::Jump { label, values } => {
                let flow = &mut self.labels[label.index()];
                flow.jump_count += 1;
                flow.crosses_loop |= nesting.innermost_loop > flow.depth;
                if nesting.innermost_divergent > flow.depth && !flow.is_divergent {
                    (flow.is_divergent, self.is_stale) = (true, true);
                }
                let reach = if flow.is_divergent { flow.depth } else { u32::MAX };
                for (index, value) in values.iter().enumerate() {
                    self.merge(self.labels[label.index()].targets[index], self.shapes[value.index()]);
                }
                reach
            }
            Node::Subgroups { index, body, .. } => {
                self.merge(*index, UNIFORM);
                self.body(function, body, nesting)
            }
        }
    }

    fn labelled(
        &mut self,
        function: &Function,
        label: Label,
        targets: &Values,
        body: &[Node],
        outer: Nesting,
    ) -> u32 {
        let flow = &mut self.labels[label.index()];
        let nesting = outer.enter(flow.is_divergent);
        (flow.depth, flow.jump_count) = (nesting.depth, 0);
        flow.targets.clone_from(targets);
        let reach = self.body(function, body, nesting);
        let flow = &mut self.labels[label.index()];
        flow.is_leaky = reach < nesting.depth;
        // Lanes that all come by one jump, at one time, still agree.
        if flow.is_divergent && (flow.jump_count > 1 || flow.crosses_loop) {
            targets.iter().for_each(|&target| self.merge(target, Shape::Varying));
        }
        reach
    }

    fn merge(&mut self, value: Value, shape: Shape) {
        let known = &mut self.shapes[value.index()];
        *known = match (*known, shape) {
            (Shape::Unknown, other) | (other, Shape::Unknown) => other,
            (known, _) if known == shape => known,
            (UNIFORM, Shape::PerQuad) | (Shape::PerQuad, UNIFORM) => Shape::PerQuad,
            _ => Shape::Varying,
        };
    }

    fn result_shape(&self, function: &Function, inst: &Inst) -> Shape {
        match inst.op {
            Op::Ramp(stride) => Shape::Linear(stride),
            Op::Ballot | Op::Any | Op::All | Op::ReadLane | Op::Call | Op::AtomicScalar(_) => UNIFORM,
            Op::Active | Op::Atomic(_) | Op::LoadQuad(_) | Op::LoadLinear(..) => Shape::Varying,
            Op::Intrinsic(
                Intrinsic::Buffer(_)
                | Intrinsic::AddressedBuffer
                | Intrinsic::PushConstants
                | Intrinsic::DescriptorCount(_),
            ) if inst.args.iter().all(|&arg| self.is_uniform(arg)) => UNIFORM,
            Op::Intrinsic(_) | Op::ReadLocal(_) => Shape::Varying,
            Op::JoinQuads => Shape::PerQuad,
            Op::Shuffle if inst.args.iter().any(|&arg| self.is_uniform(arg)) => UNIFORM,
            _ if inst.args.iter().all(|&arg| self.is_uniform(arg)) => UNIFORM,
            Op::QuadSwizzle(pattern) if pattern == [pattern[0]; 4] => Shape::PerQuad,
            _ if inst.args.iter().all(|&arg| self.is_uniform(arg) || self.is_per_quad(arg)) => Shape::PerQuad,
            _ => self.result_stride(function, inst).map_or(Shape::Varying, Shape::Linear),
        }
    }

    fn result_stride(&self, function: &Function, inst: &Inst) -> Option<u32> {
        let stride = |index: usize| self.stride(inst.args[index]);
        let constant = |index: usize| function.constant_bits(inst.args[index]).map(|bits| bits as u32);
        let stride = match inst.op {
            _ if function.type_of(*inst.results.first()?) != Type::I32 => return None,
            Op::Add => stride(0)?.wrapping_add(stride(1)?),
            Op::Sub => stride(0)?.wrapping_sub(stride(1)?),
            Op::Neg => stride(0)?.wrapping_neg(),
            Op::Mul => stride(0)?.wrapping_mul(constant(1)?),
            Op::Shl => stride(0)?.wrapping_shl(constant(1)?),
            Op::Select if stride(0)? == 0 && stride(1) == stride(2) => stride(1)?,
            _ => return None,
        };
        // A uniform result must have uniform operands, as it is computed with scalars.
        Some(stride).filter(|&stride| stride != 0)
    }
}
