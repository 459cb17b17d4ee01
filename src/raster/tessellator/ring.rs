//! Closed loops of vertices, and the triangles between two of them.

use super::Mesh;

/// A loop with `SIDES` sides, anticlockwise when `v` points up. Each corner is stored once.
#[derive(Clone, Copy)]
pub struct Ring<const SIDES: usize> {
    first: u32,
    segments: [u32; SIDES],
}

/// A straight row of vertices.
pub struct Side<F: Fn(u32) -> u32> {
    pub segments: u32,
    /// The index of vertex `0..=segments`.
    pub vertex: F,
}

impl<const SIDES: usize> Ring<SIDES> {
    /// Adds the vertices at `position(side, step)`. A ring without segments is a single vertex.
    pub fn push(mesh: &mut Mesh, segments: [u32; SIDES], position: impl Fn(usize, u32) -> [u32; 2]) -> Self {
        let first = mesh.next_index();
        for (side, &count) in segments.iter().enumerate() {
            for step in 0..count.max(u32::from(side == 0)) {
                let [u, v] = position(side, step);
                mesh.push_vertex(u, v);
            }
        }
        Self { first, segments }
    }

    pub fn side(self, side: usize) -> Side<impl Fn(u32) -> u32> {
        let start: u32 = self.segments[..side].iter().sum();
        let length: u32 = self.segments.iter().sum();
        let vertex = move |step| self.first + if start + step < length { start + step } else { 0 };
        Side { segments: self.segments[side], vertex }
    }
}

/// Fills the strip between two parallel sides, taking their segments in the order of their midpoints.
pub fn stitch(mesh: &mut Mesh, outer: Side<impl Fn(u32) -> u32>, inner: Side<impl Fn(u32) -> u32>) {
    let (mut outer_step, mut inner_step) = (0, 0);
    while outer_step < outer.segments || inner_step < inner.segments {
        // The inner side is the middle of an edge with two more segments. Ties go so that the strip is symmetric.
        let outer_midpoint = (2 * outer_step + 1) * (inner.segments + 2);
        let inner_midpoint = (2 * inner_step + 3) * outer.segments;
        let outer_first = outer_midpoint < inner_midpoint + u32::from(2 * outer_step + 1 < outer.segments);
        let [from_outer, from_inner] = [(outer.vertex)(outer_step), (inner.vertex)(inner_step)];
        let next = if inner_step == inner.segments || (outer_step < outer.segments && outer_first) {
            outer_step += 1;
            (outer.vertex)(outer_step)
        } else {
            inner_step += 1;
            (inner.vertex)(inner_step)
        };
        mesh.indices.extend([from_outer, next, from_inner]);
    }
}
