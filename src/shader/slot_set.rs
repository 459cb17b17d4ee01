//! Sets of interface slots.

use std::ops::{BitAnd, BitOr, Range};

use serde::{Deserialize, Serialize};

use super::interface::slot;

const WORDS: usize = (slot::COUNT as usize).div_ceil(64);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SlotSet([u64; WORDS]);

/// The bits of one word that stand for slots below `end`.
fn bits_below(end: u16, word: usize) -> u64 {
    !u64::MAX.unbounded_shl(u32::from(end).saturating_sub(64 * word as u32))
}

impl SlotSet {
    pub fn range(slots: Range<u16>) -> Self {
        Self(std::array::from_fn(|word| bits_below(slots.end, word) & !bits_below(slots.start, word)))
    }

    pub fn contains(&self, slot: u16) -> bool {
        self.0.get(usize::from(slot / 64)).is_some_and(|word| word >> (slot % 64) & 1 == 1)
    }

    pub fn count_below(&self, end: u16) -> usize {
        (0..WORDS).map(|word| (self.0[word] & bits_below(end, word)).count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = u16> {
        (0..slot::COUNT).filter(|&slot| self.contains(slot))
    }
}

impl FromIterator<u16> for SlotSet {
    fn from_iter<I: IntoIterator<Item = u16>>(slots: I) -> Self {
        slots.into_iter().fold(Self::default(), |set, slot| set | Self::range(slot..slot.saturating_add(1)))
    }
}

impl BitAnd for SlotSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for SlotSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}
