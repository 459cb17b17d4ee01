//! The floating-point mode, which the caller may have changed.

/// Holds the thread in the default mode, and gives the caller's back when dropped. The default rounds to nearest,
/// keeps denormals and the bits of NaNs, and traps on nothing.
pub struct DefaultFloatMode {
    replaced: Option<register::Bits>,
}

impl DefaultFloatMode {
    #[inline]
    pub fn enter() -> Self {
        let replaced = Some(register::read()).filter(|&bits| !register::is_default(bits));
        if replaced.is_some() {
            register::write(register::DEFAULT);
        }
        Self { replaced }
    }
}

impl Drop for DefaultFloatMode {
    #[inline]
    fn drop(&mut self) {
        if let Some(bits) = self.replaced {
            register::write(bits);
        }
    }
}

/// MXCSR.
#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Bits = u32;
    pub const DEFAULT: Bits = 0x1F80;
    const STATUS_FLAGS: Bits = 0x3F;

    #[inline]
    pub fn is_default(bits: Bits) -> bool {
        bits & !STATUS_FLAGS == DEFAULT
    }

    #[inline]
    pub fn read() -> Bits {
        let mut bits: Bits = 0;
        // SAFETY: the instruction writes four bytes to a live local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn write(bits: Bits) {
        debug_assert_eq!(bits >> 18, 0, "setting a reserved bit faults");
        // SAFETY: the value is the mode that Rust assumes, or the caller's own just before we return to it.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

/// FPCR. The status flags are in another register.
#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Bits = u64;
    pub const DEFAULT: Bits = 0;

    #[inline]
    pub fn is_default(bits: Bits) -> bool {
        bits == DEFAULT
    }

    #[inline]
    pub fn read() -> Bits {
        let bits;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn write(bits: Bits) {
        // SAFETY: the value is the mode that Rust assumes, or the caller's own just before we return to it.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack, preserves_flags)) };
    }
}
