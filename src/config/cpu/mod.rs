//! The instruction sets that the driver may use.
//!
//! Saved machine code is tagged with its level's number, so no two levels of any architectures share one.

#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
mod native;

pub use native::CpuLevel;

impl CpuLevel {
    pub const MINIMUM: Self = Self::ALL[0];

    /// `None` on a CPU below the minimum.
    pub fn detect() -> Option<Self> {
        Self::ALL.into_iter().take_while(|level| level.has_additions()).last()
    }

    /// x86-64's levels may also be named by their last two letters.
    pub(super) fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|level| [level.name(), level.name().trim_start_matches("x86-64-")].contains(&name))
    }
}

impl std::fmt::Display for CpuLevel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}
