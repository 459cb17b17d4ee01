//! The versions of aarch64 that make a difference to the driver.

use std::arch::is_aarch64_feature_detected;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CpuLevel {
    /// NEON.
    Armv8 = 16,
    /// The atomics of the Large System Extensions.
    Armv8_1 = 17,
}

impl CpuLevel {
    pub const ALL: [Self; 2] = [Self::Armv8, Self::Armv8_1];
    pub const NAMES: &str = "armv8-a or armv8.1-a";
    pub const MINIMUM_NEEDS: &str = "NEON";

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Armv8 => "armv8-a",
            Self::Armv8_1 => "armv8.1-a",
        }
    }

    /// Whether the CPU has what this level adds to the one before.
    pub(super) fn has_additions(self) -> bool {
        match self {
            Self::Armv8 => is_aarch64_feature_detected!("neon"),
            Self::Armv8_1 => is_aarch64_feature_detected!("lse"),
        }
    }
}
