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
mod control;
mod intrinsic;
mod op;
mod operand;
mod shorthand;
mod splice;

pub use builder::Builder;
pub use intrinsic::*;
pub use op::*;
pub use operand::Operand;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

/// Names a [`Node::Block`] or a [`Node::Loop`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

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

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Copy, Debug)]
pub struct ValueData {
    pub ty: Type,
    /// The bits of a constant, zero-extended. `true` is 1.
    pub constant: Option<u64>,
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
    Block { label: Label, body: Vec<Node>, results: Values },
    /// A jump to `label` starts the next iteration, with its values as `params`. The body never runs off
    /// its end: it is left by a jump to an enclosing label.
    Loop { label: Label, params: Values, initial: Values, body: Vec<Node> },
    If { condition: Value, then: Vec<Node>, otherwise: Vec<Node> },
    /// The last node of its body.
    Jump { label: Label, values: Values },
    /// Runs `body` for each uniform `index` below `count`, with locals of its own, such that none passes an
    /// [`Op::Barrier`] before all have reached it. It is entered with all lanes active, and no jump leaves it.
    Subgroups { count: Value, index: Value, body: Vec<Node> },
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    /// 4, 8, 16 or 32. All are active on entry.
    pub lanes: u32,
    pub values: Vec<ValueData>,
    /// The length of each [`Local`].
    pub locals: Vec<u32>,
    pub label_count: u32,
    pub body: Vec<Node>,
}

impl Function {
    pub fn type_of(&self, value: Value) -> Type {
        self.values[value.0 as usize].ty
    }

    pub fn constant_bits(&self, value: Value) -> Option<u64> {
        self.values[value.0 as usize].constant
    }

    /// Visits every instruction in program order.
    pub fn for_each_inst(&self, mut visit: impl FnMut(&Inst)) {
        visit_insts(&self.body, &mut visit);
    }
}

pub fn visit_insts(body: &[Node], visit: &mut impl FnMut(&Inst)) {
    for node in body {
        match node {
            Node::Inst(inst) => visit(inst),
            Node::Block { body, .. } | Node::Loop { body, .. } | Node::Subgroups { body, .. } => {
                visit_insts(body, visit)
            }
            Node::If { then, otherwise, .. } => {
                visit_insts(then, visit);
                visit_insts(otherwise, visit);
            }
            Node::Jump { .. } => {}
        }
    }
}
