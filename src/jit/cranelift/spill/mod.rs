//! Decides which values stay in vector registers, ahead of Cranelift's register allocator.
//!
//! When registers run out, the value whose next use is furthest away gives up its own, and is loaded again where
//! it is next needed. Constants come and go the same way, without a store. The allocator is left with short
//! ranges that fit, which it handles better and much faster than ranges that it has to split.

mod slots;
mod uses;

use crate::jit::native::CRANELIFT_VECTOR_REGISTERS as REGISTERS;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Endianness, Function, Inst, InstBuilder, MemFlagsData, Value};
use slots::Slots;
use smallvec::SmallVec;
use uses::Uses;

pub const REINTERPRET: MemFlagsData = MemFlagsData::new().with_endianness(Endianness::Little);

#[derive(Clone, Copy)]
struct Resident {
    root: Value,
    /// The root itself, or a reloaded copy.
    register: Value,
    /// The latest cast of the register in this block. Cranelift's patterns need one value for one operand.
    cast: Option<Value>,
    next_use: u32,
    /// The end of the loop throughout which it keeps its register.
    pinned_until: u32,
}

type Residents = SmallVec<[Resident; 16]>;

struct Spiller<'a> {
    cursor: FuncCursor<'a>,
    uses: Uses,
    slots: Slots,
    residents: Residents,
    at_end: SecondaryMap<Block, Vec<Resident>>,
    position: u32,
    block_start: u32,
    /// Cold code evicts nothing, so that it costs the other paths nothing.
    is_cold: bool,
}

pub fn run(function: &mut Function) {
    let uses = Uses::of(function);
    let mut cursor = FuncCursor::new(function);
    let (slots, residents, at_end) = (Slots::new(&mut cursor), Residents::new(), SecondaryMap::new());
    let mut spiller =
        Spiller { cursor, uses, slots, residents, at_end, position: 0, block_start: 0, is_cold: false };
    for index in 0..spiller.uses.insts.len() {
        let inst = spiller.uses.insts[index];
        let block = spiller.cursor.func.layout.inst_block(inst).expect("it was found in a block");
        spiller.position = index as u32 + 1;
        if spiller.uses.blocks[block].start == spiller.position {
            spiller.enter(block);
        }
        spiller.inst(inst);
        if spiller.cursor.func.dfg.insts[inst].opcode().is_terminator() {
            spiller.at_end[block] = spiller.residents.to_vec();
        }
    }
}

impl Spiller<'_> {
    fn enter(&mut self, block: Block) {
        let predecessors = &self.uses.blocks[block].predecessors;
        let first = predecessors.first().map_or(&[][..], |&first| &self.at_end[first]);
        let is_everywhere = |resident: &&Resident| {
            predecessors[1..]
                .iter()
                .all(|&other| self.at_end[other].iter().any(|held| held.register == resident.register))
        };
        self.residents =
            first.iter().filter(is_everywhere).map(|&resident| Resident { cast: None, ..resident }).collect();
        for resident in &mut self.residents {
            resident.next_use = self.uses.next(resident.root, self.position).unwrap_or(u32::MAX);
        }
        self.residents
            .retain(|resident| resident.next_use != u32::MAX || resident.pinned_until >= self.position);
        (self.block_start, self.is_cold) = (self.position, self.cursor.func.layout.is_cold(block));
        if self.uses.blocks[block].loop_end != 0 {
            self.enter_loop(block);
        }
        for index in 0..self.cursor.func.dfg.num_block_params(block) {
            self.define(self.cursor.func.dfg.block_params(block)[index], self.position);
        }
    }

    /// Gives the registers that the loop's own values leave free to values from outside, for the whole loop.
    fn enter_loop(&mut self, header: Block) {
        let end = self.uses.blocks[header].loop_end;
        let (pressure, invariants) = self.survey_loop(header, end);
        let mut candidates = std::mem::take(&mut self.residents);
        let &[entry] = &self.uses.blocks[header].predecessors[..] else { return };
        self.residents.extend(candidates.iter().copied().filter(|resident| resident.pinned_until >= end));
        candidates.sort_by_key(|resident| resident.next_use);
        self.cursor.goto_last_inst(entry);
        for root in invariants.into_iter().chain(candidates.iter().map(|resident| resident.root)) {
            if self.residents.len() + pressure < REGISTERS
                && self.residents.iter().all(|held| held.root != root)
            {
                let resident = candidates.iter().copied().find(|resident| resident.root == root);
                let resident = resident.unwrap_or_else(|| self.reload(root, root));
                self.residents.push(Resident { pinned_until: end, ..resident });
            }
        }
    }

    /// The most values of its own that a loop holds at once, and the values from outside that its hot code uses.
    fn survey_loop(&self, header: Block, end: u32) -> (usize, SmallVec<[Value; 16]>) {
        let (function, uses) = (&self.cursor.func, &self.uses);
        let is_used = |value: &&Value| !uses.values[**value].positions.is_empty();
        let (mut live, mut most, mut invariants) = (0, 0, SmallVec::<[Value; 16]>::new());
        for position in self.position..=end {
            let inst = uses.insts[position as usize - 1];
            let block = function.layout.inst_block(inst).unwrap_or(header);
            let is_hot = !function.layout.is_cold(block);
            if uses.blocks[block].start == position {
                live += function.dfg.block_params(block).iter().filter(is_used).count();
            }
            // Nothing survives a call, nor the wait at a barrier.
            let is_resumed = uses.blocks[block].predecessors.is_empty();
            if is_resumed || most >= REGISTERS || (is_hot && function.dfg.insts[inst].opcode().is_call()) {
                return (REGISTERS, SmallVec::new());
            }
            let mut roots: SmallVec<[Value; 4]> =
                function.dfg.inst_values(inst).map(|value| uses.root(value)).collect();
            roots.sort_unstable();
            roots.dedup();
            most = most.max(if is_hot { live } else { 0 });
            for root in roots.into_iter().filter(|&root| uses.is_tracked(root)) {
                if uses.values[root].defined >= self.position {
                    live -= usize::from(uses.values[root].positions.last() == Some(&position));
                } else if is_hot && invariants.len() < REGISTERS && !invariants.contains(&root) {
                    invariants.push(root);
                }
            }
            live += function.dfg.inst_results(inst).iter().filter(is_used).count();
        }
        // One more is for the values that are not pinned.
        (most + 1, invariants)
    }

    fn inst(&mut self, inst: Inst) {
        self.cursor.goto_inst(inst);
        let mut values: SmallVec<[Value; 8]> = self.cursor.func.dfg.inst_values(inst).collect();
        let roots: SmallVec<[Value; 8]> = values.iter().map(|&value| self.uses.root(value)).collect();
        for (value, &root) in values.iter_mut().zip(&roots) {
            if self.uses.is_tracked(root) {
                *value = self.operand(root, *value);
            } else {
                *value = self.cast(root, *value);
            }
        }
        self.cursor.func.dfg.overwrite_inst_values(inst, values.into_iter());

        let position = self.position;
        for resident in self.residents.iter_mut().filter(|resident| resident.next_use <= position) {
            resident.next_use = self.uses.next(resident.root, position + 1).unwrap_or(u32::MAX);
            if resident.next_use == u32::MAX && self.uses.values[resident.root].defined >= self.block_start {
                self.slots.release(resident.root, position);
            }
        }
        let clobbers = !self.is_cold && self.cursor.func.dfg.insts[inst].opcode().is_call();
        self.residents.retain(|resident| {
            (resident.next_use != u32::MAX && !clobbers) || resident.pinned_until >= position
        });
        for index in 0..self.cursor.func.dfg.inst_results(inst).len() {
            self.define(self.cursor.func.dfg.inst_results(inst)[index], position + 1);
        }
    }

    fn define(&mut self, value: Value, first_use: u32) {
        if let Some(next_use) = self.uses.next(value, first_use) {
            self.make_room();
            self.residents.push(Resident {
                root: value,
                register: value,
                cast: None,
                next_use,
                pinned_until: 0,
            });
        }
    }

    /// `root` in a register, with the type of `like`.
    fn operand(&mut self, root: Value, like: Value) -> Value {
        let index = self.residents.iter().position(|resident| resident.root == root).unwrap_or_else(|| {
            self.make_room();
            let resident = self.reload(root, like);
            self.residents.push(resident);
            self.residents.len() - 1
        });
        let Resident { register, cast, .. } = self.residents[index];
        let dfg = &self.cursor.func.dfg;
        let cast = cast.filter(|&cast| dfg.value_type(cast) == dfg.value_type(like));
        let operand = cast.unwrap_or_else(|| self.cast(register, like));
        if operand != register {
            self.residents[index].cast = Some(operand);
        }
        operand
    }

    fn cast(&mut self, register: Value, like: Value) -> Value {
        let [from, to] = [register, like].map(|value| self.cursor.func.dfg.value_type(value));
        if from == to { register } else { self.cursor.ins().bitcast(to, REINTERPRET, register) }
    }

    fn reload(&mut self, root: Value, like: Value) -> Resident {
        let ty = self.cursor.func.dfg.value_type(like);
        let register = self.slots.reload(&mut self.cursor, &self.uses, root, ty);
        let next_use = self.uses.next(root, self.position).unwrap_or(u32::MAX);
        Resident { root, register, cast: None, next_use, pinned_until: 0 }
    }

    fn make_room(&mut self) {
        let limit = if self.is_cold { 2 * REGISTERS } else { REGISTERS };
        while self.residents.len() >= limit {
            let urgency = |resident: &Resident| {
                // A constant needs no store, so it leaves a little sooner.
                let distance = u64::from(resident.next_use - self.position);
                if self.uses.values[resident.root].defined == 0 { 2 * distance } else { distance }
            };
            let movable = self.residents.iter().enumerate().filter(|(_, resident)| {
                resident.pinned_until < self.position && resident.next_use > self.position
            });
            match movable.max_by_key(|(_, resident)| urgency(resident)) {
                Some((index, _)) => _ = self.residents.swap_remove(index),
                None => return,
            }
        }
    }
}
