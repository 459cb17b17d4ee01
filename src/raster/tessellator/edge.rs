//! The subdivision of one edge.

use super::{MAX_LEVEL, Spacing};
use crate::simd::greater;

/// 1.0 in fixed point.
pub const ONE: u32 = 1 << f32::MANTISSA_DIGITS;

/// The least by which a level exceeds the one before, so that no segment is rounded away.
const EPSILON: f32 = 1.0 / 1024.0;

/// An edge of equal segments, but for a shorter one in each half.
#[derive(Clone, Copy)]
pub struct Edge {
    pub segments: u32,
    long_segment: f64,
}

impl Edge {
    pub fn new(spacing: Spacing, level: f32) -> Self {
        let (lowest, highest, step) = match spacing {
            Spacing::Equal => (1, MAX_LEVEL, 1),
            Spacing::FractionalEven => (2, MAX_LEVEL, 2),
            Spacing::FractionalOdd => (1, MAX_LEVEL - 1, 2),
        };
        // Unlike `clamp`, `greater` turns NaN into the lowest level.
        let level = greater(level, lowest as f32).min(highest as f32);
        let segments = lowest + (level.ceil() as u32 - lowest).next_multiple_of(step);
        let length_among = |count: u32| f64::from(ONE) / f64::from(count);
        if matches!(spacing, Spacing::Equal) || segments <= 2 {
            return Self { segments, long_segment: length_among(segments) };
        }
        // As on GPUs, vertices move in straight lines from the level with two segments fewer.
        let progress = f64::from((level - (segments - 2) as f32).max(EPSILON) / 2.0);
        let (from, to) = (length_among(segments - 2), length_among(segments));
        Self { segments, long_segment: from + (to - from) * progress }
    }

    /// The edges for the inner levels of a patch that is subdivided: each must leave room for an inner vertex.
    pub fn inner<const N: usize>(spacing: Spacing, levels: [f32; N]) -> [Self; N] {
        // Such a patch has no interior triangle when its outer levels are 1, so it may have none now either.
        if spacing == Spacing::FractionalOdd
            && levels.iter().all(|&level| Self::new(spacing, level).segments == 1)
        {
            return [Self { segments: 3, long_segment: ONE.into() }; N];
        }
        levels.map(|level| Self::new(spacing, greater(level, 1.0 + EPSILON)))
    }

    /// The fixed-point position of vertex `0..=segments`. The second half mirrors the first.
    pub fn position(self, vertex: u32) -> u32 {
        if 2 * vertex > self.segments {
            ONE - self.position(self.segments - vertex)
        } else if 2 * vertex == self.segments {
            ONE / 2
        } else if vertex <= self.short_segment() {
            (f64::from(vertex) * self.long_segment + 0.5) as u32
        } else {
            // Only long segments lie between here and the middle.
            let to_middle = f64::from(self.segments - 2 * vertex) / 2.0 * self.long_segment;
            (f64::from(ONE / 2) - to_middle + 0.5) as u32
        }
    }

    /// The place of the short segment in the first half. Vulkan leaves it open, but the CTS expects Direct3D's: as the
    /// level rises, each segment is split in turn from the end inwards, and then again when all have been.
    fn short_segment(self) -> u32 {
        let long_segments = self.segments.saturating_sub(2) / 2;
        long_segments.checked_ilog2().map_or(0, |rounds| 2 * (long_segments - (1 << rounds)) + 1)
    }
}
