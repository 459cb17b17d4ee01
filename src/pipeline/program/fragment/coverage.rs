//! Which samples of its fragment each lane covers.

use crate::shader::ir::{Builder, Op, Type, Value};

/// The rasterizer gives a quad four bits for each sample, so a pixel's bits lie this far apart.
const SAMPLE_STRIDE: u32 = 4;
const FIRST_PIXEL: u32 = 0x1111_1111;

#[derive(Clone, Copy)]
pub(super) struct Coverage<'a> {
    b: &'a Builder,
    /// A `Bool` if there is one sample, and otherwise a bit for each.
    value: Value,
    /// The samples in a pixel, if the bits are those of `SampleMask`. A sample is then that of each of a fragment's pixels.
    dense: Option<u32>,
}

impl<'a> Coverage<'a> {
    /// From the coverage word of each four lanes' quad.
    pub fn of_quads(b: &'a Builder, samples: u32, quads: &[Value]) -> Self {
        if samples > 1 {
            return Self::of_lanes(b, samples, b.join_quads(quads));
        }
        let bits = (0..).zip(quads).fold(b.value(0), |all, (index, &bits)| b.or(all, b.shl(bits, 4 * index)));
        let own = b.shl(1, b.lane_index());
        Self { b, value: b.eq(b.and(bits, own), own), dense: None }
    }

    /// From its quad's coverage word in each lane.
    pub fn of_lanes(b: &'a Builder, samples: u32, words: Value) -> Self {
        let pixel = b.and(b.lane_index(), 3);
        let own = b.shl(1, pixel);
        let value = if samples == 1 {
            b.eq(b.and(words, own), own)
        } else {
            b.and(b.ushr(words, pixel), FIRST_PIXEL)
        };
        Self { b, value, dense: None }
    }

    /// From the `SampleMask` of each lane's fragment.
    pub fn of_fragments(b: &'a Builder, samples: u32, masks: Value) -> Self {
        Self { b, value: masks, dense: Some(samples) }
    }

    /// No sample, in the form of this coverage.
    pub fn cleared(self) -> Self {
        self.with(self.b.constant(self.b.type_of(self.value), 0))
    }

    pub fn value(self) -> Value {
        self.value
    }

    /// `value` has the form of this coverage's.
    pub fn with(self, value: Value) -> Self {
        Self { value, ..self }
    }

    fn is_single(self) -> bool {
        self.b.type_of(self.value) == Type::Bool
    }

    fn bits(self, first_sample: Value, count: u32) -> Value {
        let b = self.b;
        match self.dense {
            Some(samples) => b.shl(u32::MAX / ((1 << samples) - 1) * ((1 << count) - 1), first_sample),
            None => b.shl(FIRST_PIXEL >> (32 - SAMPLE_STRIDE * count), b.mul(first_sample, SAMPLE_STRIDE)),
        }
    }

    /// The lanes that cover any sample.
    pub fn pixels(self) -> Value {
        if self.is_single() { self.value } else { self.b.ne(self.value, 0) }
    }

    pub fn is_empty(self) -> Value {
        self.b.not(self.b.any(self.pixels()))
    }

    /// The lanes that cover a uniform sample.
    pub fn of_sample(self, sample: Value) -> Value {
        self.only_sample(sample).pixels()
    }

    pub fn only_sample(self, sample: Value) -> Self {
        self.only_samples(sample, 1)
    }

    pub fn only_samples(self, first: Value, count: u32) -> Self {
        if self.is_single() { self } else { self.with(self.b.and(self.value, self.bits(first, count))) }
    }

    pub fn only_lanes(self, lanes: Value) -> Self {
        self.with(self.b.select(lanes, self.value, self.cleared().value))
    }

    /// Also covers a sample in these lanes.
    pub fn adding(self, sample: Value, lanes: Value) -> Self {
        let added = if self.is_single() { lanes } else { self.b.select(lanes, self.bits(sample, 1), 0) };
        self.with(self.b.or(self.value, added))
    }

    pub fn and(self, other: Self) -> Self {
        self.with(self.b.and(self.value, other.value))
    }

    /// As `SampleMask` has it.
    pub fn sample_mask(self) -> Value {
        let b = self.b;
        if self.is_single() {
            return b.select(self.value, 1, 0);
        }
        if self.dense.is_some() {
            return self.value;
        }
        let steps = [(3, 0x0303_0303), (6, 0x000f_000f), (12, 0xff)];
        steps.into_iter().fold(self.value, |bits, (shift, kept)| b.and(b.or(bits, b.ushr(bits, shift)), kept))
    }

    /// How many lanes cover anything.
    pub fn pixel_count(self) -> Value {
        self.b.emit_one(Op::PopCount, &[self.b.ballot(self.pixels())], Type::I32)
    }

    /// How many samples all lanes cover: uniform for a `Bool`, and otherwise to be summed over the lanes.
    pub fn sample_count(self) -> Value {
        if self.is_single() {
            self.pixel_count()
        } else if self.dense.is_some() {
            self.b.emit_one(Op::PopCount, &[self.value], Type::I32)
        } else {
            // The product sums the nibbles in its highest.
            self.b.ushr(self.b.mul(self.value, FIRST_PIXEL), 28)
        }
    }
}
