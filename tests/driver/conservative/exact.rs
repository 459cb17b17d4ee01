//! Exact rational geometry of convex polygons and pixel squares.

/// Framebuffer coordinates count in these parts of a pixel, 16 times finer than the sub-pixel grid.
pub const UNITS: i128 = 4096;

/// The point `(x / w, y / w)`.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: i128,
    pub y: i128,
    pub w: i128,
}

/// The half-plane `a x + b y + c >= 0`.
type Edge = [i128; 3];

/// A convex polygon with every `w` positive. It may be empty, a segment or a point.
pub struct Polygon {
    corners: Vec<Point>,
    edges: Vec<Edge>,
}

/// A closed square, as its low and high bounds in X and Y.
#[derive(Clone, Copy)]
pub struct Square([[i128; 2]; 2]);

impl Square {
    /// A pixel's square, grown by `margin` units on each side.
    pub fn of_pixel(x: u32, y: u32, margin: i128) -> Self {
        Self([x, y].map(i128::from).map(|low| [low * UNITS - margin, (low + 1) * UNITS + margin]))
    }

    fn values(self, [a, b, c]: Edge) -> [i128; 4] {
        let [[left, right], [top, bottom]] = self.0;
        [(left, top), (left, bottom), (right, top), (right, bottom)].map(|(x, y)| a * x + b * y + c)
    }
}

impl Polygon {
    pub fn new(corners: Vec<Point>) -> Self {
        let through =
            |(p, q): (Point, Point)| [p.y * q.w - p.w * q.y, p.w * q.x - p.x * q.w, p.x * q.y - p.y * q.x];
        let mut edges: Vec<Edge> = sides(&corners).map(through).filter(|edge| *edge != [0; 3]).collect();
        let is_reversed = |&[a, b, c]: &Edge| corners.iter().any(|p| a * p.x + b * p.y + c * p.w < 0);
        if edges.iter().any(is_reversed) {
            edges.iter_mut().for_each(|edge| *edge = edge.map(|coefficient| -coefficient));
        }
        Self { corners, edges }
    }

    /// The part of a polygon where `w` is at least `near`.
    pub fn clipped(corners: &[Point], near: i128) -> Self {
        let mut kept = Vec::new();
        for (p, q) in sides(corners) {
            if p.w >= near {
                kept.push(p);
            }
            if (p.w - near) * (q.w - near) < 0 {
                let (s, t) = ((q.w - near).abs(), (p.w - near).abs());
                kept.push(Point { x: s * p.x + t * q.x, y: s * p.y + t * q.y, w: s * p.w + t * q.w });
            }
        }
        Self::new(kept)
    }

    /// Whether they share a point: no axis and no edge separates them.
    pub fn touches(&self, square: Square) -> bool {
        let overlaps = |[low, high]: [i128; 2], along: fn(&Point) -> i128| {
            self.corners.iter().any(|p| along(p) >= low * p.w)
                && self.corners.iter().any(|p| along(p) <= high * p.w)
        };
        overlaps(square.0[0], |p| p.x)
            && overlaps(square.0[1], |p| p.y)
            && self.edges.iter().all(|&edge| square.values(edge).iter().any(|&value| value >= 0))
    }

    /// Whether the square is inside without touching the boundary.
    pub fn strictly_contains(&self, square: Square) -> bool {
        self.edges.len() >= 3
            && self.edges.iter().all(|&edge| square.values(edge).iter().all(|&value| value > 0))
    }
}

fn sides(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}
