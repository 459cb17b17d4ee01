//! Structured control flow as blocks.

use super::Selector;
use super::values::{Held, element_bytes};
use crate::jit::x86_64::wide::machine::{Address, Base, Block, Class, Exit, Heat, Inst, Reg, Step};
use crate::jit::x86_64::wide::opcodes::*;
use crate::jit::{INTERRUPT_ARGUMENT, polls};
use crate::shader::ir::{Label, Node, Op, Type, Value, ends, has_barrier};

impl<'a> Selector<'a> {
    pub(super) fn control(&mut self, node: &'a Node) {
        match node {
            Node::Inst(inst) => self.effect(inst),
            Node::Block { label, body, results } => {
                let exit = self.target(*label, results);
                self.body(body);
                self.jump(exit, Vec::new());
                self.enter(exit);
            }
            Node::Loop { label, params, initial, body } => {
                let header = self.target(*label, params);
                self.jump_to_label(*label, initial);
                self.enter(header);
                self.poll();
                self.repeated(body);
            }
            Node::If { condition, then, otherwise } => self.if_else(*condition, [then, otherwise]),
            Node::Jump { label, values } => self.jump_to_label(*label, values),
            Node::Subgroups { count, index, body } => {
                let count =
                    self.source.constant_bits(*count).expect("the number of subgroups is constant") as u32;
                match count {
                    0 => {}
                    _ if has_barrier(body) => self.rounds(count, *index, body),
                    _ => self.counted_loop(count, *index, body),
                }
            }
        }
    }

    fn repeated(&mut self, body: &'a [Node]) {
        self.loops += 1;
        self.body(body);
        self.loops -= 1;
    }

    fn rounds(&mut self, count: u32, index: Value, body: &'a [Node]) {
        let subgroup = self.new_general();
        self.push(Step::EnterSubgroups { count, frame: self.arguments[0], index: subgroup });
        (self.held[index.index()], self.has_subgroups) = (Held::Scalar(subgroup), true);
        self.repeated(body);
        self.has_subgroups = false;
        let end = self.new_block(Vec::new());
        self.jump(end, Vec::new());
        self.enter(end);
        self.push(Step::LeaveSubgroups);
    }

    fn counted_loop(&mut self, count: u32, index: Value, body: &'a [Node]) {
        let (subgroup, zero) = (self.new_general(), self.integer(0));
        let header = self.new_block(vec![subgroup]);
        self.jump(header, vec![zero]);
        self.enter(header);
        self.held[index.index()] = Held::Scalar(subgroup);
        self.repeated(body);
        if self.block.is_some() {
            let next = self.general(Inst::new(ADD_IMMEDIATE, 4).rm(subgroup).immediate(1));
            self.for_next(Inst::new(CMP_IMMEDIATE, 4).rm(next).immediate(count as i32));
            let [again, done] = self.branch(Condition::BELOW);
            self.enter(again);
            self.jump(header, vec![next]);
            self.enter(done);
        }
    }

    /// Leaves the function if its thread has been interrupted.
    fn poll(&mut self) {
        if polls() {
            let flag = Address::new(Base::Register(self.arguments[INTERRUPT_ARGUMENT]), 0);
            self.for_next(Inst::new(CMP_BYTE, 4).at(flag));
            let [goes_on, interrupted] = self.branch(Condition::EQUAL);
            self.with_heat(Heat::Exit, |this| this.enter(interrupted));
            self.enter(goes_on);
        }
    }

    fn if_else(&mut self, condition: Value, arms: [&'a [Node]; 2]) {
        let condition = self.condition(condition);
        let (blocks, after) = (self.branch(condition), self.new_block(Vec::new()));
        let heat = |index: usize| match arms[index] {
            [Node::Inst(first), ..] if first.op == Op::Cold => Heat::Cold(blocks[index]),
            [Node::Jump { label, .. }]
                if self.shapes.flow(*label).crosses_loop && arms[1 - index].is_empty() =>
            {
                Heat::Exit
            }
            _ => Heat::Hot,
        };
        // What only the first arm needs is then dead throughout the second, which should be the one that matters.
        let mut order = [0, 1].map(|index| (index, heat(index)));
        order.sort_by_key(|&(_, heat)| heat == Heat::Hot);
        for (index, heat) in order {
            self.with_heat(heat, |this| {
                this.enter(blocks[index]);
                this.body(arms[index]);
                this.jump(after, Vec::new());
            });
        }
        if !arms.into_iter().all(ends) {
            self.enter(after);
        }
    }

    /// Within a cold region everything is cold.
    pub(super) fn with_heat(&mut self, heat: Heat, build: impl FnOnce(&mut Self)) {
        let outer = self.heat;
        if outer == Heat::Hot {
            self.heat = heat;
        }
        build(self);
        self.heat = outer;
    }

    pub(super) fn new_block(&mut self, params: Vec<Reg>) -> usize {
        self.machine.blocks.push(Block { params, ..Block::default() });
        self.machine.blocks.len() - 1
    }

    /// A block that is left open returns.
    pub(super) fn enter(&mut self, block: usize) {
        self.machine.order.push(block);
        self.split_halves.clear();
        (self.machine.blocks[block].heat, self.block) = (self.heat, Some(block));
    }

    /// Ends the current block, unless it has ended.
    pub(super) fn jump(&mut self, to: usize, args: Vec<Reg>) {
        if let Some(block) = self.block.take() {
            self.machine.blocks[block].exit = Exit::Jump { to, args };
        }
    }

    /// Gives the block for when the condition holds, and then the other.
    pub(super) fn branch(&mut self, condition: Condition) -> [usize; 2] {
        let (block, to) = (self.current_block(), [(); 2].map(|()| self.new_block(Vec::new())));
        (self.machine.blocks[block].exit, self.block) = (Exit::Branch { condition, to }, None);
        to
    }

    fn target(&mut self, label: Label, values: &[Value]) -> usize {
        let mut params = Vec::new();
        for &value in values {
            let (ty, first) = (self.source.type_of(value), params.len());
            self.held[value.index()] = if self.shapes.is_uniform(value) {
                params.push(if ty.is_float() {
                    self.new_register(Class::Vector, 16, element_bytes(ty))
                } else {
                    self.new_general()
                });
                Held::Scalar(params[first])
            } else {
                for _ in 0..self.parts * usize::from(element_bytes(ty)) / 4 {
                    params.push(if ty == Type::Bool {
                        self.new_mask()
                    } else {
                        self.new_register(Class::Vector, self.bytes, self.bytes)
                    });
                }
                Held::Pieces(params[first..].into())
            };
        }
        self.targets[label.index()] = self.new_block(params);
        self.targets[label.index()]
    }

    fn jump_to_label(&mut self, label: Label, values: &[Value]) {
        let mut args = Vec::new();
        for (&target, &value) in self.shapes.flow(label).targets.iter().zip(values) {
            let ty = self.source.type_of(target);
            if !self.shapes.is_uniform(target) {
                (0..self.parts).for_each(|part| args.extend(self.pieces(value, part)));
            } else if ty.is_float() {
                let scalar = self.scalar(value);
                args.push(self.short(|this| this.spread(scalar, element_bytes(ty))));
            } else {
                args.push(self.general_of(value));
            }
        }
        self.jump(self.targets[label.index()], args);
    }
}
