//! A function as x86 instructions on virtual registers, in SSA form with block parameters.

use super::opcodes::{Condition, Field, Opcode};
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u32);

impl Reg {
    pub const NONE: Self = Self(u32::MAX);
    /// These two stand for themselves. They are never allocated, and hold values only within a short sequence.
    pub const RAX: Self = Self(u32::MAX - 1);
    pub const RDX: Self = Self(u32::MAX - 2);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_virtual(self) -> bool {
        self < Self::RDX
    }
}

pub type Regs = SmallVec<[Reg; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    General,
    Vector,
    Mask,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register {
    pub class: Class,
    pub bytes: u8,
    /// How much of it is kept in memory. A shorter vector repeats that element, and a shorter integer is zero-extended.
    pub stored: u8,
    pub source: Source,
}

/// Where a register's value comes from. All but the first are rematerialised: no instruction defines them, they
/// are loaded or used in place wherever they are needed, and they are never spilled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Defined,
    Integer(u64),
    /// An index into [`Machine::constants`].
    Constant(u32),
    /// Memory that does not change during the call.
    Memory {
        base: Reg,
        offset: i32,
    },
    /// Bytes of the spill slot of a defined register: one lane of a vector, or a scalar to broadcast.
    Slot {
        of: Reg,
        offset: i32,
    },
    /// The address of this offset into the stack area.
    StackAddress(i32),
}

impl Source {
    pub fn depends_on(self) -> Option<Reg> {
        match self {
            Self::Memory { base: reg, .. } | Self::Slot { of: reg, .. } => Some(reg),
            Self::Defined | Self::Integer(_) | Self::Constant(_) | Self::StackAddress(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Base,
    pub index: Reg,
    pub shift: u8,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Base {
    Register(Reg),
    StackArea,
    SlotOf(Reg),
}

impl Address {
    pub fn new(base: Base, offset: i32) -> Self {
        Self { base, index: Reg::NONE, shift: 0, offset }
    }

    pub fn plus(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes as i32, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Inst {
    pub opcode: Opcode,
    pub bytes: u8,
    /// It goes in the opcode's result field. An operand that stands there too is overwritten, or copied first.
    pub result: Reg,
    /// By [`Field`].
    pub operands: [Reg; 5],
    /// Present if the `Rm` and `Index` operands make an address.
    pub address: Option<Address>,
    pub zeroes: bool,
    pub immediate: i32,
    pub need: Need,
}

/// When an instruction may be dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    ForResult,
    /// It sets the flags or a fixed register for the next one, and goes with that.
    ForNext,
    Always,
}

impl Inst {
    pub fn new(opcode: Opcode, bytes: u8) -> Self {
        let (result, operands) = (Reg::NONE, [Reg::NONE; 5]);
        Self {
            opcode,
            bytes,
            result,
            operands,
            address: None,
            zeroes: false,
            immediate: 0,
            need: Need::ForResult,
        }
    }

    pub fn with(mut self, field: Field, reg: Reg) -> Self {
        self.operands[field as usize] = reg;
        self
    }

    pub fn reg(self, reg: Reg) -> Self {
        self.with(Field::Reg, reg)
    }

    pub fn vvvv(self, reg: Reg) -> Self {
        self.with(Field::Vvvv, reg)
    }

    pub fn rm(self, reg: Reg) -> Self {
        self.with(Field::Rm, reg)
    }

    pub fn mask(self, reg: Reg) -> Self {
        self.with(Field::Mask, reg)
    }

    pub fn at(self, address: Address) -> Self {
        let base = if let Base::Register(base) = address.base { base } else { Reg::NONE };
        Self { address: Some(address), ..self.rm(base).with(Field::Index, address.index) }
    }

    pub fn immediate(self, immediate: i32) -> Self {
        Self { immediate, ..self }
    }
}

#[derive(Clone, Debug)]
pub enum Step {
    Inst(Inst),
    /// The callee and its arguments. Like the three that follow, it leaves nothing in a register.
    Call {
        operands: Regs,
        result: Reg,
    },
    /// Starts code that runs for each subgroup in turn, from barrier to barrier. Their state goes in the frame.
    EnterSubgroups {
        count: u32,
        frame: Reg,
        index: Reg,
    },
    Barrier,
    LeaveSubgroups,
    Fence,
}

impl Step {
    pub fn operands(&self) -> &[Reg] {
        match self {
            Self::Inst(inst) => &inst.operands,
            Self::Call { operands, .. } => operands,
            Self::EnterSubgroups { frame, .. } => std::slice::from_ref(frame),
            Self::Barrier | Self::LeaveSubgroups | Self::Fence => &[],
        }
    }

    pub fn result(&self) -> Reg {
        match *self {
            Self::Inst(Inst { result, .. }) | Self::Call { result, .. } => result,
            Self::EnterSubgroups { index, .. } => index,
            Self::Barrier | Self::LeaveSubgroups | Self::Fence => Reg::NONE,
        }
    }

    pub fn clobbers_registers(&self) -> bool {
        !matches!(self, Self::Inst(_) | Self::Fence)
    }
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    #[default]
    Return,
    Jump {
        to: usize,
        args: Vec<Reg>,
    },
    /// On the flags that the last instruction set. Nothing else leads to either block, so no edge is critical.
    Branch {
        condition: Condition,
        to: [usize; 2],
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Heat {
    #[default]
    Hot,
    /// It leaves a loop. It is laid out of the way, but may well run.
    Exit,
    /// It is part of a region that rarely runs, which is entered only at this block.
    Cold(usize),
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Reg>,
    pub steps: Vec<Step>,
    pub exit: Exit,
    pub heat: Heat,
}

pub type Constant = [u8; 64];

#[derive(Default)]
pub struct Machine {
    pub registers: Vec<Register>,
    pub blocks: Vec<Block>,
    /// Each block follows its dominators and the blocks that jump forward to it, and a loop's blocks are adjacent.
    /// The first is the entry, whose parameters are the function's.
    pub order: Vec<usize>,
    pub constants: Vec<Constant>,
    pub stack_area_bytes: i32,
    pub has_avx512: bool,
}

impl Machine {
    pub fn register(&self, reg: Reg) -> Register {
        self.registers[reg.index()]
    }
}
