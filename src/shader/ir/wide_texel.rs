//! How the four words of an image operation hold four components of 64 bits.
//!
//! Such a format has only red, so after the view's swizzle each component is red, zero or one. The words are the two
//! halves of red, the [`WideSwizzle`], and the value of one, which is zero through a null descriptor.

use super::{Builder, Value};

/// The components that are red, and those that are one.
pub struct WideSwizzle {
    pub is_red: [bool; 4],
    pub is_one: [bool; 4],
}

impl WideSwizzle {
    /// The word tells how a swizzle differs from this. So a texel of `R32G32_UINT`, which programs ported from
    /// Direct3D bind to 64-bit images, reads as one of `R64_UINT`.
    const IDENTITY: u32 = 0b1000_0001;

    pub fn word(&self) -> u32 {
        let flags = self.is_red.iter().chain(&self.is_one);
        flags.rfold(0, |bits, &flag| bits << 1 | u32::from(flag)) ^ Self::IDENTITY
    }

    /// The low and the high half of one component.
    pub fn component(b: &Builder, [low, high, swizzle, one]: [Value; 4], index: usize) -> [Value; 2] {
        let bits = b.xor(swizzle, Self::IDENTITY);
        let [is_red, is_one] = [index, 4 + index].map(|bit| b.ne(b.and(bits, 1_u32 << bit), 0));
        [b.select(is_red, low, b.select(is_one, one, 0)), b.select(is_red, high, 0)]
    }
}
