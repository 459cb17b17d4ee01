//! Plain points, which are squares of whole pixels and so need no edges.

use fearless_simd::Simd;

use super::batch::{Figure, Placed};
use super::interpolants::{LocalFrame, Planes};
use super::shape::ShapeSetup;
use super::stamp::Stamp;
use super::vertex::{NEEDS_CLIPPING, ScreenVertex, position, project_all};
use super::{
    Batch, Interpolants, MAX_POINT_SIZE, MIN_POINT_SIZE, PrimitiveSource, RasterState, Rect, SUBPIXEL_BITS,
    SUBPIXELS,
};
use crate::shader::interface::slot;

/// Half of a point's size or a line's width, in sub-pixels.
#[inline(always)]
pub(super) fn half_extent(size: f32) -> i32 {
    let size = if size >= MIN_POINT_SIZE { size.min(MAX_POINT_SIZE) } else { MIN_POINT_SIZE };
    (f64::from(size) * f64::from(SUBPIXELS / 2) + 0.5) as i32
}

#[inline(always)]
fn half_size(record: &[u32], size_word: Option<usize>) -> i32 {
    half_extent(size_word.map_or(1.0, |word| f32::from_bits(record[word])))
}

impl LocalFrame {
    pub(super) fn of_point(half_extent: i32) -> Self {
        Self { gradient: [(SUBPIXELS / 2) as f32 / half_extent as f32; 2], ..Self::default() }
    }
}

/// The pass has one sample.
#[inline(always)]
pub(super) fn add_all<S: Simd>(simd: S, batch: &mut Batch, source: &PrimitiveSource) {
    let state = source.state;
    project_all(simd, &mut batch.vertices[source.first_word..], state);
    let (words, size_word) = (state.vertices.words(), state.vertices.word(slot::POINT_SIZE));
    let (mut shapes, sample) = (ShapeSetup::new(source), state.samples.offset(0));
    for (index, &vertex) in source.indices.iter().enumerate() {
        let start = source.first_word + vertex as usize * words;
        let record = &batch.vertices[start..];
        let (centre, [x, y, _, w]) = (ScreenVertex::of_record(record), position(record));
        if centre.x == NEEDS_CLIPPING || x.abs().max(y.abs()) > w {
            shapes.add(batch, index);
            continue;
        }
        let half = half_size(record, size_word);
        let [[left, right], [top, bottom]] = [(centre.x, 0), (centre.y, 1)].map(|(at, axis)| {
            [at - half, at + half].map(|side| (side + SUBPIXELS - 1 - sample[axis]) >> SUBPIXEL_BITS)
        });
        let (bounds, vertices) =
            (Rect { left, top, right, bottom }.intersect(state.viewports[0].scissor), [start as u32; 3]);
        if let Some(layer) = shapes.layer(batch, vertices).filter(|_| !bounds.is_empty()) {
            let stamp = if Stamp::holds(bounds) { Stamp::of_rect(bounds) } else { Stamp::EMPTY };
            batch.push(source, Placed { index, vertices, layer, stamp }, bounds, Figure::POINT, &[]);
        }
    }
}

#[inline(always)]
pub(super) fn describe(into: &mut Interpolants, state: &RasterState, record: &[u32]) {
    into.planes = Planes::constant(&ScreenVertex::of_record(record), [0.0; 2]);
    into.local = LocalFrame::of_point(half_size(record, state.vertices.word(slot::POINT_SIZE)));
    (into.w, into.front_facing) = ([position(record)[3]; 2], 1);
}
