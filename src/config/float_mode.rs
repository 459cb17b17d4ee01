//! The floating-point mode, which the caller may have changed.

use std::arch::asm;

/// Round to nearest, keep denormals, mask every exception.
const DEFAULT_MXCSR: u32 = 0x1F80;
const STATUS_FLAGS: u32 = 0x3F;

/// Holds the thread in the default mode, and gives the caller's back when dropped.
pub struct DefaultFloatMode {
    replaced: Option<u32>,
}

impl DefaultFloatMode {
    #[inline]
    pub fn enter() -> Self {
        let mut mxcsr = 0_u32;
        // SAFETY: the instruction writes four bytes to a live local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr, options(nostack, preserves_flags)) };
        let replaced = (mxcsr & !STATUS_FLAGS != DEFAULT_MXCSR).then_some(mxcsr);
        if replaced.is_some() {
            set_mxcsr(DEFAULT_MXCSR);
        }
        Self { replaced }
    }
}

impl Drop for DefaultFloatMode {
    #[inline]
    fn drop(&mut self) {
        if let Some(mxcsr) = self.replaced {
            set_mxcsr(mxcsr);
        }
    }
}

fn set_mxcsr(mxcsr: u32) {
    debug_assert_eq!(mxcsr >> 18, 0, "setting a reserved bit faults");
    // SAFETY: the value is the mode that Rust assumes, or the caller's own just before we return to it.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mxcsr, options(nostack)) };
}
