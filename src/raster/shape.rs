//! Sets up, one by one, the primitives that are not plain triangles or points.

use std::ops::Range;

use super::batch::{Figure, Placed};
use super::clip::{self, ClipVertex, Sides};
use super::interpolants::{LocalFrame, Planes};
use super::outline::Outline;
use super::vertex::position;
use super::{Batch, Conservative, PrimitiveKind, PrimitiveSource, Rect, Viewport};
use crate::shader::interface::slot;

/// A convex region, and how to interpolate across it.
pub(super) struct Shape {
    pub edges: Range<u32>,
    /// Whether the edges decide for all of a pixel's samples at once.
    pub whole_pixels: bool,
    pub planes: Planes,
    pub local: LocalFrame,
    pub w: [f32; 2],
    pub depth_range: [f32; 2],
    pub front_facing: bool,
}

pub(super) struct ShapeSetup<'a> {
    pub source: &'a PrimitiveSource<'a>,
    layer_word: Option<usize>,
    viewport_word: Option<usize>,
    clip_words: Range<usize>,
    cull_words: Range<usize>,
    words: usize,
    /// The rest describes the primitive at hand.
    placed: Placed,
    pub viewport: &'a Viewport,
    pub corners: [ClipVertex; 3],
    pub front_facing: bool,
    pub depth_offset: f32,
    /// The length of the line strip so far.
    pub stipple: f32,
}

impl<'a> ShapeSetup<'a> {
    pub fn new(source: &'a PrimitiveSource<'a>) -> Self {
        let layout = source.state.vertices;
        Self {
            source,
            layer_word: layout.word(slot::LAYER),
            viewport_word: source.state.viewport_word(),
            clip_words: layout.words_of(slot::CLIP_DISTANCE..slot::CULL_DISTANCE),
            cull_words: layout.words_of(slot::CULL_DISTANCE..slot::VERTEX_COUNT),
            words: layout.words(),
            placed: Placed::default(),
            viewport: &source.state.viewports[0],
            corners: [ClipVertex::original([0.0; 4], 0); 3],
            front_facing: true,
            depth_offset: 0.0,
            stipple: 0.0,
        }
    }

    #[inline(always)]
    fn provoking(&self, vertices: [u32; 3]) -> usize {
        vertices[if self.source.state.provoking_last { 2 } else { 0 }] as usize
    }

    /// The layer that a primitive goes to, if the pass has any. One that the pass lacks means the first.
    #[inline(always)]
    pub fn layer(&self, batch: &Batch, vertices: [u32; 3]) -> Option<u32> {
        let written = self.layer_word.map(|word| batch.vertices[self.provoking(vertices) + word]);
        let exists = |layer: &u32| *layer < self.source.grid.layers;
        self.source.view.or(written.filter(exists)).or(Some(0).filter(exists))
    }

    pub fn add(&mut self, batch: &mut Batch, index: usize) {
        let PrimitiveSource { state, kind, indices, first_word, .. } = *self.source;
        let count = kind.vertex_count();
        let own = &indices[index * count..][..count];
        let words = self.words;
        let vertices =
            [0, 1, 2].map(|corner| (first_word + own[corner.min(count - 1)] as usize * words) as u32);
        if kind != PrimitiveKind::Line
            || !self.source.joins_lines
            || index.is_multiple_of(self.source.instance_size)
            || indices[index * count - 1] != own[0]
        {
            self.stipple = 0.0;
        }
        let Some(layer) = self.layer(batch, vertices) else { return };
        self.placed = Placed { index, vertices, layer, ..Placed::default() };

        let chosen = self.viewport_word.map(|word| batch.vertices[self.provoking(vertices) + word]);
        self.viewport = state.viewport(chosen.unwrap_or(0));
        let records = vertices.map(|record| &batch.vertices[record as usize..][..words]);
        let positions = records.map(|record| {
            self.viewport.remap.map_or(position(record), |remap| remap.apply(position(record)))
        });
        self.corners = [0, 1, 2].map(|corner| ClipVertex::original(positions[corner], corner));

        let distances = |words: &Range<usize>| {
            words.clone().map(|word| records.map(|record| f64::from(f32::from_bits(record[word]))))
        };
        let culled = distances(&self.cull_words).any(|each| each.iter().all(|&at| at < 0.0));
        if culled || !positions.as_flattened().iter().all(|at| at.is_finite()) {
            return;
        }
        let clip_distances = distances(&self.clip_words);
        let Some(planes) =
            clip::cutting_planes(&self.corners, clip_distances, self.sides(), state, self.viewport)
        else {
            return;
        };
        (self.front_facing, self.depth_offset) = (true, 0.0);
        match kind {
            PrimitiveKind::Point if positions[0][3] > 0.0 => self.add_point(batch, self.corners[0]),
            PrimitiveKind::Point => {}
            PrimitiveKind::Line => {
                if let Some(ends) = clip::clip_line([self.corners[0], self.corners[1]], &planes) {
                    self.add_line(batch, ends);
                }
            }
            PrimitiveKind::Triangle => self.add_triangle(batch, &planes),
        }
    }

    /// Wide points and lines are cut by their centres. Only points may then reach out of the viewport.
    fn sides(&self) -> Sides {
        let state = self.source.state;
        let exact = state.conservative != Conservative::Off;
        match self.source.kind {
            PrimitiveKind::Point => Sides::Viewport,
            PrimitiveKind::Triangle if state.polygon_mode == ash::vk::PolygonMode::FILL => Sides::GuardBand,
            _ if exact => Sides::GuardBand,
            _ => Sides::Viewport,
        }
    }

    pub fn point_size(&self, batch: &Batch, vertex: &ClipVertex) -> f32 {
        let Some(word) = self.source.state.vertices.word(slot::POINT_SIZE) else { return 1.0 };
        let sizes =
            self.placed.vertices.map(|record| f32::from_bits(batch.vertices[record as usize + word]).into());
        vertex.distance(&sizes) as f32
    }

    pub fn push(&self, batch: &mut Batch, outline: Outline, mut planes: Planes, local: LocalFrame) {
        let is_point = self.source.kind == PrimitiveKind::Point;
        let limit: Rect = if is_point { self.viewport.scissor } else { self.viewport.bounds };
        let bounds = outline.bounds.intersect(limit);
        if bounds.is_empty() {
            return;
        }
        planes.at_origin[super::plane::DEPTH] += self.depth_offset;
        let first_edge = batch.edges.len() as u32;
        batch.edges.extend_from_slice(&outline.edges);
        batch.push(self.source, self.placed, bounds, Figure(batch.shapes.len() as u32), &outline.edges);
        batch.shapes.push(Shape {
            edges: first_edge..batch.edges.len() as u32,
            whole_pixels: outline.whole_pixels,
            planes,
            local,
            w: [1, 2].map(|corner| self.corners[corner].position[3] as f32),
            depth_range: self.source.state.depth_range(self.viewport),
            front_facing: self.front_facing,
        });
    }
}
