//! The settings that change generated code.

use crate::config;

/// Code is only valid where this is the same as where it was compiled.
pub fn target_id() -> u64 {
    config::get().cpu as u64 | u64::from(polls()) << 8 | u64::from(config::get().check.is_some()) << 9
}

/// Whether functions leave their loops once the thread's interrupt flag is set.
#[inline]
pub fn polls() -> bool {
    config::get().timeout.is_some() || config::get().check == Some(config::CheckMode::Fatal)
}
