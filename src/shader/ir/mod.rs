//! The shader IR: scalar SSA in structured control flow.
//!
//! A function describes one invocation, and runs as `lanes` invocations side by side.
//!
//! - A value is visible from its definition to the end of the body that holds it, nested bodies included.
//!   It leaves a body through a [`Node::Jump`] or a [`Local`]. Constants are visible everywhere.
//! - Divergent branches and jumps switch lanes off. Writes and jumps affect active lanes only, but pure
//!   operations compute *every* lane, so cross-lane operations may read inactive ones.
//! - No operation traps, whatever its operands.

mod builder;
mod built_in;
mod control;
mod effect;
mod fold;
mod intrinsic;
mod nan;
mod op;
mod operand;
mod print;
mod range;
pub mod ray;
mod shorthand;
mod simplify;
mod splice;
mod structure;
mod validate;
mod wide_texel;

pub use builder::Builder;
pub use built_in::*;
pub use effect::Effect;
pub use fold::{float_value, fold};
pub use intrinsic::*;
pub use op::*;
pub use operand::Operand;
pub use splice::{Copier, Rewrite, Types};
pub use structure::final_target;
pub use wide_texel::WideSwizzle;

use smallvec::SmallVec;

/// Narrower integers live zero-extended in `I32`, and half floats in `F32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    I32,
    I64,
    F32,
    F64,
}

impl Type {
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_wide(self) -> bool {
        matches!(self, Self::I64 | Self::F64)
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::I32 | Self::F32 => 32,
            Self::I64 | Self::F64 => 64,
        }
    }

    pub fn ones(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// The integer type that holds this one's bits in memory.
    pub fn as_integer(self) -> Self {
        if self.is_wide() { Self::I64 } else { Self::I32 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Names a [`Node::Block`] or a [`Node::Loop`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

impl Label {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A mutable array of scalars, private to each lane. Unwritten elements hold an arbitrary value.
///
/// Elements of one local may differ in type, but each is read as the type it was written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

/// A typed local of one element.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub local: Local,
    pub ty: Type,
}

pub type Values = SmallVec<[Value; INLINE_VALUES]>;
const INLINE_VALUES: usize = 4;

/// Several times as fast as `collect`, `clone` or `from_slice` for the few values of most instructions.
#[inline(always)]
fn values_from_fn(count: usize, mut value_at: impl FnMut(usize) -> Value) -> Values {
    if count > INLINE_VALUES {
        return (0..count).map(value_at).collect();
    }
    let values = std::array::from_fn(|index| if index < count { value_at(index) } else { Value(0) });
    Values::from_buf_and_len(values, count)
}

#[derive(Clone, Copy, Debug)]
pub struct ValueData {
    pub ty: Type,
    /// The bits of a constant, zero-extended. `true` is 1.
    pub constant: Option<u64>,
    /// An `I32` is at most this, unsigned, in every lane.
    pub max: u32,
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Values,
    pub results: Values,
    /// Forbids fusing and every float identity that IEEE 754 does not guarantee.
    pub exact: bool,
}

#[derive(Clone, Debug)]
pub enum Node {
    Inst(Inst),
    /// A jump to `label` leaves the block, with its values as `results`. Only a block without results may
    /// run off its end.
    Block {
        label: Label,
        body: Vec<Node>,
        results: Values,
    },
    /// A jump to `label` starts the next iteration, with its values as `params`. The body never runs off
    /// its end: it is left by a jump to an enclosing label.
    Loop {
        label: Label,
        params: Values,
        initial: Values,
        body: Vec<Node>,
    },
    If {
        condition: Value,
        then: Vec<Node>,
        otherwise: Vec<Node>,
    },
    /// The last node of its body.
    Jump {
        label: Label,
        values: Values,
    },
    /// Runs `body` for each uniform `index` below a constant `count`, such that none passes an [`Op::Barrier`]
    /// before all have reached it. Its locals are used nowhere else. It is entered with all lanes active, and no jump
    /// leaves it.
    Subgroups {
        count: Value,
        index: Value,
        body: Vec<Node>,
    },
}

impl Node {
    /// The bodies nested directly in this node.
    pub fn bodies(&self) -> [&[Node]; 2] {
        match self {
            Self::Inst(_) | Self::Jump { .. } => [&[], &[]],
            Self::Block { body, .. } | Self::Loop { body, .. } | Self::Subgroups { body, .. } => [body, &[]],
            Self::If { then, otherwise, .. } => [then, otherwise],
        }
    }

    /// The values that this node itself reads.
    pub fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Inst(Inst { args: values, .. })
            | Self::Loop { initial: values, .. }
            | Self::Jump { values, .. } => values,
            Self::If { condition: value, .. } | Self::Subgroups { count: value, .. } => {
                std::slice::from_mut(value)
            }
            Self::Block { .. } => &mut [],
        }
    }

    /// Whether control never passes on to a following node.
    pub fn ends_body(&self) -> bool {
        match self {
            Self::Jump { .. } | Self::Loop { .. } => true,
            Self::If { then, otherwise, .. } => ends(then) && ends(otherwise),
            _ => false,
        }
    }
}

/// Whether control never runs off the end of `body`.
pub fn ends(body: &[Node]) -> bool {
    body.last().is_some_and(Node::ends_body)
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    /// What profilers and debug output call it.
    pub name: String,
    /// 4, 8, 16 or 32. All are active on entry.
    pub lanes: u32,
    pub values: Vec<ValueData>,
    /// The length of each [`Local`].
    pub locals: Vec<u32>,
    pub label_count: u32,
    /// Whether copies of it keep its float arithmetic as it is.
    pub is_settled: bool,
    /// Whether a bounded load must not read past its range, which may end a mapping.
    pub reads_exactly: bool,
    pub body: Vec<Node>,
}

impl Function {
    pub fn type_of(&self, value: Value) -> Type {
        self.values[value.index()].ty
    }

    pub fn constant_bits(&self, value: Value) -> Option<u64> {
        self.values[value.index()].constant
    }

    /// Visits every instruction in program order.
    pub fn for_each_inst(&self, mut visit: impl FnMut(&Inst)) {
        visit_insts(&self.body, &mut visit);
    }
}

pub fn visit_insts(body: &[Node], visit: &mut impl FnMut(&Inst)) {
    visit_nodes(body, &mut |node| {
        if let Node::Inst(inst) = node {
            visit(inst);
        }
    });
}

pub fn has_barrier(body: &[Node]) -> bool {
    body.iter().any(|node| match node {
        Node::Inst(inst) => matches!(inst.op, Op::Barrier),
        _ => node.bodies().into_iter().any(has_barrier),
    })
}

/// Visits each node before those nested in it.
pub fn visit_nodes<'a>(body: &'a [Node], visit: &mut impl FnMut(&'a Node)) {
    for node in body {
        visit(node);
        if !matches!(node, Node::Inst(_)) {
            node.bodies().into_iter().for_each(|nested| visit_nodes(nested, visit));
        }
    }
}
