//! Where slots lie in the records that pass between stages.

use crate::pipeline::program::slots::chosen_word;
use crate::raster::VertexLayout;
use crate::raster::tessellator::Levels;
use crate::shader::interface::{SlotSet, slot};
use crate::shader::ir::{Builder, SlotRange, Value};

/// Every record starts with words that only the rasterizer uses. A slot that the record lacks is read from one
/// that stays zero, and written to another.
pub const ZERO_WORD: usize = 0;
pub const DISCARD_WORD: usize = 1;

/// A control shader's outputs for one patch: the levels, the per-patch variables, then a record for each vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatchLayout {
    pub size: u32,
    per_patch: SlotSet,
    vertex: VertexLayout,
}

impl PatchLayout {
    const LEVELS_WORD: usize = 2;
    const VARIABLES_WORD: usize = 8;

    pub fn new(outputs: SlotSet, size: u32) -> Self {
        let per_patch = outputs & SlotSet::range(slot::PATCH..slot::TESS_LEVEL_OUTER);
        Self { size, per_patch, vertex: VertexLayout::new(outputs) }
    }

    pub fn words(&self) -> usize {
        self.first_vertex_word() + self.size as usize * self.vertex.words()
    }

    pub fn levels(record: &[u32]) -> Levels {
        let level = |index: usize| f32::from_bits(record[Self::LEVELS_WORD + index]);
        Levels { outer: [0, 1, 2, 3].map(level), inner: [4, 5].map(level) }
    }

    /// The byte offset of a slot within the patch. `absent` is the word to use if it has none.
    pub fn offset(
        &self,
        b: &Builder,
        range: SlotRange,
        [vertex, chosen]: [Value; 2],
        absent: usize,
    ) -> Value {
        let word = if range.first >= slot::PATCH {
            chosen_word(b, range, chosen, |slot| self.patch_word(slot).unwrap_or(absent))
        } else {
            let word_of = |slot| self.first_vertex_word() + self.vertex.word(slot).unwrap_or(absent);
            b.add(
                b.mul(b.umin(vertex, self.size - 1), self.vertex.words()),
                chosen_word(b, range, chosen, word_of),
            )
        };
        b.mul(word, 4)
    }

    fn patch_word(&self, slot: u16) -> Option<usize> {
        match slot {
            slot::TESS_LEVEL_OUTER..slot::COUNT => {
                Some(Self::LEVELS_WORD + usize::from(slot - slot::TESS_LEVEL_OUTER))
            }
            _ => {
                self.per_patch.contains(slot).then(|| Self::VARIABLES_WORD + self.per_patch.count_below(slot))
            }
        }
    }

    fn first_vertex_word(&self) -> usize {
        Self::VARIABLES_WORD + self.per_patch.count_below(slot::COUNT)
    }
}
