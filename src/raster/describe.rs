//! Works out what the fragment function needs to know of a binned primitive.

use super::batch::{Figure, Primitive};
use super::interpolants::Planes;
use super::triangle::signed_area;
use super::vertex::{ScreenVertex, position};
use super::{Batch, Interpolants, RasterState, plane, point};

#[inline(always)]
pub(super) fn corners(batch: &Batch, primitive: &Primitive) -> [ScreenVertex; 3] {
    let ([a, b, c], records) = (primitive.vertices, &batch.vertices);
    [
        ScreenVertex::of_record(&records[a as usize..]),
        ScreenVertex::of_record(&records[b as usize..]),
        ScreenVertex::of_record(&records[c as usize..]),
    ]
}

/// Plain primitives get their planes only here, once they are known to cover something.
#[inline(always)]
pub(super) fn describe(into: &mut Interpolants, state: &RasterState, batch: &Batch, primitive: &Primitive) {
    let record = |corner: usize| &batch.vertices[primitive.vertices[corner] as usize..];
    let [a, b, c] = [record(0).as_ptr() as usize, record(1).as_ptr() as usize, record(2).as_ptr() as usize];
    into.vertices = [a, b, c, if state.provoking_last { c } else { a }];
    (into.id, into.represented) = (primitive.id, 0);
    if let Some(shape) = batch.shape(primitive) {
        (into.planes, into.local, into.w) = (shape.planes, shape.local, shape.w);
        (into.depth_range, into.front_facing) = (shape.depth_range, shape.front_facing.into());
        return;
    }
    let viewport = state.viewport_word().map_or(0, |word| record(0)[word]);
    into.depth_range = state.depth_range(state.viewport(viewport));
    if primitive.figure == Figure::POINT {
        return point::describe(into, state, record(0));
    }
    let screen @ [a, b, c] = corners(batch, primitive);
    into.planes = Planes::of_triangle(&screen);
    if let Some(bias) = &state.bias {
        let farthest = a.depth.abs().max(b.depth.abs()).max(c.depth.abs());
        into.planes.at_origin[plane::DEPTH] += into.planes.depth_offset(bias, farthest);
    }
    into.w = [position(record(1))[3], position(record(2))[3]];
    into.front_facing =
        ((signed_area([a.x, b.x, c.x], [a.y, b.y, c.y]) > 0) == state.front_is_clockwise).into();
}
