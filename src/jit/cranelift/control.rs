//! Structured control flow as Cranelift's blocks.

use super::{Emitter, FLAGS, INTERRUPT_ARGUMENT, polls};
use crate::shader::ir::{Label, Node, Value, ends};
use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstructionData};
use smallvec::SmallVec;

pub type BlockArgs = SmallVec<[BlockArg; 16]>;

impl Emitter<'_> {
    pub(super) fn control(&mut self, node: &Node) {
        match node {
            Node::Inst(inst) => self.effect(inst),
            Node::Block { label, body, results } => {
                let exit = self.target(*label, results);
                self.body(body);
                self.jump(exit, &[]);
                self.enter_with(exit, results);
            }
            Node::Loop { label, params, initial, body } => {
                let header = self.target(*label, params);
                self.jump_to_label(*label, initial);
                self.enter_with(header, params);
                self.poll();
                self.body(body);
            }
            Node::If { condition, then, otherwise } => self.branch(*condition, [then, otherwise]),
            Node::Jump { label, values } => self.jump_to_label(*label, values),
            Node::Subgroups { count, index, body } => self.subgroups(*count, *index, body),
        }
    }

    pub(super) fn leave(&mut self) {
        let zero = ins!(self.iconst(I64, 0));
        ins!(self.return_(&[zero]));
    }

    /// Leaves the function if its thread has been interrupted.
    fn poll(&mut self) {
        if !polls() {
            return;
        }
        let flag = self.params[INTERRUPT_ARGUMENT];
        let [interrupted, after] = [(); 2].map(|()| self.new_block());
        ins!(self.brif(ins!(self.atomic_load(I8, FLAGS, flag)), interrupted, &[], after, &[]));
        self.enter(interrupted);
        self.cursor.func.layout.set_cold(interrupted);
        self.leave();
        self.enter(after);
    }

    pub(super) fn new_block(&mut self) -> clif::Block {
        self.cursor.func.dfg.make_block()
    }

    pub(super) fn enter(&mut self, block: clif::Block) {
        self.cursor.insert_block(block);
        self.has_ended = false;
        self.registers.recent.clear();
        self.staging.forget();
        if self.is_cold {
            self.cursor.func.layout.set_cold(block);
        }
    }

    /// Applies to the current block, and to those that follow in the same arm.
    pub(super) fn mark_cold(&mut self) {
        self.is_cold = true;
        let block = self.cursor.current_block().expect("a block is open");
        self.cursor.func.layout.set_cold(block);
    }

    /// Ends the current block, unless it has ended.
    pub(super) fn jump(&mut self, block: clif::Block, args: &[BlockArg]) {
        if !std::mem::replace(&mut self.has_ended, true) {
            ins!(self.jump(block, args));
        }
    }

    fn target(&mut self, label: Label, values: &[Value]) -> clif::Block {
        let block = self.new_block();
        for &value in values {
            let (ty, count) = self.layout(value);
            (0..count).for_each(|_| _ = self.cursor.func.dfg.append_block_param(block, ty));
        }
        *self.targets[label.index()].insert(block)
    }

    fn enter_with(&mut self, block: clif::Block, values: &[Value]) {
        self.enter(block);
        let mut position = 0;
        for &value in values {
            for index in 0..self.layout(value).1 {
                self.define_piece(value, index, self.cursor.func.dfg.block_params(block)[position]);
                position += 1;
            }
        }
    }

    fn jump_to_label(&mut self, label: Label, values: &[Value]) {
        let mut args = BlockArgs::new();
        for (&target, &value) in self.shapes.flow(label).targets.iter().zip(values) {
            let (ty, count) = self.layout(target);
            for index in 0..count {
                args.push(
                    if ty.is_vector() { self.vector(value, index, ty) } else { self.lane(value, index) }
                        .into(),
                );
            }
        }
        self.jump(self.targets[label.index()].expect("a jump lies within its label"), &args);
    }

    /// A comparison is made anew, so that it still merges into the branch.
    pub(super) fn complement(&mut self, condition: clif::Value) -> clif::Value {
        let dfg = &self.cursor.func.dfg;
        match dfg.value_def(condition).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [x, y], .. }) => {
                ins!(self.icmp(cond.complement(), x, y))
            }
            Some(InstructionData::FloatCompare { cond, args: [x, y], .. }) => {
                ins!(self.fcmp(cond.complement(), x, y))
            }
            _ => ins!(self.icmp_imm_u(IntCC::Equal, condition, 0)),
        }
    }

    fn branch(&mut self, condition: Value, arms: [&[Node]; 2]) {
        let after = self.new_block();
        // An arm that only jumps, with nothing to carry, needs no block of its own.
        let direct = arms.map(|arm| match arm {
            [] => Some(after),
            [Node::Jump { label, values }] if values.is_empty() => self.targets[label.index()],
            _ => None,
        });
        let blocks = direct.map(|block| block.unwrap_or_else(|| self.new_block()));
        let condition = self.lane(condition, 0);
        // Cranelift lays out a branch's second target first. That should be the arm that stays on the main path.
        if ends(arms[0]) && !ends(arms[1]) {
            ins!(self.brif(condition, blocks[0], &[], blocks[1], &[]));
        } else {
            ins!(self.brif(self.complement(condition), blocks[1], &[], blocks[0], &[]));
        }
        self.has_ended = true;
        let was_cold = self.is_cold;
        for index in (0..2).filter(|&index| direct[index].is_none()) {
            self.enter(blocks[index]);
            self.body(arms[index]);
            self.jump(after, &[]);
            self.is_cold = was_cold;
        }
        if !arms.into_iter().all(ends) {
            self.enter(after);
        }
    }
}
