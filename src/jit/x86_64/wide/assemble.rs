//! Lays out the allocated blocks between a prologue and a pool of constants.
//!
//! From the stack pointer up, which is aligned to 64: the words below, the slots, a temporary, and the stack area.

use super::allocate::{Anchor, Home, Output, Placed, Slots, THIRD_ARGUMENT};
use super::encode::{Encoding, Located, Memory, RAX, RBP, RDX, RSP, Rm};
use super::machine::{Exit, Heat, Machine};
use super::opcodes::*;
use rustc_hash::FxHashMap;

/// On the stack.
const CALLER_STACK: i32 = 0;
const FIRST_SUBGROUP: i32 = 8;
const SUBGROUPS_END: i32 = 16;
const HAS_WAITED: i32 = 24;
/// In a subgroup's state.
const RESUME: i32 = 0;
const SUBGROUP_INDEX: i32 = 8;

const CALLEE_SAVED: [u8; 6] = [3, RBP, 12, 13, 14, 15];
const PAGE: i32 = 4096;
const VZEROUPPER: [u8; 3] = [0xc5, 0xf8, 0x77];
const MFENCE: [u8; 3] = [0x0f, 0xae, 0xf0];

#[derive(Clone, Copy)]
struct Label(usize);

/// The labels of the loop over subgroups.
#[derive(Clone, Copy)]
struct Rounds {
    round: Label,
    resume: Label,
    next: Label,
}

struct Assembler<'a> {
    machine: &'a Machine,
    slots: &'a Slots,
    code: Vec<u8>,
    /// Where each label stands. The first are the blocks'.
    labels: Vec<usize>,
    /// The place of each 32-bit offset to a label, and the end of its instruction.
    references: Vec<(usize, usize, Label)>,
    constants: FxHashMap<(u8, u32), Label>,
    rounds: Option<Rounds>,
    /// Where in the frame the subgroups' states start, and where the frame ends.
    locals_bytes: usize,
    frame_bytes: usize,
}

/// Gives the code and the size of its frame, of which the locals take `locals_bytes`.
pub fn run(
    machine: &Machine,
    outputs: &[Vec<Output>],
    slots: &Slots,
    locals_bytes: usize,
) -> (Vec<u8>, usize) {
    let mut assembler = Assembler {
        machine,
        slots,
        code: Vec::new(),
        labels: vec![0; machine.blocks.len()],
        references: Vec::new(),
        constants: FxHashMap::default(),
        rounds: None,
        locals_bytes: locals_bytes.next_multiple_of(64),
        frame_bytes: locals_bytes,
    };
    assembler.prologue();
    let is_kept =
        |output: &Output| !matches!(*output, Output::Spill { reg, region, .. } if !slots.keeps(reg, region));
    // A block that only jumps forward is bypassed.
    let mut targets: Vec<usize> = (0..machine.blocks.len()).collect();
    let mut is_later = vec![false; targets.len()];
    for &block in machine.order[1..].iter().rev() {
        if let Exit::Jump { to, .. } = machine.blocks[block].exit
            && is_later[to]
            && !outputs[block].iter().any(is_kept)
        {
            targets[block] = targets[to];
        }
        is_later[block] = true;
    }
    let mut layout: Vec<_> = machine.order.iter().copied().filter(|&block| targets[block] == block).collect();
    layout.sort_by_key(|&block| match machine.blocks[block].heat {
        Heat::Hot => 0,
        Heat::Exit => 1,
        Heat::Cold(_) => 2,
    });
    for (place, &block) in layout.iter().enumerate() {
        assembler.bind(Label(block));
        outputs[block].iter().filter(|output| is_kept(output)).for_each(|output| assembler.output(output));
        assembler.exit(&machine.blocks[block].exit, &targets, layout.get(place + 1).copied());
    }
    let frame_bytes = assembler.frame_bytes;
    (assembler.finish(), frame_bytes)
}

impl Assembler<'_> {
    fn stack_area(&self) -> i32 {
        self.slots.bytes[Home::Stack as usize] + 64
    }

    fn write(&mut self, opcode: Opcode, reg: u8, rm: Rm<Option<u8>>, immediate: i32) {
        Located::new(opcode, 8, reg, rm).with_immediate(immediate).write(&mut self.code);
    }

    fn prologue(&mut self) {
        for register in CALLEE_SAVED {
            self.with_register(0x50, register, false);
        }
        self.write(MOV, THIRD_ARGUMENT, Rm::Register(RDX), 0);
        self.write(MOV, RAX, Rm::Register(RSP), 0);
        self.write(AND_IMMEDIATE, 0, Rm::Register(RSP), -64);
        let mut remaining = self.stack_area() + self.machine.stack_area_bytes;
        while remaining > 0 {
            // Each page is touched in turn, so that the guard page cannot be stepped over.
            self.write(ADD_IMMEDIATE, 0, Rm::Register(RSP), -remaining.min(PAGE - 64));
            self.write(MOV_STORE, RAX, Rm::at(Some(RSP), CALLER_STACK), 0);
            remaining -= PAGE - 64;
        }
    }

    fn epilogue(&mut self) {
        self.write(MOV, RSP, Rm::at(Some(RSP), CALLER_STACK), 0);
        self.code.extend(VZEROUPPER);
        for register in CALLEE_SAVED.into_iter().rev() {
            self.with_register(0x58, register, false);
        }
        self.integer(RAX, 0);
        self.code.push(0xc3);
    }

    /// An opcode that holds its register in its low bits.
    fn with_register(&mut self, opcode: u8, register: u8, is_long: bool) {
        let rex = u8::from(is_long) << 3 | register >> 3;
        self.code.extend((rex != 0).then_some(0x40 | rex));
        self.code.push(opcode | register & 7);
    }

    fn integer(&mut self, register: u8, bits: u64) {
        let is_long = bits > u32::MAX.into();
        self.with_register(0xb8, register, is_long);
        self.code.extend(&bits.to_le_bytes()[..if is_long { 8 } else { 4 }]);
    }

    fn exit(&mut self, exit: &Exit, targets: &[usize], next: Option<usize>) {
        let last = match *exit {
            Exit::Return => return self.epilogue(),
            Exit::Jump { to, .. } => targets[to],
            Exit::Branch { condition, to } => {
                let [taken, other] = to.map(|to| targets[to]);
                let (condition, taken, other) = if next == Some(taken) {
                    (condition.negated(), other, taken)
                } else {
                    (condition, taken, other)
                };
                self.jump(Some(condition), Label(taken));
                other
            }
        };
        if next != Some(last) {
            self.jump(None, Label(last));
        }
    }

    fn jump(&mut self, condition: Option<Condition>, label: Label) {
        match condition {
            Some(Condition(code)) => self.code.extend([0x0f, 0x80 + code]),
            None => self.code.push(0xe9),
        }
        self.code.extend([0; 4]);
        self.refer(0, label);
    }

    fn output(&mut self, output: &Output) {
        match *output {
            Output::Inst(inst) | Output::Spill { store: inst, .. } => self.inst(inst),
            Output::Integer { register, bits } => self.integer(register, bits),
            Output::Call => {
                self.code.extend(VZEROUPPER);
                self.write(CALL, 0, Rm::Register(RAX), 0);
            }
            Output::EnterSubgroups(count) => self.enter_subgroups(count),
            Output::Barrier => self.barrier(),
            Output::LeaveSubgroups => self.leave_subgroups(),
            Output::Fence => self.code.extend(MFENCE),
        }
    }

    fn inst(&mut self, Placed { opcode, bytes, reg, vvvv, rm, mask, zeroes, immediate }: Placed) {
        let mut constant = None;
        let rm = match rm {
            Rm::Register(register) => Rm::Register(register),
            Rm::Memory(Memory { base, index, offset, is_broadcast }) => {
                let (base, start) = match base {
                    Anchor::Register(register) => (Some(register), 0),
                    Anchor::StackArea => (Some(RSP), self.stack_area()),
                    Anchor::Temporary => (Some(RSP), self.stack_area() - 64),
                    Anchor::Slot(reg) => match self.slots.place(reg) {
                        (Home::Stack, offset) => (Some(RSP), offset),
                        (Home::Subgroup, offset) => (Some(RBP), offset),
                    },
                    Anchor::Constant { index, bytes } => {
                        let label =
                            self.constants.get(&(bytes, index)).copied().unwrap_or_else(|| self.label());
                        self.constants.insert((bytes, index), label);
                        constant = Some(label);
                        (None, 0)
                    }
                };
                Rm::Memory(Memory { base, index, offset: start + offset, is_broadcast })
            }
        };
        Encoding { opcode, bytes, reg, vvvv, rm, mask, zeroes, immediate }.write(&mut self.code);
        if let Some(label) = constant {
            self.refer(opcode.immediate_bytes.into(), label);
        }
    }

    /// Each subgroup records where it is to resume. Rounds over all of them repeat until none has waited, so even
    /// subgroups that wrongly disagree about their barriers end, and each only ever sees its own values.
    fn enter_subgroups(&mut self, count: u32) {
        let stride = self.slots.bytes[Home::Subgroup as usize];
        self.frame_bytes = self.frame_bytes.max(self.locals_bytes + count as usize * stride as usize);
        let [prepare, start, round, resume, next] = [(); 5].map(|()| self.label());
        self.integer(RBP, self.locals_bytes as u64);
        self.write(ADD, RBP, Rm::Register(RAX), 0);
        self.write(MOV_STORE, RBP, Rm::at(Some(RSP), FIRST_SUBGROUP), 0);
        self.integer(RDX, 0);
        self.bind(prepare);
        self.resume_at(start);
        self.write(MOV_STORE, RDX, Rm::at(Some(RBP), SUBGROUP_INDEX), 0);
        self.write(ADD_IMMEDIATE, 0, Rm::Register(RBP), stride);
        self.write(ADD_IMMEDIATE, 0, Rm::Register(RDX), 1);
        self.write(CMP_IMMEDIATE, 0, Rm::Register(RDX), count as i32);
        self.jump(Some(Condition::BELOW), prepare);
        self.write(MOV_STORE, RBP, Rm::at(Some(RSP), SUBGROUPS_END), 0);

        self.bind(round);
        self.write(MOV, RBP, Rm::at(Some(RSP), FIRST_SUBGROUP), 0);
        self.write(MOV_IMMEDIATE, 0, Rm::at(Some(RSP), HAS_WAITED), 0);
        self.bind(resume);
        self.write(JMP, 0, Rm::at(Some(RBP), RESUME), 0);
        self.bind(start);
        self.write(MOV, RAX, Rm::at(Some(RBP), SUBGROUP_INDEX), 0);
        self.rounds = Some(Rounds { round, resume, next });
    }

    fn resume_at(&mut self, label: Label) {
        self.write(LEA, RAX, Rm::at(None, 0), 0);
        self.refer(0, label);
        self.write(MOV_STORE, RAX, Rm::at(Some(RBP), RESUME), 0);
    }

    /// No barrier is cold, so each is laid out within its loop over subgroups.
    fn barrier(&mut self) {
        let (Rounds { next, .. }, after) =
            (self.rounds.expect("a barrier lies within subgroups"), self.label());
        self.resume_at(after);
        self.write(MOV_IMMEDIATE, 0, Rm::at(Some(RSP), HAS_WAITED), 1);
        self.jump(None, next);
        self.bind(after);
    }

    fn leave_subgroups(&mut self) {
        let Rounds { round, resume, next } = self.rounds.expect("the subgroups were entered");
        self.resume_at(next);
        self.bind(next);
        self.write(ADD_IMMEDIATE, 0, Rm::Register(RBP), self.slots.bytes[Home::Subgroup as usize]);
        self.write(CMP, RBP, Rm::at(Some(RSP), SUBGROUPS_END), 0);
        self.jump(Some(Condition::BELOW), resume);
        self.write(CMP_IMMEDIATE, 0, Rm::at(Some(RSP), HAS_WAITED), 0);
        self.jump(Some(Condition::EQUAL.negated()), round);
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    fn bind(&mut self, label: Label) {
        self.labels[label.0] = self.code.len();
    }

    /// The last instruction ends with an offset to `label`, and then this many bytes.
    fn refer(&mut self, trailing_bytes: usize, label: Label) {
        let end = self.code.len();
        self.references.push((end - trailing_bytes - 4, end, label));
    }

    fn finish(mut self) -> Vec<u8> {
        let mut constants: Vec<_> = std::mem::take(&mut self.constants).into_iter().collect();
        constants.sort_unstable_by_key(|&(key, _)| std::cmp::Reverse(key));
        self.code.resize(self.code.len().next_multiple_of(64), 0);
        for ((bytes, index), label) in constants {
            self.bind(label);
            self.code.extend(&self.machine.constants[index as usize][..bytes.into()]);
        }
        for (at, end, label) in self.references {
            self.code[at..at + 4].copy_from_slice(&(self.labels[label.0] as i32 - end as i32).to_le_bytes());
        }
        self.code
    }
}
