//! The sRGB transfer function for 8-bit channels, by table and correctly rounded.

use std::sync::LazyLock;

/// Every smaller value encodes to zero.
const SMALLEST: f32 = 1.0 / 8192.0;
/// Leaves eight bits of mantissa, which makes a bucket narrower than any step between codes.
const BUCKET_SHIFT: u32 = 15;
const BUCKETS: usize = ((1f32.to_bits() - SMALLEST.to_bits()) >> BUCKET_SHIFT) as usize + 1;

pub struct Srgb {
    linear: [f32; 256],
    /// The least value that encodes to more than each code.
    limits: [f32; 256],
    /// The code of each bucket's least value.
    codes: [u8; BUCKETS],
}

fn to_linear(code: f64) -> f32 {
    let value = code / 255.0;
    (if value <= 0.04045 { value / 12.92 } else { power_of_2_4((value + 0.055) / 1.055) }) as f32
}

/// `x² * ⁵√x²`, with the root by Newton's method, because the bits of `powf` depend on the system's libm.
fn power_of_2_4(x: f64) -> f64 {
    const STEPS: usize = 16;
    let square = x * x;
    square
        * (0..STEPS).fold(1.0, |root: f64, _| (4.0 * root + square / ((root * root) * (root * root))) / 5.0)
}

impl Srgb {
    pub fn tables() -> &'static Self {
        static TABLES: LazyLock<Srgb> = LazyLock::new(|| {
            let limits: [f32; 256] = std::array::from_fn(|code| to_linear(code as f64 + 0.5));
            let codes = std::array::from_fn(|bucket| {
                let least = f32::from_bits(SMALLEST.to_bits() + ((bucket as u32) << BUCKET_SHIFT));
                limits.partition_point(|&limit| limit <= least) as u8
            });
            Srgb { linear: std::array::from_fn(|code| to_linear(code as f64)), limits, codes }
        });
        &TABLES
    }

    #[inline]
    pub fn decode(&self, code: u8) -> f32 {
        self.linear[usize::from(code)]
    }

    #[inline]
    pub fn encode(&self, value: f32) -> u8 {
        let value = if value > SMALLEST { value } else { SMALLEST };
        let value = if value < 1.0 { value } else { 1.0 };
        let code = self.codes[((value.to_bits() - SMALLEST.to_bits()) >> BUCKET_SHIFT) as usize];
        code + u8::from(value >= self.limits[usize::from(code)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_hold_the_nearest_floats() {
        for halves in 21..512 {
            let code = f64::from(halves) / 2.0;
            assert_eq!(to_linear(code), ((code / 255.0 + 0.055) / 1.055).powf(2.4) as f32, "{code}");
        }
    }

    #[test]
    fn encoding_rounds_the_exact_function() {
        for step in 0..=100_000 {
            let value = f64::from(step) / 100_000.0;
            let exact =
                if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
            let code = Srgb::tables().encode(value as f32);
            assert!((f64::from(code) - exact * 255.0).abs() < 0.5001, "{value} gives {code}");
        }
    }
}
