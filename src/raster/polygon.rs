//! Triangles that are clipped, conservative or not filled.

use ash::vk;
use smallvec::SmallVec;

use super::clip;
use super::interpolants::{LocalFrame, Planes};
use super::outline::{Outline, Points};
use super::shape::ShapeSetup;
use super::triangle::signed_area;
use super::vertex::ScreenVertex;
use super::{Batch, Conservative, Quad, SUBPIXELS};

impl ShapeSetup<'_> {
    pub fn add_triangle(&mut self, batch: &mut Batch, cuts: &clip::Planes) {
        let state = self.source.state;
        let polygon = clip::clip_polygon(&self.corners, cuts);
        if polygon.len() < 3 {
            return;
        }
        let screen: SmallVec<[ScreenVertex; 8]> =
            polygon.iter().map(|vertex| vertex.project(self.viewport)).collect();
        let fan = screen[1..].windows(2).map(|pair| {
            signed_area([screen[0].x, pair[0].x, pair[1].x], [screen[0].y, pair[0].y, pair[1].y])
        });
        let area: i64 = fan.sum();
        self.front_facing = area != 0 && (area > 0) == state.front_is_clockwise;
        let filled = state.polygon_mode == vk::PolygonMode::FILL;
        let draws_degenerates = !filled || matches!(state.conservative, Conservative::Over { .. });
        if state.culls(self.front_facing) || area == 0 && !draws_degenerates {
            return;
        }

        let planes = self.triangle_planes(&screen, area, cuts.is_empty()).unwrap_or_else(|| {
            let provoking = &self.corners[if state.provoking_last { 2 } else { 0 }];
            let vertex = if provoking.position[3] > 0.0 { provoking } else { &polygon[0] };
            Planes::of_point(vertex, &vertex.project(self.viewport))
        });
        if let Some(bias) = &state.bias {
            let farthest = screen.iter().map(|vertex| vertex.depth.abs()).fold(0.0, f32::max);
            self.depth_offset = planes.depth_offset(bias, farthest);
        }

        // The vertices and edges that clipping adds are not drawn.
        match state.polygon_mode {
            vk::PolygonMode::POINT => polygon
                .iter()
                .filter(|vertex| vertex.is_original())
                .for_each(|&vertex| self.add_point(batch, vertex)),
            vk::PolygonMode::LINE => (0..polygon.len())
                .map(|at| [polygon[at], polygon[(at + 1) % polygon.len()]])
                .filter(|[from, to]| from.shares_edge(to))
                .for_each(|ends| self.add_line(batch, ends)),
            _ => {
                let outline = if state.conservative == Conservative::Off {
                    let points: Points<i32> = screen.iter().map(|vertex| [vertex.x, vertex.y]).collect();
                    Outline::sampled(&points, &state.samples)
                } else {
                    let points: Points<f64> =
                        polygon.iter().map(|vertex| vertex.exact_point(self.viewport)).collect();
                    Outline::conservative(&points, state.conservative, 0.0)
                };
                self.push(batch, outline, planes, LocalFrame::default());
            }
        }
    }

    /// `None` for a degenerate triangle.
    fn triangle_planes(&self, screen: &[ScreenVertex], area: i64, whole: bool) -> Option<Planes> {
        match *screen {
            _ if area == 0 => None,
            // Two of 16 samples lie on the pixel's sides, where round depths tie with each other. No triangle with
            // that many is plain, so none has to match the planes of a plain one.
            [a, b, c] if whole && self.source.state.samples.count > Quad::SAMPLES => {
                Some(Planes::of_triangle_precisely(&[a, b, c]))
            }
            [a, b, c] if whole => Some(Planes::of_triangle(&[a, b, c])),
            _ => {
                let visible = self.viewport.bounds;
                let near = |at: i32, low: i32, high: i32| (at / SUBPIXELS).max(low).min(high) as f32;
                let origin = [
                    near(screen[0].x, visible.left, visible.right),
                    near(screen[0].y, visible.top, visible.bottom),
                ];
                Planes::of_clipped_triangle(&self.corners, self.viewport, origin)
            }
        }
    }
}
