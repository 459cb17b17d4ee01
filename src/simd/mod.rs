//! Run-time dispatched vector helpers.

use fearless_simd::{Level, Select, Simd, SimdBase};

pub const CACHE_LINE: usize = 64;

/// The best level that the CPU has and the configuration allows, for `fearless_simd::dispatch!`.
#[cfg(target_arch = "x86_64")]
pub fn level() -> Level {
    use crate::config::{self, CpuLevel};
    static LEVEL: std::sync::LazyLock<Level> = std::sync::LazyLock::new(|| {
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

/// NEON, which every level has.
#[cfg(target_arch = "aarch64")]
pub fn level() -> Level {
    Level::new()
}

/// The lesser float, or the one that is a number. Of two zeros it is the first. `f32::min` leaves that to the
/// processor, and on aarch64 may give a NaN for a signalling one.
#[inline(always)]
pub fn lesser<T: PartialOrd>(first: T, second: T) -> T {
    if second < first || first.partial_cmp(&first).is_none() { second } else { first }
}

/// As [`lesser`].
#[inline(always)]
pub fn greater<T: PartialOrd>(first: T, second: T) -> T {
    if second > first || first.partial_cmp(&first).is_none() { second } else { first }
}

/// `if x < y { x } else { y }` in each lane. That is what `min` does on x86, while NEON's orders zeros and passes NaNs on.
#[inline(always)]
pub fn min_lanes<S: Simd, V: SimdBase<S>>(x: V, y: V) -> V {
    if cfg!(target_arch = "x86_64") { x.min(y) } else { x.simd_lt(y).select(x, y) }
}

/// As [`min_lanes`].
#[inline(always)]
pub fn max_lanes<S: Simd, V: SimdBase<S>>(x: V, y: V) -> V {
    if cfg!(target_arch = "x86_64") { x.max(y) } else { x.simd_gt(y).select(x, y) }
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
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags));
    }
}

#[inline(always)]
pub fn prefetch_whole<T>(value: *const T) {
    (0..size_of::<T>()).step_by(CACHE_LINE).for_each(|at| prefetch(value.wrapping_byte_add(at)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extremes_prefer_a_number_and_then_the_first() {
        let signalling = f32::from_bits(0x7f80_0001);
        for (first, second, least, greatest) in [
            (2.0, -1.0, -1.0, 2.0),
            (-1.0, 2.0, -1.0, 2.0),
            (0.0, -0.0, 0.0, 0.0),
            (-0.0, 0.0, -0.0, -0.0),
            (signalling, 3.0, 3.0, 3.0),
            (3.0, signalling, 3.0, 3.0),
        ] {
            let found = [lesser(first, second), greater(first, second)];
            assert_eq!(found.map(f32::to_bits), [least, greatest].map(f32::to_bits), "{first}, {second}");
        }
    }
}
