//! The triangle domain: concentric rings around a point or a last triangle.

use super::edge::{Edge, ONE};
use super::ring::{Ring, stitch};
use super::{Levels, Mesh, Spacing};

pub fn generate(spacing: Spacing, levels: &Levels, mesh: &mut Mesh) {
    // In ring order: the edges v = 0, w = 0 and u = 0.
    let edges = [1, 2, 0].map(|index| Edge::new(spacing, levels.outer[index]));
    let segments = edges.map(|edge| edge.segments);
    let mut outer = Ring::push(mesh, segments, |side, step| point(side, edges[side].position(step), 0));
    if segments == [1; 3] && Edge::new(spacing, levels.inner[0]).segments == 1 {
        mesh.indices.extend([0, 1, 2]);
        return;
    }

    let [edge] = Edge::inner(spacing, [levels.inner[0]]);
    for depth in 1..=edge.segments / 2 {
        let inset = edge.position(depth) / 3;
        let segments = [edge.segments - 2 * depth; 3];
        let inner = Ring::push(mesh, segments, |side, step| point(side, edge.position(depth + step), inset));
        for side in 0..3 {
            stitch(mesh, outer.side(side), inner.side(side));
        }
        outer = inner;
    }
    if edge.segments % 2 == 1 {
        let end = mesh.next_index();
        mesh.indices.extend(end - 3..end);
    }
}

/// The point at `along` on a side, moved at a right angle until the opposite corner weighs `2 * inset`.
fn point(side: usize, along: u32, inset: u32) -> [u32; 2] {
    let [start, end, opposite] = [ONE - along - inset, along - inset, 2 * inset];
    [[end, opposite], [start, end], [opposite, start]][side]
}
