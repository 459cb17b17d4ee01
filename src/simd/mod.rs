//! Run-time dispatched vector helpers.

use std::sync::LazyLock;

use fearless_simd::Level;

use crate::config::{self, CpuLevel};

/// The best level that the CPU has and the configuration allows, for `fearless_simd::dispatch!`.
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let best = Level::new();
        let capped = match config::get().cpu {
            CpuLevel::V2 => best.as_sse4_2().map(Level::Sse4_2),
            CpuLevel::V3 => best.as_avx2().map(Level::Avx2),
            CpuLevel::V4 => None,
        };
        capped.unwrap_or(best)
    });
    *LEVEL
}
