//! A set of the graphics state's fields.

use std::ops::{BitOr, BitOrAssign, Sub};

use super::Field;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StateMask(u128);

impl StateMask {
    pub const EMPTY: Self = Self(0);

    pub const fn of(fields: &[Field]) -> Self {
        let mut mask = Self::EMPTY;
        let mut index = 0;
        while index < fields.len() {
            mask.insert(fields[index]);
            index += 1;
        }
        mask
    }

    pub const fn insert(&mut self, field: Field) {
        self.0 |= 1 << field as u32;
    }

    pub const fn contains(self, field: Field) -> bool {
        self.0 & 1 << field as u32 != 0
    }

    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for StateMask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for StateMask {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl Sub for StateMask {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
