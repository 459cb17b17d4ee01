//! The loop over a workgroup's subgroups, which barriers turn into a state machine.
//!
//! Each subgroup records where it is to resume. Rounds over all subgroups repeat until none is waiting, so even
//! subgroups that wrongly disagree about their barriers end, and each only ever sees its own saved values.

use super::{Emitter, FLAGS};
use crate::shader::ir::{Node, Value, has_barrier};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif};

/// The states of a subgroup. Each barrier adds one after these.
const STARTING: i64 = 0;
const FINISHED: i64 = 1;

pub struct Rounds {
    /// The running subgroup's part of the frame.
    frame: clif::Value,
    /// Moves on to the next subgroup. It takes whether any has waited in this round.
    next: clif::Block,
    /// Where each state resumes.
    resumes: Vec<clif::Block>,
}

impl Emitter<'_> {
    pub(super) fn subgroup_frame(&self) -> clif::Value {
        self.rounds.as_ref().expect("only values within subgroups cross a barrier").frame
    }

    pub(super) fn subgroups(&mut self, count: Value, index: Value, body: &[Node]) {
        let count = self.source.constant_bits(count).expect("the number of subgroups is constant") as i64;
        match count {
            0 => {}
            _ if has_barrier(body) => self.rounds(count, index, body),
            _ => self.counted_loop(count, |this, subgroup| {
                this.define_scalar(index, subgroup);
                this.body(body);
            }),
        }
    }

    /// Outside subgroups there is nobody to wait for.
    pub(super) fn barrier(&mut self) {
        let resume = self.new_block();
        let Some(Rounds { frame, next, resumes }) = &mut self.rounds else { return };
        let (frame, next, state) = (*frame, *next, resumes.len() as i64);
        resumes.push(resume);
        ins!(self.store(FLAGS, ins!(self.iconst(I32, state)), frame, 0));
        let has_waited = ins!(self.iconst(I32, 1));
        self.jump(next, &[has_waited.into()]);
        self.enter(resume);
    }

    fn counted_loop(&mut self, count: i64, build: impl FnOnce(&mut Self, clif::Value)) {
        let (header, after) = (self.new_block(), self.new_block());
        let index = self.cursor.func.dfg.append_block_param(header, I32);
        let zero = ins!(self.iconst(I32, 0));
        self.jump(header, &[zero.into()]);
        self.enter(header);
        build(self, index);
        if !self.has_ended {
            let next = ins!(self.iadd_imm_u(index, 1));
            let is_inside = ins!(self.icmp_imm_u(IntCC::UnsignedLessThan, next, count));
            ins!(self.brif(is_inside, header, &[next.into()], after, &[]));
        }
        self.enter(after);
    }

    fn frame_of(&mut self, subgroup: clif::Value) -> clif::Value {
        let offset =
            ins!(self.imul_imm_u(ins!(self.uextend(I64, subgroup)), self.usage.subgroup_bytes as i64));
        ins!(self.iadd_imm_u(ins!(self.iadd(self.params[0], offset)), self.locals_bytes as i64))
    }

    fn rounds(&mut self, count: i64, index: Value, body: &[Node]) {
        self.frame_bytes =
            self.frame_bytes.max(self.locals_bytes + count as usize * self.usage.subgroup_bytes as usize);
        self.counted_loop(count, |this, subgroup| {
            ins!(this.store(FLAGS, ins!(this.iconst(I32, STARTING)), this.frame_of(subgroup), 0));
        });
        let [header, dispatch, start, finished, next, round_end, after] = [(); 7].map(|()| self.new_block());
        let [subgroup, had_waited, has_waited] =
            [header, header, next].map(|block| self.cursor.func.dfg.append_block_param(block, I32));
        let zero = ins!(self.iconst(I32, 0)).into();
        self.jump(header, &[zero, zero]);

        self.enter(header);
        let frame = self.frame_of(subgroup);
        self.jump(dispatch, &[]);
        self.rounds = Some(Rounds { frame, next, resumes: vec![start, finished] });
        self.enter(start);
        self.define_scalar(index, subgroup);
        self.body(body);
        self.jump(finished, &[]);
        let resumes = self.rounds.take().map(|rounds| rounds.resumes).unwrap_or_default();

        self.enter(dispatch);
        let state = ins!(self.load(I32, FLAGS, frame, 0));
        self.dispatch(state, 0, &resumes);

        self.enter(finished);
        ins!(self.store(FLAGS, ins!(self.iconst(I32, FINISHED)), frame, 0));
        self.jump(next, &[had_waited.into()]);

        self.enter(next);
        let following = ins!(self.iadd_imm_u(subgroup, 1));
        let is_inside = ins!(self.icmp_imm_u(IntCC::UnsignedLessThan, following, count));
        ins!(self.brif(is_inside, header, &[following.into(), has_waited.into()], round_end, &[]));

        self.enter(round_end);
        let zero = ins!(self.iconst(I32, 0)).into();
        ins!(self.brif(has_waited, header, &[zero, zero], after, &[]));
        self.enter(after);
    }

    /// A binary search among the states from `first` on. A jump table would be data in the midst of the code.
    fn dispatch(&mut self, state: clif::Value, first: usize, resumes: &[clif::Block]) {
        let halves = <[_; 2]>::from(resumes.split_at(resumes.len() / 2));
        let blocks = halves.map(|half| if let &[only] = half { only } else { self.new_block() });
        let middle = first + halves[0].len();
        let is_below = ins!(self.icmp_imm_u(IntCC::UnsignedLessThan, state, middle as i64));
        ins!(self.brif(is_below, blocks[0], &[], blocks[1], &[]));
        for ((half, block), first) in halves.into_iter().zip(blocks).zip([first, middle]) {
            if half.len() > 1 {
                self.enter(block);
                self.dispatch(state, first, half);
            }
        }
    }
}
