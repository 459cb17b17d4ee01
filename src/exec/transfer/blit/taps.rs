//! Maps a blit's target texels to source texels, one axis at a time.

use std::ops::Range;

/// A source texel, and the share of the next one. A share other than zero means that there is a next one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    pub index: u32,
    pub weight: f32,
}

/// Bounds may run in either direction.
#[derive(Clone, Copy)]
pub struct Axis {
    pub source: [i32; 2],
    pub target: [i32; 2],
    pub source_size: u32,
    pub target_size: u32,
}

impl Axis {
    pub fn written(self) -> Range<u32> {
        let [first, second] = self.target.map(|bound| (bound.max(0) as u32).min(self.target_size));
        first.min(second)..first.max(second)
    }

    /// One for each written texel.
    pub fn taps(self, is_linear: bool) -> Vec<Tap> {
        let [source_start, source_end] = self.source.map(f64::from);
        let [target_start, target_end] = self.target.map(f64::from);
        let tap = |texel: u32| {
            // Dividing last keeps centres that fall on a source texel's edge exact.
            let scaled = (f64::from(texel) + 0.5 - target_start) * (source_end - source_start);
            let centre = source_start + scaled / (target_end - target_start);
            let position =
                (if is_linear { centre - 0.5 } else { centre }).clamp(0.0, (self.source_size - 1).into());
            let index = position as u32;
            Tap { index, weight: if is_linear { (position - f64::from(index)) as f32 } else { 0.0 } }
        };
        self.written().map(tap).collect()
    }
}
