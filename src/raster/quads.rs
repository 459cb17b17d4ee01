//! The list of quads that one call of a fragment function shades.

use super::{Interpolants, Rect};

/// Two by two pixels. Bit 0 of each group of four is the top left pixel, and bit 1 the top right one.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub struct Quad {
    /// Even, as is `y`.
    pub x: i32,
    pub y: i32,
    /// Four bits for each sample.
    pub coverage: u32,
    /// The pixels that lie wholly inside the primitive, if the draw asks.
    pub fully_covered: u32,
}

/// Small enough to stay in the first-level cache. A power of two, so that an index needs only a mask.
const CAPACITY: usize = 256;
const PRIMITIVES: usize = 64;
/// How many quads past the end of a list may be read.
const READ_AHEAD: usize = 4;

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

    /// Adds the quads of a square, in rows, for which there is room.
    #[inline(always)]
    pub(super) fn push_square(
        &mut self,
        [left, top]: [i32; 2],
        side: i32,
        coverage: u32,
        fully_covered: u32,
    ) {
        let columns = side / 2;
        let quads = &mut self.quads[self.len..][..(columns * columns) as usize];
        for (quad, index) in quads.iter_mut().zip(0..) {
            let [x, y] = [left + index % columns * 2, top + index / columns * 2];
            *quad = Quad { x, y, coverage, fully_covered };
        }
        self.len += if coverage == 0 { 0 } else { quads.len() };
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
