//! The list of quads that one call of a fragment function shades.

use fearless_simd::{Simd, prelude::*, u32x4, u32x16};

use super::{Interpolants, Rect};

/// Two by two pixels. Bit 0 of each group of four is the top left pixel, and bit 1 the top right one.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(16))]
pub struct Quad {
    /// Even, as is `y`.
    pub x: i32,
    pub y: i32,
    /// Four bits for each sample. With 16 samples, it stands for both the first and the last eight, or for one half.
    pub coverage: u32,
    /// The pixels that lie wholly inside the primitive, if the draw asks. Above them may be one of [`Self::HALVES`].
    pub fully_covered: u32,
}

impl Quad {
    /// The most that `coverage` has room for.
    pub const SAMPLES: usize = 8;
    /// Each marks a quad that has only that half of 16 samples.
    pub(super) const HALVES: [u32; 2] = [0x10, 0x20];

    /// Four bits for each of 16 samples. Those past the draw's count mean nothing.
    #[inline(always)]
    pub(super) fn samples(&self) -> u64 {
        let unless =
            |other_half: u32| if self.fully_covered & other_half == 0 { self.coverage.into() } else { 0_u64 };
        unless(Self::HALVES[1]) | unless(Self::HALVES[0]) << 32
    }
}

/// Small enough to stay in the first-level cache. A power of two, so that an index needs only a mask.
const CAPACITY: usize = 256;
const PRIMITIVES: usize = 64;
/// How many quads past the end of a list may be read.
pub(super) const READ_AHEAD: usize = 8;

/// Quads from many primitives of one draw, in order.
pub struct QuadList {
    quads: [Quad; CAPACITY + READ_AHEAD],
    len: usize,
    primitives: [Interpolants; PRIMITIVES],
    /// The primitive being rasterized.
    current: usize,
}

impl Default for QuadList {
    fn default() -> Self {
        Self { quads: [Quad::default(); _], len: 0, primitives: [Interpolants::default(); _], current: 0 }
    }
}

impl QuadList {
    /// [`READ_AHEAD`] more, with any contents, follow.
    pub fn quads(&self) -> &[Quad] {
        &self.quads[..self.len]
    }

    /// Whether every quad starts at even coordinates and has a pixel in `rect`.
    pub fn lie_in(&self, rect: Rect) -> bool {
        let fits = |quad: &Quad| !rect.intersect(Rect::sized(quad.x, quad.y, 2, 2)).is_empty();
        self.quads().iter().all(|quad| (quad.x | quad.y) & 1 == 0 && fits(quad))
    }

    /// The primitives of the quads, in order. Any that follow the last quad's are stale.
    pub fn primitives(&mut self) -> *mut Interpolants {
        debug_assert!(self.len <= CAPACITY && self.current < PRIMITIVES);
        self.current().quads_end = self.len as u32;
        self.primitives.as_mut_ptr()
    }

    /// Each primitive, with its quads.
    pub(super) fn by_primitive(&mut self) -> impl Iterator<Item = (&mut Interpolants, &[Quad])> {
        self.current().quads_end = self.len as u32;
        let (quads, mut start) = (&self.quads, 0);
        self.primitives[..=self.current].iter_mut().map(move |primitive| {
            let end = primitive.quads_end as usize;
            (primitive, &quads[std::mem::replace(&mut start, end)..end])
        })
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    /// Whether `count` more quads fit, and one more primitive.
    #[inline(always)]
    pub(super) fn has_room(&self, count: usize) -> bool {
        self.len + count < CAPACITY && self.current + 1 < PRIMITIVES
    }

    /// Adds a quad of the current primitive, if it covers anything, without a branch.
    #[inline(always)]
    pub(super) fn push(&mut self, x: i32, y: i32, coverage: u32, fully_covered: u32) {
        self.quads[self.len % CAPACITY] = Quad { x, y, coverage, fully_covered };
        self.len += usize::from(coverage != 0);
    }

    /// Adds four by four quads, in rows, for which there is room.
    #[inline(always)]
    pub(super) fn push_block<S: Simd>(
        &mut self,
        simd: S,
        first: [i32; 2],
        coverage: u32,
        fully_covered: u32,
    ) {
        let mut quads = row_of_quads(simd, first, coverage, fully_covered);
        for row in self.quads[self.len..][..16].chunks_exact_mut(4) {
            quads.store_slice(bytemuck::cast_slice_mut(row));
            quads += in_each_quad(simd, [0, 2, 0, 0]);
        }
        self.len += if coverage == 0 { 0 } else { 16 };
    }

    /// Adds those of four by four quads that have a `covered` pixel, without a branch. There is room for all. `covered`
    /// and `full` have four bits for each, and `spread` and `sample_mask` make its coverage from those.
    #[inline(always)]
    pub(super) fn push_stamp<S: Simd>(
        &mut self,
        simd: S,
        first: [i32; 2],
        [covered, full]: [u64; 2],
        spread: u32,
        sample_mask: u32,
    ) {
        const LOW_BITS: u64 = 0x1111_1111_1111_1111;
        let pairs = covered | covered >> 2;
        let present = (pairs | pairs >> 1) & LOW_BITS;
        // A prefix sum. An absent quad has the place of the next, which overwrites it.
        let places = (present << 4).wrapping_mul(LOW_BITS);
        let list = &mut self.quads[self.len..][..16];
        let shifts = u32x16::from_slice(simd, [[0; 4], [4; 4], [8; 4], [12; 4]].as_flattened());
        let mut corners = row_of_quads(simd, first, 0, 0);
        for row in 0..4 {
            let covered = u32x16::splat(simd, (covered >> (16 * row)) as u32) >> shifts;
            let full = u32x16::splat(simd, (full >> (16 * row)) as u32) >> shifts;
            let coverage = ((covered & in_each_quad(simd, [0, 0, 0xf, 0])) * spread) & sample_mask;
            let words = corners | coverage | full & in_each_quad(simd, [0, 0, 0, 0xf]);
            let quads: [Quad; 4] = bytemuck::cast(words.to_array());
            for column in 0..4 {
                list[(places >> (16 * row + 4 * column)) as usize % 16] = quads[column];
            }
            corners += in_each_quad(simd, [0, 2, 0, 0]);
        }
        self.len += present.count_ones() as usize;
    }

    #[inline(always)]
    pub(super) fn current(&mut self) -> &mut Interpolants {
        &mut self.primitives[self.current % PRIMITIVES]
    }

    #[inline(always)]
    pub(super) fn finish_primitive(&mut self) {
        self.current().quads_end = self.len as u32;
        self.current += 1;
    }

    /// Drops everything but the current primitive.
    pub(super) fn restart(&mut self) {
        self.primitives[0] = *self.current();
        (self.len, self.current) = (0, 0);
    }
}

#[inline(always)]
fn in_each_quad<S: Simd>(simd: S, words: [u32; 4]) -> u32x16<S> {
    u32x16::from_slice(simd, [words; 4].as_flattened())
}

/// The words of four [`Quad`]s side by side.
#[inline(always)]
fn row_of_quads<S: Simd>(simd: S, [x, y]: [i32; 2], coverage: u32, fully_covered: u32) -> u32x16<S> {
    let steps = u32x16::from_slice(simd, &[0, 0, 0, 0, 2, 0, 0, 0, 4, 0, 0, 0, 6, 0, 0, 0]);
    u32x16::block_splat(u32x4::from_slice(simd, &[x as u32, y as u32, coverage, fully_covered])) + steps
}
