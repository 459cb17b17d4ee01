//! Finds the loads that lie at fixed distances from each other, where one bounds check can serve them all: the fields
//! of a uniform buffer, or of one element of an array that the shader does not write.

use crate::shader::ir::{Access, Function, Inst, Memory, Op, Value, has_barrier};
use crate::shader::pass::Shapes;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// This much stack stands ready for each buffer, in case it is too short.
const MAX_BUFFER_BYTES: u32 = 2048;
/// The same for an element, whose copy would be made again for each.
const MAX_ELEMENT_BYTES: u32 = 512;
/// For all copies of a function, whose stack must stay in proportion to its code.
const MAX_TOTAL_BYTES: usize = 128 << 10;
/// Fewer words are cheaper checked one by one.
const MIN_WORDS: u32 = 4;

/// What loads share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Anchor {
    address: Value,
    size: Value,
    /// The part of their offsets that is not constant.
    index: Option<Value>,
    memory: Memory,
}

struct Reads {
    terms: Range<u32>,
    words: u32,
}

/// The bytes that one check covers, and where a load lies within them.
pub struct Window {
    pub index: Option<Value>,
    pub terms: Range<u32>,
    pub offset: u32,
}

#[derive(Default)]
pub struct Padding {
    reads: FxHashMap<Anchor, Reads>,
    /// The values that are another plus a constant.
    sums: FxHashMap<Value, (Value, u64)>,
    copies: FxHashSet<Value>,
    copied_bytes: usize,
}

impl Padding {
    pub fn of(function: &Function, shapes: &Shapes) -> Self {
        let mut this = Self::default();
        // Subgroups that take turns would share the copy on the stack.
        if has_barrier(&function.body) {
            return this;
        }
        function.for_each_inst(|inst| {
            if let (Op::Add, Some(term)) =
                (inst.op, inst.args.get(1).and_then(|&arg| function.constant_bits(arg)))
            {
                this.sums.insert(inst.results[0], (inst.args[0], term));
            }
            if let Some((anchor, terms)) = this.fixed_read(function, inst)
                && inst.args.iter().all(|&value| shapes.is_uniform(value))
            {
                let reads = this.reads.entry(anchor).or_insert(Reads { terms: terms.clone(), words: 0 });
                reads.terms = reads.terms.start.min(terms.start)..reads.terms.end.max(terms.end);
                reads.words += inst.results.len() as u32;
            }
        });
        this
    }

    pub fn covering(&self, function: &Function, inst: &Inst) -> Option<Window> {
        let (anchor, terms) =
            self.fixed_read(function, inst).filter(|_| self.copied_bytes < MAX_TOTAL_BYTES)?;
        let reads = self.reads.get(&anchor).filter(|reads| reads.words >= MIN_WORDS)?;
        Some(Window {
            index: anchor.index,
            terms: reads.terms.clone(),
            offset: terms.start - reads.terms.start,
        })
    }

    /// Notes the result of an [`Op::Padded`], which several loads may share.
    pub fn count(&mut self, copy: Value, bytes: usize) {
        self.copied_bytes += if self.copies.insert(copy) { bytes } else { 0 };
    }

    /// Also gives the constant term of the offset at which the read starts and ends.
    fn fixed_read(&self, function: &Function, inst: &Inst) -> Option<(Anchor, Range<u32>)> {
        let (
            Op::Load(access @ Access { element_bytes: 4, bounded: true, memory, .. }),
            &[address, offset, size],
        ) = (inst.op, &inst.args[..])
        else {
            return None;
        };
        let (index, term, most) = match (function.constant_bits(offset), self.sums.get(&offset)) {
            // Against a constant size, a constant offset needs no check at all.
            (Some(term), _) => {
                (None, term, if function.constant_bits(size).is_none() { MAX_BUFFER_BYTES } else { 0 })
            }
            (None, Some(&(index, term))) => (Some(index), term, MAX_ELEMENT_BYTES),
            (None, None) => (Some(offset), 0, MAX_ELEMENT_BYTES),
        };
        let is_fixed =
            matches!(memory, Memory::Constant | Memory::ReadOnly) && term % 4 == 0 && term < most.into();
        is_fixed.then(|| (Anchor { address, size, index, memory }, term as u32..term as u32 + access.bytes()))
    }
}
