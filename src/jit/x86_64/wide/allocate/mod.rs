//! Register allocation in one walk over the blocks, after Braun and Hack's "Register Spilling and Live-Range
//! Splitting for SSA-Form Programs".
//!
//! When registers run out, the value whose next use is furthest away gives up its own (Belady's rule). That emits
//! nothing. Only when a value is later read from its slot is it stored, once, where it is defined. So any choice
//! of what stays in registers is correct, and the choices here and in `joins.rs` bear only on speed.

mod joins;
mod moves;
mod slots;
mod transfer;
mod uses;

pub use slots::{Home, Slots};

use super::encode::{Encoding, Memory, RAX, RDX, Rm};
use super::machine::{Base, Class, Exit, Heat, Inst, Machine, Reg, Source, Step};
use super::opcodes::{Field, VBLENDVPS};
use slots::Lifetimes;
use uses::{NEVER, Uses};

/// Physical registers are numbered through the classes.
const FIRST_VECTOR: u8 = 16;
const FIRST_MASK: u8 = 48;
const REGISTERS: usize = 56;
const NOWHERE: u8 = u8::MAX;
/// A value that is needed again within this many steps is worth a free register, rather than being used in place.
const SOON: u32 = 24;
/// Where the arguments of the System V convention arrive: RDI, RSI, RDX, RCX, R8 and R9.
const ARGUMENTS: [u8; 6] = [7, 6, RDX, 1, 8, 9];
/// The prologue moves the third argument here.
pub const THIRD_ARGUMENT: u8 = 10;

/// What is in each physical register.
type State = [Reg; REGISTERS];

/// The base of an address, until the frame is laid out.
#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    Register(u8),
    StackArea,
    Slot(Reg),
    /// For breaking cycles of moves.
    Temporary,
    Constant {
        index: u32,
        bytes: u8,
    },
}

pub type Placed = Encoding<Anchor>;

pub enum Output {
    Inst(Placed),
    Integer {
        register: u8,
        bits: u64,
    },
    /// A store to the register's slot, which is dropped unless [`Slots::keeps`] it. It stands at the definition, or
    /// at the entry of this cold region.
    Spill {
        reg: Reg,
        region: Option<usize>,
        store: Placed,
    },
    /// With the callee in RAX.
    Call,
    /// With the frame in RAX. It leaves the subgroup's index there.
    EnterSubgroups(u32),
    Barrier,
    LeaveSubgroups,
    Fence,
}

struct Allocator<'a> {
    machine: &'a Machine,
    uses: Uses,
    lifetimes: Lifetimes,
    /// The physical registers of each class that may be allocated, as bits.
    available: [u64; 3],
    state: State,
    location: Vec<u8>,
    /// The physical registers that the step at hand needs.
    locked: u64,
    /// The end of the loop throughout which each register should stay where it is.
    pinned_until: Vec<u32>,
    /// For each block parameter, the physical register in which its arguments are best made.
    preferred: Vec<u8>,
    /// For the blocks that are done. A loop header's entry state is what its back edges restore.
    entry_states: Vec<Option<Box<State>>>,
    exit_states: Vec<Option<Box<State>>>,
    block: usize,
    position: u32,
    outputs: Vec<Vec<Output>>,
}

/// Gives each block's code, without its exit.
pub fn run(machine: &Machine) -> (Vec<Vec<Output>>, Slots) {
    let (uses, count, blocks) = (Uses::of(machine), machine.registers.len(), machine.blocks.len());
    // RAX, RDX, the last vector register and K0 are scratch. RBP points to a subgroup's state, if there is any.
    let general = if uses.subgroups.is_empty() { 0xffea } else { 0xffca };
    let vectors: u64 = if machine.has_avx512 { (1 << 31) - 1 } else { (1 << 15) - 1 };
    let mut allocator = Allocator {
        machine,
        lifetimes: Lifetimes::new(machine, &uses),
        uses,
        available: [general, vectors << FIRST_VECTOR, 0xfe << FIRST_MASK],
        state: [Reg::NONE; REGISTERS],
        location: vec![NOWHERE; count],
        locked: 0,
        pinned_until: vec![0; count],
        preferred: vec![NOWHERE; count],
        entry_states: vec![None; blocks],
        exit_states: vec![None; blocks],
        block: 0,
        position: 0,
        outputs: (0..blocks).map(|_| Vec::new()).collect(),
    };
    (0..machine.order.len()).for_each(|place| allocator.block(place));
    (allocator.outputs, allocator.lifetimes.into_slots(machine, &allocator.uses))
}

/// The number that instructions know a physical register by.
fn number(physical: u8) -> u8 {
    match physical {
        FIRST_MASK.. => physical - FIRST_MASK,
        FIRST_VECTOR.. => physical - FIRST_VECTOR,
        _ => physical,
    }
}

impl Allocator<'_> {
    fn block(&mut self, place: usize) {
        let index = self.machine.order[place];
        let block = &self.machine.blocks[index];
        (self.block, self.position) = (index, self.uses.spans[index].start);
        self.enter(place);
        for step in &block.steps {
            self.position += 1;
            self.step(step);
            self.locked = 0;
        }
        self.position += 1;
        self.exit_states[index] = Some(Box::new(self.state));
        if let Exit::Jump { to, .. } = block.exit
            && self.entry_states[to].is_some()
        {
            self.connect(index, to);
        }
    }

    fn step(&mut self, step: &Step) {
        let output = match *step {
            Step::Inst(inst) => return self.inst(inst),
            Step::Fence => return self.push(Output::Fence),
            Step::Call { ref operands, .. } => {
                // The callee comes last, as fetching an argument may use RAX.
                operands[1..].iter().zip(ARGUMENTS).for_each(|(&operand, place)| self.fetch(place, operand));
                self.fetch(RAX, operands[0]);
                Output::Call
            }
            Step::EnterSubgroups { count, frame, .. } => {
                self.fetch(RAX, frame);
                Output::EnterSubgroups(count)
            }
            Step::Barrier => Output::Barrier,
            Step::LeaveSubgroups => Output::LeaveSubgroups,
        };
        self.push(output);
        self.restore(&[Reg::NONE; REGISTERS]);
        if step.result().is_virtual() {
            let physical = self.take(step.result());
            self.copy(step.result(), physical, RAX);
            self.define(step.result(), physical);
        }
    }

    fn inst(&mut self, mut inst: Inst) {
        self.arrange(&mut inst);
        let written = inst.opcode.result as usize;
        let tied = if inst.result == Reg::NONE {
            Reg::NONE
        } else {
            std::mem::replace(&mut inst.operands[written], Reg::NONE)
        };
        inst.operands.iter().chain([&tied]).for_each(|&operand| self.lock(operand));

        let in_place = self.operand_in_place(&inst, tied);
        let mut numbers = [0; 5];
        for (field, &operand) in inst.operands.iter().enumerate() {
            if operand != Reg::NONE && !(field == Field::Rm as usize && in_place.is_some()) {
                numbers[field] = number(self.load(operand));
            }
        }
        let mut result = (tied != Reg::NONE).then(|| self.overwritable(tied, inst.result));
        let rm = in_place.or_else(|| self.address(&inst, numbers));
        inst.operands.iter().chain([&tied]).for_each(|&operand| self.release(operand));
        if inst.result != Reg::NONE {
            self.locked = 0;
            numbers[written] = number(*result.get_or_insert_with(|| self.take(inst.result)));
        }

        let [reg, vvvv, register, _, mask] = numbers;
        let rm = rm.map_or(Rm::Register(register), Rm::Memory);
        let (mask, immediate) =
            if inst.opcode == VBLENDVPS { (0, i32::from(mask) << 4) } else { (mask, inst.immediate) };
        let Inst { opcode, bytes, zeroes, .. } = inst;
        self.push(Output::Inst(Placed { opcode, bytes, reg, vvvv, rm, mask, zeroes, immediate }));
        if let Some(physical) = result.filter(|_| inst.result.is_virtual()) {
            self.define(inst.result, physical);
        }
    }

    /// Picks the order of operands that needs the fewest copies and loads.
    fn arrange(&mut self, inst: &mut Inst) {
        let [addend, first, second, ..] = inst.operands;
        if inst.opcode.is_fused {
            // The 231, 213 and 132 forms. Each keeps the factors' order, which decides between two NaNs.
            let forms = [
                (0, [addend, first, second]),
                (0xf0, [second, first, addend]),
                (0xe0, [first, addend, second]),
            ];
            let cost = |&(_, [overwritten, loaded, last]): &(u8, [Reg; 3])| {
                let is_spent = self.is_resident(overwritten) && self.next_use(overwritten) == NEVER;
                let is_direct = self.is_resident(last) || self.can_use_in_place(inst, last);
                let is_hinted =
                    is_spent && self.preference(inst.result) == self.location[overwritten.index()];
                2 * (u8::from(!is_spent) + u8::from(!self.is_resident(loaded)) + u8::from(!is_direct))
                    + u8::from(!is_hinted)
            };
            let (step, operands) = forms.into_iter().min_by_key(cost).expect("there are forms");
            inst.opcode = inst.opcode.plus(step);
            inst.operands[..3].copy_from_slice(&operands);
        } else if inst.opcode.commutes && inst.address.is_none() && !self.is_resident(first) {
            let stays = !self.is_resident(second) && self.can_use_in_place(inst, second);
            if !stays && self.can_use_in_place(inst, first) {
                inst.operands.swap(Field::Vvvv as usize, Field::Rm as usize);
            }
        }
    }

    fn can_use_in_place(&self, inst: &Inst, reg: Reg) -> bool {
        let (register, Some(bytes)) = (self.machine.register(reg), inst.opcode.memory_bytes(inst.bytes))
        else {
            return false;
        };
        match register.source {
            Source::Integer(_) | Source::StackAddress(_) => false,
            Source::Constant(_) => true,
            Source::Defined | Source::Memory { .. } | Source::Slot { .. } => {
                bytes <= register.stored || self.is_broadcast(inst, reg)
            }
        }
    }

    fn is_broadcast(&self, inst: &Inst, reg: Reg) -> bool {
        let register = self.machine.register(reg);
        self.machine.has_avx512
            && register.stored == inst.opcode.broadcast
            && register.stored < register.bytes
    }

    /// The `Rm` operand as memory, if it is in no register and is better left there.
    fn operand_in_place(&mut self, inst: &Inst, tied: Reg) -> Option<Memory<Anchor>> {
        let reg = inst.operands[Field::Rm as usize];
        let is_single = reg != tied && inst.operands.iter().filter(|&&operand| operand == reg).count() == 1;
        if inst.address.is_some() || !reg.is_virtual() || self.is_resident(reg) || !is_single {
            return None;
        }
        let register = self.machine.register(reg);
        let is_worth_loading =
            self.next_use(reg) - self.position < SOON && self.free(register.class).count_ones() > 2;
        if is_worth_loading || !self.can_use_in_place(inst, reg) {
            return None;
        }
        if let Source::Memory { base, .. } = register.source {
            self.load(base);
        }
        let is_broadcast = self.is_broadcast(inst, reg);
        let bytes = if is_broadcast { register.stored } else { inst.opcode.memory_bytes(inst.bytes)? };
        Some(Memory { is_broadcast, ..self.memory_of(reg, bytes, true) })
    }

    fn address(&mut self, inst: &Inst, numbers: [u8; 5]) -> Option<Memory<Anchor>> {
        let address = inst.address?;
        let base = match address.base {
            Base::Register(_) => Anchor::Register(numbers[Field::Rm as usize]),
            Base::StackArea => Anchor::StackArea,
            Base::SlotOf(reg) => self.slot_to_read(reg),
        };
        let index = (address.index != Reg::NONE).then_some((numbers[Field::Index as usize], address.shift));
        Some(Memory { base, index, offset: address.offset, is_broadcast: false })
    }

    /// A physical register with the value of `tied`, which `result` may then take.
    fn overwritable(&mut self, tied: Reg, result: Reg) -> u8 {
        let held = self.location[tied.index()];
        if held != NOWHERE && self.next_use(tied) == NEVER {
            return held;
        }
        if let Source::Memory { base, .. } = self.machine.register(tied).source
            && held == NOWHERE
        {
            self.load(base);
        }
        let physical = self.take(result);
        match held {
            NOWHERE => self.materialize(physical, tied, true),
            _ => self.copy(tied, physical, held),
        }
        physical
    }

    /// Brings an operand into a register, and locks that.
    fn load(&mut self, reg: Reg) -> u8 {
        if !reg.is_virtual() {
            return self.take(reg);
        }
        if !self.is_resident(reg) {
            if let Source::Memory { base, .. } = self.machine.register(reg).source {
                self.load(base);
            }
            let physical = self.take(reg);
            self.materialize(physical, reg, true);
            self.assign(reg, physical);
        }
        self.lock(reg);
        self.location[reg.index()]
    }

    /// An empty physical register for `reg`.
    fn take(&mut self, reg: Reg) -> u8 {
        if !reg.is_virtual() {
            return if reg == Reg::RAX { RAX } else { RDX };
        }
        let class = self.machine.register(reg).class;
        let (free, preferred) = (self.free(class), self.preference(reg));
        if preferred != NOWHERE && free >> preferred & 1 == 1 {
            return preferred;
        }
        if free != 0 {
            return free.trailing_zeros() as u8;
        }
        let candidates = crate::simd::set_bits(self.available[class as usize] & !self.locked);
        let victim = candidates.max_by_key(|&physical| self.idleness(self.state[physical]));
        let victim = victim.expect("no instruction needs every register");
        self.evict(self.state[victim]);
        victim as u8
    }

    /// How gladly a value gives up its register. One that would need no store goes sooner.
    fn idleness(&self, reg: Reg) -> u64 {
        let distance = u64::from(self.next_use(reg) - self.position);
        let is_in_memory =
            self.machine.register(reg).source != Source::Defined || self.lifetimes.is_spilled(reg);
        match self.pinned_until[reg.index()] > self.position {
            true => distance.min(SOON.into()),
            false if is_in_memory => 2 * distance,
            false => distance,
        }
    }

    fn free(&self, class: Class) -> u64 {
        let candidates = crate::simd::set_bits(self.available[class as usize] & !self.locked);
        candidates.filter(|&physical| self.state[physical] == Reg::NONE).map(|physical| 1 << physical).sum()
    }

    /// The block parameters that a register becomes, one after the other.
    fn successors(&self, reg: Reg) -> impl Iterator<Item = Reg> {
        let next = |reg: &Reg| Some(self.uses.passed_to[reg.index()]).filter(|&param| param != Reg::NONE);
        std::iter::successors(Some(reg), next).skip(1).take(4)
    }

    fn preference(&self, reg: Reg) -> u8 {
        let known = self.successors(reg).map(|param| self.preferred[param.index()]);
        known.filter(|&physical| physical != NOWHERE).last().unwrap_or(NOWHERE)
    }

    /// After the step at hand. A pinned register counts as used at the end of its loop.
    fn next_use(&self, reg: Reg) -> u32 {
        let pinned = Some(self.pinned_until[reg.index()]).filter(|&until| until > self.position);
        self.uses.after(reg, self.position).min(pinned.unwrap_or(NEVER))
    }

    fn is_resident(&self, reg: Reg) -> bool {
        self.location[reg.index()] != NOWHERE
    }

    fn lock(&mut self, reg: Reg) {
        if reg.is_virtual() && self.is_resident(reg) {
            self.locked |= 1 << self.location[reg.index()];
        }
    }

    fn assign(&mut self, reg: Reg, physical: u8) {
        debug_assert_eq!(self.state[usize::from(physical)], Reg::NONE);
        (self.state[usize::from(physical)], self.location[reg.index()]) = (reg, physical);
    }

    fn define(&mut self, reg: Reg, physical: u8) {
        self.assign(reg, physical);
        self.offer_spill(reg, None);
        let param = self.uses.passed_to[reg.index()];
        if param != Reg::NONE && self.preferred[param.index()] == NOWHERE && self.cold_region().is_none() {
            self.preferred[param.index()] = physical;
        }
        self.release(reg);
    }

    fn evict(&mut self, reg: Reg) {
        let physical = std::mem::replace(&mut self.location[reg.index()], NOWHERE);
        if physical != NOWHERE {
            self.state[usize::from(physical)] = Reg::NONE;
        }
    }

    /// Frees the register of a value that nothing later wants.
    fn release(&mut self, reg: Reg) {
        if !reg.is_virtual() {
            return;
        }
        if self.next_use(reg) == NEVER {
            self.evict(reg);
        }
        if let Source::Memory { base, .. } = self.machine.register(reg).source {
            self.release(base);
        }
    }

    fn restore(&mut self, state: &State) {
        self.state.into_iter().filter(|&reg| reg != Reg::NONE).for_each(|reg| self.evict(reg));
        for (physical, &reg) in (0..).zip(state).filter(|&(_, &reg)| reg != Reg::NONE) {
            self.assign(reg, physical);
        }
    }

    fn cold_region(&self) -> Option<usize> {
        if let Heat::Cold(region) = self.machine.blocks[self.block].heat { Some(region) } else { None }
    }

    fn push(&mut self, output: Output) {
        self.outputs[self.block].push(output);
    }
}
