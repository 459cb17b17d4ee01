//! The quad domain: a regular grid inside a ring.

use super::edge::{Edge, ONE};
use super::ring::{Ring, Side, stitch};
use super::{Levels, Mesh, Spacing};

pub fn generate(spacing: Spacing, levels: &Levels, mesh: &mut Mesh) {
    // In ring order: the edges v = 0, u = 1, v = 1 and u = 0.
    let edges = [1, 2, 3, 0].map(|index| Edge::new(spacing, levels.outer[index]));
    let segments = edges.map(|edge| edge.segments);
    let outer = Ring::push(mesh, segments, |side, step| {
        let along = edges[side].position(step);
        [[along, 0], [ONE, along], [ONE - along, ONE], [0, ONE - along]][side]
    });
    if segments == [1; 4] && levels.inner.iter().all(|&level| Edge::new(spacing, level).segments == 1) {
        mesh.indices.extend([0, 1, 3, 1, 2, 3]);
        return;
    }

    let [across, up] = Edge::inner(spacing, levels.inner);
    let first = mesh.next_index();
    for y in 1..up.segments {
        for x in 1..across.segments {
            mesh.push_vertex(across.position(x), up.position(y));
        }
    }
    let [width, height] = [across.segments - 2, up.segments - 2];
    let grid = |x: u32, y: u32| first + y * (width + 1) + x;

    stitch(mesh, outer.side(0), Side { segments: width, vertex: |step| grid(step, 0) });
    stitch(mesh, outer.side(1), Side { segments: height, vertex: |step| grid(width, step) });
    stitch(mesh, outer.side(2), Side { segments: width, vertex: |step| grid(width - step, height) });
    stitch(mesh, outer.side(3), Side { segments: height, vertex: |step| grid(0, height - step) });
    for y in 0..height {
        for x in 0..width {
            let [a, b, c, d] = [grid(x, y), grid(x + 1, y), grid(x + 1, y + 1), grid(x, y + 1)];
            // Diagonals point at the centre, which keeps the mesh symmetric.
            let (column, row) = ((2 * x + 1).cmp(&width), (2 * y + 1).cmp(&height));
            let rises = column == row && row.is_ne();
            mesh.indices.extend(if rises { [a, b, c, a, c, d] } else { [a, b, d, b, c, d] });
        }
    }
}
