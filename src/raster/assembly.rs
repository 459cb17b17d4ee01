//! Which vertices of a run make up each primitive.

use std::ops::Range;

use ash::vk::PrimitiveTopology as Topology;

use super::PrimitiveKind;

#[derive(Clone, Copy, Debug)]
pub struct Assembly {
    pub topology: Topology,
    pub patch_size: u32,
    /// Orders each primitive's vertices so that the provoking one comes last rather than first.
    pub provoking_last: bool,
    /// Whether a geometry shader takes the adjacent vertices.
    pub keeps_adjacency: bool,
}

impl Assembly {
    /// The vertices that the first primitive needs, and those that each further one adds.
    fn span_and_step(&self) -> (u32, u32) {
        match self.topology {
            Topology::POINT_LIST => (1, 1),
            Topology::LINE_LIST => (2, 2),
            Topology::LINE_STRIP => (2, 1),
            Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => (3, 1),
            Topology::LINE_LIST_WITH_ADJACENCY => (4, 4),
            Topology::LINE_STRIP_WITH_ADJACENCY => (4, 1),
            Topology::TRIANGLE_LIST_WITH_ADJACENCY => (6, 6),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => (6, 2),
            Topology::PATCH_LIST => (self.patch_size.max(1), self.patch_size.max(1)),
            _ => (3, 3),
        }
    }

    pub fn is_line_strip(&self) -> bool {
        matches!(self.topology, Topology::LINE_STRIP | Topology::LINE_STRIP_WITH_ADJACENCY)
    }

    pub fn kind(&self) -> PrimitiveKind {
        match self.topology {
            Topology::POINT_LIST => PrimitiveKind::Point,
            Topology::LINE_LIST
            | Topology::LINE_STRIP
            | Topology::LINE_LIST_WITH_ADJACENCY
            | Topology::LINE_STRIP_WITH_ADJACENCY => PrimitiveKind::Line,
            _ => PrimitiveKind::Triangle,
        }
    }

    /// How many vertices [`Self::assemble`] gives for each primitive.
    pub fn vertices_per_primitive(&self) -> usize {
        if self.keeps_adjacency || self.topology == Topology::PATCH_LIST {
            self.span_and_step().0 as usize
        } else {
            self.kind().vertex_count()
        }
    }

    pub fn primitive_count(&self, vertices: u32) -> u32 {
        let (span, step) = self.span_and_step();
        vertices.checked_sub(span).map_or(0, |rest| rest / step + 1)
    }

    /// Appends the positions, within a run of `total` primitives that starts at `base`, of these primitives'
    /// vertices.
    pub fn assemble(&self, base: u32, total: u32, primitives: Range<u32>, positions: &mut Vec<u32>) {
        let (span, step) = self.span_and_step();
        let adjacency = self.keeps_adjacency;
        let last = self.provoking_last;
        let mut each = |vertices_of: &dyn Fn(u32) -> [u32; 6], count: usize| {
            for i in primitives.clone() {
                positions.extend(vertices_of(i)[..count].iter().map(|at| at.wrapping_add(base)));
            }
        };
        let triangle = |[a, b, c]: [u32; 3]| [a, b, c, 0, 0, 0];
        match self.topology {
            Topology::TRIANGLE_STRIP => each(&|i| triangle(strip_triangle(i, last)), 3),
            Topology::TRIANGLE_FAN => {
                each(&|i| triangle(if last { [0, i + 1, i + 2] } else { [i + 1, i + 2, 0] }), 3)
            }
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY if adjacency => {
                each(&|i| strip_triangle_with_adjacency(i, total, last), 6)
            }
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => {
                each(&|i| triangle(strip_triangle(i, last).map(|v| 2 * v)), 3)
            }
            Topology::TRIANGLE_LIST_WITH_ADJACENCY if !adjacency => {
                each(&|i| triangle([0, 2, 4].map(|v| 6 * i + v)), 3)
            }
            Topology::LINE_LIST_WITH_ADJACENCY | Topology::LINE_STRIP_WITH_ADJACENCY if !adjacency => {
                each(&|i| triangle([step * i + 1, step * i + 2, 0]), 2)
            }
            _ if span == step => positions
                .extend((primitives.start * step..primitives.end * step).map(|at| at.wrapping_add(base))),
            _ => each(&|i| std::array::from_fn(|v| i.wrapping_add(v as u32)), span as usize),
        }
    }
}

fn strip_triangle(i: u32, provoking_last: bool) -> [u32; 3] {
    match (i % 2 == 1, provoking_last) {
        (false, _) => [i, i + 1, i + 2],
        (true, false) => [i, i + 2, i + 1],
        (true, true) => [i + 1, i, i + 2],
    }
}

fn strip_triangle_with_adjacency(i: u32, total: u32, provoking_last: bool) -> [u32; 6] {
    let first = 2 * i;
    let before = if i == 0 { 1 } else { first - 2 };
    let after = if i + 1 == total { first + 5 } else { first + 6 };
    match (i % 2 == 1, provoking_last) {
        (false, _) => [first, before, first + 2, after, first + 4, first + 3],
        (true, false) => [first, first + 3, first + 4, after, first + 2, before],
        (true, true) => [first + 2, before, first, first + 3, first + 4, after],
    }
}
