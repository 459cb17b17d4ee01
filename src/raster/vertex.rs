//! The record of a shaded vertex, and its projection to the screen.

use std::ops::Range;

use fearless_simd::{Simd, f32x4, i32x4, mask32x4, prelude::*};

use super::{GUARD_BAND, RasterState, SUBPIXELS, Viewport};
use crate::shader::interface::{SlotSet, slot};

/// Where a vertex's outputs lie in its record of 32-bit words: four words for the [`ScreenVertex`], the
/// position, then the other slots that anything reads, in ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexLayout {
    slots: SlotSet,
    /// The first word from each slot after the position on. Every draw asks for these.
    built_in_words: [u8; (slot::VERTEX_COUNT - slot::POINT_SIZE + 1) as usize],
}

const _: () = assert!(VertexLayout::FIRST_OTHER_WORD + slot::VERTEX_COUNT as usize <= u8::MAX as usize);

impl VertexLayout {
    pub const POSITION_WORD: usize = 4;
    const FIRST_OTHER_WORD: usize = 8;

    pub fn new(slots: SlotSet) -> Self {
        let per_vertex =
            SlotSet::range(0..slot::POSITION) | SlotSet::range(slot::POINT_SIZE..slot::VERTEX_COUNT);
        let slots = slots & per_vertex;
        let mut next = (Self::FIRST_OTHER_WORD + slots.count_below(slot::POINT_SIZE)) as u8;
        let built_in_words = std::array::from_fn(|index| {
            let word = next;
            next += u8::from(slots.contains(slot::POINT_SIZE + index as u16));
            word
        });
        Self { slots, built_in_words }
    }

    fn first_word_from(&self, slot: u16) -> usize {
        match slot.checked_sub(slot::POINT_SIZE) {
            Some(index) => self.built_in_words[usize::from(index)].into(),
            None => Self::FIRST_OTHER_WORD + self.slots.count_below(slot),
        }
    }

    /// A multiple of four.
    pub fn words(&self) -> usize {
        self.first_word_from(slot::VERTEX_COUNT).next_multiple_of(4)
    }

    pub fn word(&self, slot: u16) -> Option<usize> {
        match slot {
            slot::POSITION..slot::POINT_SIZE => {
                Some(Self::POSITION_WORD + usize::from(slot - slot::POSITION))
            }
            _ => self.slots.contains(slot).then(|| self.first_word_from(slot)),
        }
    }

    /// The slots in the order of their words, from [`Self::POSITION_WORD`] on.
    pub fn slots(&self) -> impl Iterator<Item = u16> {
        (slot::POSITION..slot::POINT_SIZE).chain(self.slots.iter())
    }

    /// The words of those of `slots` that are present.
    pub(super) fn words_of(&self, slots: Range<u16>) -> Range<usize> {
        self.first_word_from(slots.start)..self.first_word_from(slots.end)
    }
}

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct ScreenVertex {
    /// In sub-pixels, or [`NEEDS_CLIPPING`].
    pub x: i32,
    pub y: i32,
    pub depth: f32,
    pub inverse_w: f32,
}

pub(super) const NEEDS_CLIPPING: i32 = i32::MIN;

impl ScreenVertex {
    #[inline(always)]
    pub fn of_record(record: &[u32]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&record[..4]))
    }

    pub fn project([x, y, z, w]: [f32; 4], viewport: &Viewport) -> Self {
        let snap = |at: f32, axis: usize| {
            let pixels = at / w * viewport.scale[axis] + viewport.offset[axis];
            let inside = (GUARD_BAND[0]..=GUARD_BAND[1]).contains(&pixels);
            if inside { nearest(pixels * SUBPIXELS as f32) } else { NEEDS_CLIPPING }
        };
        Self {
            x: snap(x, 0),
            y: snap(y, 1),
            depth: z / w * viewport.scale[2] + viewport.offset[2],
            inverse_w: 1.0 / w,
        }
    }
}

/// Ties go to even. Unlike `round_ties_even`, this needs no call.
fn nearest(number: f32) -> i32 {
    const ONES: f64 = (3_u64 << 51) as f64;
    (f64::from(number) + ONES).to_bits() as i32
}

#[inline(always)]
pub(super) fn position(record: &[u32]) -> [f32; 4] {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&record[VertexLayout::POSITION_WORD..][..4]))
}

/// Fills in each record's [`ScreenVertex`] for the viewport that it names, to the same bits as [`ScreenVertex::project`].
#[inline(always)]
pub(super) fn project_all<S: Simd>(simd: S, mut records: &mut [u32], state: &RasterState) {
    let depths = match (state.clips_depth, state.depth_from_minus_one) {
        (false, _) => [f32::MIN, f32::MAX],
        (true, from_minus_one) => [if from_minus_one { -1.0 } else { 0.0 }, 1.0],
    };
    let (words, viewport_word) = (state.vertices.words(), state.viewport_word());
    while !records.is_empty() {
        let (viewport, run) = viewport_word.map_or((0, records.len()), |word| {
            let alike = records.chunks_exact(words).take_while(|record| record[word] == records[word]);
            (records[word], alike.count() * words)
        });
        let (run, rest) = records.split_at_mut(run);
        project_records(simd, run, state.vertices, state.viewport(viewport), depths);
        records = rest;
    }
}

#[inline(always)]
fn project_records<S: Simd>(
    simd: S,
    records: &mut [u32],
    layout: VertexLayout,
    &Viewport { scale, offset, .. }: &Viewport,
    [near, far]: [f32; 2],
) {
    const UNIT: f32 = SUBPIXELS as f32;
    let distances = layout.words_of(slot::CLIP_DISTANCE..slot::VERTEX_COUNT);
    let scale = f32x4::from_slice(simd, &[scale[0] * UNIT, scale[1] * UNIT, scale[2], 1.0]);
    let offset = f32x4::from_slice(simd, &[offset[0] * UNIT, offset[1] * UNIT, offset[2], 0.0]);
    let low = f32x4::from_slice(simd, &[GUARD_BAND[0] * UNIT, GUARD_BAND[0] * UNIT, near, f32::MIN_POSITIVE]);
    let high = f32x4::from_slice(simd, &[GUARD_BAND[1] * UNIT, GUARD_BAND[1] * UNIT, far, f32::MAX]);
    let (is_xy, is_w) = (mask32x4::from_bitmask(simd, 0b0011), mask32x4::from_bitmask(simd, 0b1000));

    for record in records.chunks_exact_mut(layout.words()) {
        let position = position(record);
        let divided = is_w.select(f32x4::splat(simd, 1.0), f32x4::from_slice(simd, &position)) / position[3];
        let screen = divided * scale + offset;
        let tested = is_xy.select(screen, divided);
        let mut inside = (tested.simd_ge(low) & tested.simd_le(high)).all_true();
        for &distance in &record[distances.clone()] {
            inside &= f32::from_bits(distance) >= 0.0;
        }
        let snapped: i32x4<S> = screen.round_ties_even().to_int();
        let words =
            if inside { is_xy.select(snapped, screen.bitcast()) } else { i32x4::splat(simd, NEEDS_CLIPPING) };
        words.store_slice(bytemuck::cast_slice_mut(&mut record[..4]));
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::raster::Rect;
    use crate::simd;

    #[test]
    fn both_projections_give_the_same_bits() {
        let (mut random, area) = (fastrand::Rng::with_seed(1), Rect::default());
        let viewport = Viewport {
            scale: [960.0, -333.3, 0.7],
            offset: [960.25, 540.0, 0.1],
            depth_range: [0.1, 0.8],
            scissor: area,
            bounds: area,
            remap: None,
        };
        for _ in 0..10_000 {
            let w = 0.1 + 10.0 * random.f32();
            let position =
                [8.0 * random.f32() - 4.0, 8.0 * random.f32() - 4.0, random.f32(), 1.0].map(|at| at * w);
            let mut record: [u32; 8] = bytemuck::cast([[0.0; 4], position]);
            let layout = VertexLayout::new(SlotSet::default());
            dispatch!(simd::level(), simd => project_records(simd, &mut record, layout, &viewport, [0.0, 1.0]));
            assert_eq!(
                record[..4],
                bytemuck::cast::<_, [u32; 4]>(ScreenVertex::project(position, &viewport))
            );
        }
    }
}
