//! The record of a shaded vertex, and its projection to the screen.

use std::ops::Range;

use super::{GUARD_BAND, RasterState, SUBPIXELS, Viewport};
use crate::shader::interface::{SlotSet, slot};

/// Where a vertex's outputs lie in its record of 32-bit words: four words for the [`ScreenVertex`], the
/// position, then the other slots that anything reads, in ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexLayout {
    slots: SlotSet,
}

impl VertexLayout {
    pub const POSITION_WORD: usize = 4;
    const FIRST_OTHER_WORD: usize = 8;

    pub fn new(slots: SlotSet) -> Self {
        let per_vertex =
            SlotSet::range(0..slot::POSITION) | SlotSet::range(slot::POINT_SIZE..slot::VERTEX_COUNT);
        Self { slots: slots & per_vertex }
    }

    /// A multiple of four.
    pub fn words(&self) -> usize {
        (Self::FIRST_OTHER_WORD + self.slots.count_below(slot::VERTEX_COUNT)).next_multiple_of(4)
    }

    pub fn word(&self, slot: u16) -> Option<usize> {
        match slot {
            slot::POSITION..slot::POINT_SIZE => {
                Some(Self::POSITION_WORD + usize::from(slot - slot::POSITION))
            }
            _ => self.slots.contains(slot).then(|| Self::FIRST_OTHER_WORD + self.slots.count_below(slot)),
        }
    }

    /// The slots in the order of their words, from [`Self::POSITION_WORD`] on.
    pub fn slots(&self) -> impl Iterator<Item = u16> {
        (slot::POSITION..slot::POINT_SIZE).chain(self.slots.iter())
    }

    /// The words of those of `slots` that are present.
    pub(super) fn words_of(&self, slots: Range<u16>) -> Range<usize> {
        let word = |slot| Self::FIRST_OTHER_WORD + self.slots.count_below(slot);
        word(slots.start)..word(slots.end)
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

    #[inline(always)]
    pub fn project([x, y, z, w]: [f32; 4], viewport: &Viewport) -> Self {
        let inverse_w = 1.0 / w;
        let snap = |at: f32, axis: usize| {
            let pixels = at * inverse_w * viewport.scale[axis] + viewport.offset[axis];
            let inside = (GUARD_BAND[0]..=GUARD_BAND[1]).contains(&pixels);
            if inside { (pixels * SUBPIXELS as f32).round_ties_even() as i32 } else { NEEDS_CLIPPING }
        };
        // Dividing keeps a depth of exactly `w` on the far plane.
        Self {
            x: snap(x, 0),
            y: snap(y, 1),
            depth: z / w * viewport.scale[2] + viewport.offset[2],
            inverse_w,
        }
    }
}

#[inline(always)]
pub(super) fn position(record: &[u32]) -> [f32; 4] {
    std::array::from_fn(|axis| f32::from_bits(record[VertexLayout::POSITION_WORD + axis]))
}

/// Fills in each record's [`ScreenVertex`] for the first viewport.
#[inline(always)]
pub(super) fn project_all(records: &mut [u32], state: &RasterState) {
    let distances = state.vertices.words_of(slot::CLIP_DISTANCE..slot::VERTEX_COUNT);
    let near = if state.depth_from_minus_one { -1.0 } else { 0.0 };
    let viewport = &state.viewports[0];
    for record in records.chunks_exact_mut(state.vertices.words()) {
        let position @ [_, _, z, w] = position(record);
        let mut screen = ScreenVertex::project(position, viewport);
        let depth_inside = if state.clips_depth { (near * w <= z) & (z <= w) } else { z.is_finite() };
        let inside = (w > 0.0) & (w < f32::INFINITY) & depth_inside & (screen.y != NEEDS_CLIPPING);
        if !(inside && record[distances.clone()].iter().all(|&bits| f32::from_bits(bits) >= 0.0)) {
            screen.x = NEEDS_CLIPPING;
        }
        record[..4].copy_from_slice(&bytemuck::cast::<_, [u32; 4]>(screen));
    }
}
