//! Integer sequences: each value is some plain bits under an optional digit of base three or five.

use super::field;

#[derive(Clone, Copy)]
pub struct Quantization {
    base: u32,
    bits: u32,
}

const LEVELS: [u32; 21] = [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 256];
const COARSEST_FOR_COLORS: usize = 4;

impl Quantization {
    pub fn nth(index: usize) -> Self {
        let bits = LEVELS[index].trailing_zeros();
        Self { base: LEVELS[index] >> bits, bits }
    }

    pub fn finest_for_colors(count: usize, available_bits: u32) -> Option<Self> {
        (COARSEST_FOR_COLORS..LEVELS.len()).map(Self::nth).rfind(|it| it.length(count) <= available_bits)
    }

    /// How many bits of a group's packed digits follow each of its values.
    fn digit_widths(self) -> &'static [u32] {
        match self.base {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    /// The bits that `count` values take.
    pub fn length(self, count: usize) -> u32 {
        let widths = self.digit_widths();
        let count = count as u32;
        count * self.bits + (count * widths.iter().sum::<u32>()).div_ceil(widths.len() as u32)
    }

    /// Fills `values` from the low end of `bits`, through `unquantize(self, digit, plain bits)`.
    pub fn read(self, bits: u128, values: &mut [u8], unquantize: impl Fn(Self, u32, u32) -> u32) {
        let mut bits = bits & ((1 << self.length(values.len())) - 1);
        let widths = self.digit_widths();
        for group in values.chunks_mut(widths.len()) {
            let (mut packed, mut packed_width) = (0, 0);
            for (value, &width) in group.iter_mut().zip(widths) {
                *value = field(bits, 0, self.bits) as u8;
                packed |= field(bits, self.bits, width) << packed_width;
                packed_width += width;
                bits >>= self.bits + width;
            }
            let digits = if self.base == 3 { trits(packed) } else { quints(packed) };
            for (value, digit) in group.iter_mut().zip(digits) {
                *value = unquantize(self, digit, (*value).into()) as u8;
            }
        }
    }

    /// To 0..=255.
    pub fn color(self, digit: u32, plain: u32) -> u32 {
        let upper = plain >> 1;
        let (step, offset) = match (self.base, self.bits) {
            (1, bits) => return replicate(plain, bits, 8),
            (3, 1) => (204, 0),
            (3, 2) => (93, upper * 0b1_0001_0110),
            (3, 3) => (44, upper * 0b1000_0101),
            (3, 4) => (22, upper * 0b100_0001),
            (3, 5) => (11, upper << 5 | upper >> 2),
            (3, _) => (5, upper << 4 | upper >> 4),
            (_, 1) => (113, 0),
            (_, 2) => (54, upper * 0b1_0000_1100),
            (_, 3) => (26, upper << 7 | upper << 1 | upper >> 1),
            (_, 4) => (13, upper << 6 | upper >> 1),
            _ => (6, upper << 5 | upper >> 3),
        };
        mirror(digit * step + offset, plain, 8)
    }

    /// To 0..=64.
    pub fn weight(self, digit: u32, plain: u32) -> u32 {
        let upper = plain >> 1;
        let value = match (self.base, self.bits) {
            (1, bits) => replicate(plain, bits, 6),
            (base, 0) => return digit * 64 / (base - 1),
            (3, 1) => mirror(digit * 50, plain, 6),
            (3, 2) => mirror(digit * 23 + upper * 0b100_0101, plain, 6),
            (3, _) => mirror(digit * 11 + upper * 0b10_0001, plain, 6),
            (_, 1) => mirror(digit * 28, plain, 6),
            _ => mirror(digit * 13 + upper * 0b100_0010, plain, 6),
        };
        value + u32::from(value > 32)
    }
}

fn replicate(value: u32, from: u32, to: u32) -> u32 {
    let copies = to.div_ceil(from);
    (0..copies).fold(0, |all, _| all << from | value) >> (copies * from - to)
}

/// The lowest plain bit chooses the half of the range, and the upper half runs backwards.
fn mirror(scaled: u32, plain: u32, width: u32) -> u32 {
    (scaled >> 2) ^ ((plain & 1) * ((1 << width) - 1))
}

fn trits(packed: u32) -> [u32; 5] {
    let (low, fourth, fifth) = match (packed >> 2 & 7, packed >> 5 & 3) {
        (7, _) => (packed >> 5 << 2 | packed & 3, 2, 2),
        (_, 3) => (packed & 31, packed >> 7, 2),
        (_, fourth) => (packed & 31, fourth, packed >> 7),
    };
    match (low & 3, low >> 2 & 3) {
        (3, first) => [first.min(2), low >> 4, 2, fourth, fifth],
        (first, 3) => [first, 2, 2, fourth, fifth],
        (first, second) => [first, second, low >> 4, fourth, fifth],
    }
}

fn quints(packed: u32) -> [u32; 5] {
    let (low, third) = match (packed >> 1 & 3, packed >> 5) {
        (3, 0) => return [4, 4, if packed & 1 == 1 { 4 } else { packed >> 3 & 3 }, 0, 0],
        (3, top) => (packed & 0b11001 | (top ^ 3) << 1, 4),
        (_, top) => (packed & 31, top),
    };
    if low & 7 == 5 { [low >> 3, 4, third, 0, 0] } else { [low & 7, low >> 3, third, 0, 0] }
}
