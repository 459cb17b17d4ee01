//! Culls and bounds plain triangles, eight at a time.

use ash::vk;
use fearless_simd::{Simd, i32x8, prelude::*};

use super::batch::Placed;
use super::shape::ShapeSetup;
use super::vertex::{NEEDS_CLIPPING, project_all};
use super::{Batch, Conservative, PrimitiveKind, PrimitiveSource, Rect, SUBPIXEL_BITS, SUBPIXELS};
use crate::shader::interface::slot;

const LANES: usize = 8;
const NO_SHAPE: u32 = u32::MAX;

pub(super) fn are_plain(source: &PrimitiveSource) -> bool {
    let state = source.state;
    source.kind == PrimitiveKind::Triangle
        && state.polygon_mode == vk::PolygonMode::FILL
        && state.conservative == Conservative::Off
        && !state.reports_full_coverage
        && state.viewports[0].remap.is_none()
        && (state.viewports.len() == 1 || state.vertices.word(slot::VIEWPORT_INDEX).is_none())
}

/// Twice the area, positive when clockwise on the screen.
#[inline(always)]
pub(super) fn signed_area(x: [i32; 3], y: [i32; 3]) -> i64 {
    let side = |at: [i32; 3], to: usize| i64::from(at[to].wrapping_sub(at[0]));
    (side(x, 1) * side(y, 2)).wrapping_sub(side(x, 2) * side(y, 1))
}

#[inline(always)]
pub(super) fn add_all<S: Simd>(simd: S, batch: &mut Batch, source: &PrimitiveSource) {
    let state = source.state;
    project_all(&mut batch.vertices[source.first_word..], state);
    let words = state.vertices.words() as u32;
    let scissor = state.viewports[0].bounds;
    let extents = [0, 1].map(|axis| state.samples.extent(axis));
    let keeps = [true, false].map(|clockwise| !state.culls(clockwise == state.front_is_clockwise));
    let mut shapes = ShapeSetup::new(source);

    for (group, triangles) in source.indices.as_chunks::<3>().0.chunks(LANES).enumerate() {
        let mut records = [[0; 3]; LANES];
        let mut at = [[[0; LANES]; 3]; 2];
        for (lane, triangle) in triangles.iter().enumerate() {
            for corner in 0..3 {
                let record = source.first_word as u32 + triangle[corner] * words;
                let position = &batch.vertices[record as usize..][..2];
                records[lane][corner] = record;
                (at[0][corner][lane], at[1][corner][lane]) = (position[0] as i32, position[1] as i32);
            }
        }
        let (left, right, least_x) = span(simd, &at[0], extents[0], [scissor.left, scissor.right]);
        let (top, bottom, _) = span(simd, &at[1], extents[1], [scissor.top, scissor.bottom]);
        let clipped = least_x.simd_eq(NEEDS_CLIPPING).to_bitmask();
        let mut visible = 0;
        for lane in 0..LANES {
            let [x, y] = [0, 1].map(|axis| [at[axis][0][lane], at[axis][1][lane], at[axis][2][lane]]);
            let area = signed_area(x, y);
            visible |= u64::from((area > 0) & keeps[0] | (area < 0) & keeps[1]) << lane;
        }
        let mut remaining = visible & (left.simd_lt(right) & top.simd_lt(bottom)).to_bitmask() | clipped;
        while remaining != 0 {
            let lane = remaining.trailing_zeros() as usize % LANES;
            remaining &= remaining - 1;
            let index = group * LANES + lane;
            if clipped >> lane & 1 == 1 {
                shapes.add(batch, index);
            } else if let Some(layer) = shapes.layer(batch, records[lane]) {
                let bounds =
                    Rect { left: left[lane], top: top[lane], right: right[lane], bottom: bottom[lane] };
                batch.push(source, Placed { index, vertices: records[lane], layer }, bounds, NO_SHAPE);
            }
        }
    }
}

/// Along one axis: the pixels that have a sample between the corners, and the least corner.
#[inline(always)]
fn span<S: Simd>(
    simd: S,
    corners: &[[i32; LANES]; 3],
    [first_sample, last_sample]: [i32; 2],
    [start, end]: [i32; 2],
) -> (i32x8<S>, i32x8<S>, i32x8<S>) {
    let [a, b, c] = [0, 1, 2].map(
        #[inline(always)]
        |corner| i32x8::from_slice(simd, &corners[corner]),
    );
    let (least, greatest) = (a.min(b).min(c), a.max(b).max(c));
    let first = (least + (SUBPIXELS - 1 - last_sample)) >> SUBPIXEL_BITS;
    let after = (greatest + (SUBPIXELS - first_sample)) >> SUBPIXEL_BITS;
    (first.max(start), after.min(end), least)
}
