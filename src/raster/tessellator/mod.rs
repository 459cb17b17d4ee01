//! The fixed-function tessellator: from a patch's levels to domain coordinates and primitives.
//!
//! Coordinates are computed in fixed point, with as many bits as an `f32` holds. So `1 - x` and
//! `1 - u - v` are exact, and a shared edge has the same points from either side.

mod edge;
mod quad;
mod ring;
#[cfg(test)]
mod tests;
mod triangle;

use super::PrimitiveKind;
use edge::{Edge, ONE};

/// `maxTessellationGenerationLevel`.
pub const MAX_LEVEL: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Triangles,
    Quads,
    Isolines,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Equal,
    FractionalEven,
    FractionalOdd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub domain: Domain,
    pub spacing: Spacing,
    /// Whether triangles turn clockwise when `v` points up, as it does with a lower-left origin.
    pub clockwise: bool,
    pub points: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Levels {
    pub outer: [f32; 4],
    pub inner: [f32; 2],
}

/// One tessellated patch. Its buffers are reused from patch to patch.
#[derive(Default)]
pub struct Mesh {
    /// `[u, v]` of each vertex. In the triangle domain `w` is `1 - u - v`.
    pub coordinates: Vec<[f32; 2]>,
    /// A list of points, lines or triangles.
    pub indices: Vec<u32>,
}

impl Mode {
    pub fn kind(self) -> PrimitiveKind {
        match self.domain {
            _ if self.points => PrimitiveKind::Point,
            Domain::Isolines => PrimitiveKind::Line,
            Domain::Triangles | Domain::Quads => PrimitiveKind::Triangle,
        }
    }
}

/// Replaces `mesh` with the patch's vertices and primitives. A discarded patch has none.
pub fn tessellate(mode: Mode, levels: &Levels, mesh: &mut Mesh) {
    mesh.coordinates.clear();
    mesh.indices.clear();
    let (edges, generate): (usize, fn(Spacing, &Levels, &mut Mesh)) = match mode.domain {
        Domain::Triangles => (3, triangle::generate),
        Domain::Quads => (4, quad::generate),
        Domain::Isolines => (2, isolines),
    };
    if !levels.outer[..edges].iter().all(|&level| level > 0.0) {
        return;
    }
    generate(mode.spacing, levels, mesh);
    if mode.points {
        mesh.indices.clear();
        mesh.indices.extend(0..mesh.coordinates.len() as u32);
    } else if mode.clockwise && mode.domain != Domain::Isolines {
        mesh.indices.chunks_exact_mut(3).for_each(|triangle| triangle.swap(1, 2));
    }
}

fn isolines(spacing: Spacing, levels: &Levels, mesh: &mut Mesh) {
    let across = Edge::new(Spacing::Equal, levels.outer[0]);
    let along = Edge::new(spacing, levels.outer[1]);
    for line in 0..across.segments {
        let first = mesh.next_index();
        for point in 0..=along.segments {
            mesh.push_vertex(along.position(point), across.position(line));
        }
        mesh.indices.extend((first..first + along.segments).flat_map(|start| [start, start + 1]));
    }
}

impl Mesh {
    fn next_index(&self) -> u32 {
        self.coordinates.len() as u32
    }

    fn push_vertex(&mut self, u: u32, v: u32) {
        self.coordinates.push([u, v].map(|fixed| fixed as f32 / ONE as f32));
    }
}
