//! Fragments of several pixels. The shader has a lane for each fragment, and the operations around it one for each
//! pixel, so they take several turns.

use std::mem::offset_of;

use super::coverage::Coverage;
use super::quad::{Offset, QuadCode};
use crate::raster::Run;
use crate::shader::ir::{Builder, Op, Type, Value};

/// The uniform fields of a [`Run`]. They are read at run time, so that one function serves every rate.
#[derive(Clone, Copy)]
pub(super) struct Coarse {
    pub size_log2: [Value; 2],
    pub invocations: Value,
    pub position: Offset,
}

impl Coarse {
    pub fn of_run(b: &Builder, run: Value) -> Self {
        Self {
            size_log2: [0, 4].map(|axis| b.field(Type::I32, run, offset_of!(Run, size_log2) + axis)),
            invocations: b.field(Type::I32, run, offset_of!(Run, invocations)),
            position: [0, 4].map(|axis| b.field(Type::F32, run, offset_of!(Run, position) + axis)),
        }
    }
}

/// Two by two pixels of each quad of fragments.
pub(super) struct Pixels<'a> {
    pub quad: QuadCode<'a>,
    pub coverage: Coverage<'a>,
    /// `None` if each pixel is its own fragment.
    place: Option<Place>,
}

/// Where a lane's pixel belongs.
#[derive(Clone, Copy)]
struct Place {
    /// The lane that shades its fragment.
    lane: Value,
    /// The bit of its first sample in the fragment's coverage.
    bit: Value,
}

impl Pixels<'_> {
    /// What each pixel's fragment has in `value`.
    pub fn of_fragment(&self, value: Value) -> Value {
        let b = self.quad.b;
        self.place.map_or(value, |place| b.emit_one(Op::Shuffle, &[value, place.lane], b.type_of(value)))
    }
}

impl<'a> QuadCode<'a> {
    /// The logarithms of a fragment's width and height.
    pub fn size_log2(&self) -> [Value; 2] {
        self.coarse.map_or([self.b.value(0); 2], |coarse| coarse.size_log2)
    }

    /// The pixels in a fragment.
    pub fn area(&self) -> Value {
        let [width, height] = self.size_log2();
        self.b.shl(1, self.b.add(width, height))
    }

    /// The column and the row of the cell at `index`, in a grid as wide as a fragment.
    fn cell(&self, index: Value) -> [Value; 2] {
        let (b, [width, _]) = (self.b, self.size_log2());
        [b.and(index, b.sub(b.shl(1, width), 1)), b.ushr(index, width)]
    }

    /// Where the sample with a coverage index lies in its fragment. `index` may be any number, in any lane.
    pub fn coverage_offset(&self, index: Value) -> Offset {
        let (b, in_pixel) = (self.b, self.sample_offset(index));
        if self.coarse.is_none() {
            return in_pixel;
        }
        let pixel = self.cell(b.and(b.not(b.ushr(index, self.key.samples.ilog2())), b.sub(self.area(), 1)));
        [0, 1].map(|axis| b.add(b.convert(pixel[axis], Type::F32), in_pixel[axis]))
    }

    /// Emits `build` for all of the fragments' pixels, or at least for those that have some of `coverage`.
    pub fn for_each_pixel(&self, coverage: Coverage<'a>, build: impl FnOnce(Pixels<'a>)) {
        let Some(Coarse { size_log2: size, .. }) = self.coarse else {
            return build(Pixels { quad: *self, coverage, place: None });
        };
        let (b, samples) = (self.b, self.key.samples);
        b.for_range(0, self.area(), 1, |turn| {
            let part = self.cell(turn).map(|at| b.shl(at, 1));
            let quad = QuadCode { coarse: None, part: Some(part), centre_weights: None, ..*self };
            let within_part = quad.lane_position();
            let pixel = [0, 1].map(|axis| b.add(part[axis], within_part[axis]));
            let [column, row] = [0, 1].map(|axis| b.ushr(pixel[axis], size[axis]));
            let [to_right, below] =
                [0, 1].map(|axis| b.and(b.not(pixel[axis]), b.sub(b.shl(1, size[axis]), 1)));
            let place = Place {
                lane: b.or(b.and(b.lane_index(), !3), b.add(column, b.shl(row, 1))),
                bit: b.mul(b.add(to_right, b.shl(below, size[0])), samples),
            };
            let pixels = Pixels { quad, coverage, place: Some(place) };
            let own = b.and(b.ushr(pixels.of_fragment(coverage.value()), place.bit), (1u32 << samples) - 1);
            let coverage = coverage.with(own);
            b.when(b.any(coverage.pixels()), || build(Pixels { coverage, ..pixels }));
        });
    }

    /// What `test` leaves of `coverage`, pixel by pixel.
    pub fn test_pixels(
        &self,
        coverage: Coverage<'a>,
        test: impl FnOnce(Pixels<'a>) -> Coverage<'a>,
    ) -> Coverage<'a> {
        let Some(Coarse { size_log2, .. }) = self.coarse else {
            return test(Pixels { quad: *self, coverage, place: None });
        };
        let b = self.b;
        let passed = b.variable(0);
        self.for_each_pixel(coverage, |pixels| {
            let Place { lane, bit } = pixels.place.expect("the fragments are coarse");
            // Along an axis on which a fragment is longer than a pixel, both neighbours belong to it.
            let gather = |bits, (side, neighbour)| {
                b.or(bits, b.select(b.ne(side, 0), b.quad_swizzle(bits, neighbour), 0))
            };
            let bits = size_log2
                .into_iter()
                .zip([[1, 0, 3, 2], [2, 3, 0, 1]])
                .fold(b.shl(test(pixels).value(), bit), gather);
            b.set(passed, b.or(b.get(passed), b.select(b.eq(lane, b.lane_index()), bits, 0)));
        });
        coverage.with(b.get(passed))
    }
}
