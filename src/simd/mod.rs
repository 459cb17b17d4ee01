//! Run-time dispatched vector helpers.

use std::sync::LazyLock;

use fearless_simd::Level;

use crate::config::{self, CpuLevel};

pub const CACHE_LINE: usize = 64;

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

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// Starts to bring a cache line near. Any address will do.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
}

#[inline(always)]
pub fn prefetch_whole<T>(value: *const T) {
    (0..size_of::<T>()).step_by(CACHE_LINE).for_each(|at| prefetch(value.wrapping_byte_add(at)));
}
