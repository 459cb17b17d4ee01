//! Splits a set of primitives in two by the binned surface-area heuristic (Wald, 2007).

use fearless_simd::{Simd, dispatch, f32x4, f32x8, prelude::*};

use super::pool::{self, Pool};
use crate::ray::bounds::Bounds;
use crate::ray::layout::Name;
use crate::simd;
use crate::simd::{max_lanes, min_lanes};

const BINS: usize = 16;
/// The plane of a large part is chosen from a sample, of at least half this many references.
const SAMPLED: usize = 64;
const MOST_SAMPLES: usize = 4096;
/// The references of one task.
pub const CHUNK: usize = 1 << 13;

/// A primitive's bounds, with its name in the spare numbers.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Reference(pub Bounds);

impl Reference {
    /// Makes an index below 2²⁹ an ordinary float. Arithmetic on a denormal one would be slow.
    const EXPONENT: u32 = 1 << 30;

    #[inline(always)]
    pub fn new(mut bounds: Bounds, name: Name) -> Self {
        bounds.0[3] = f32::from_bits(name.primitive ^ Self::EXPONENT);
        bounds.0[7] = f32::from_bits(name.geometry ^ Self::EXPONENT);
        Self(bounds)
    }

    #[inline(always)]
    pub fn name(&self) -> Name {
        let word = |index: usize| self.0.0[index].to_bits() ^ Self::EXPONENT;
        Name { primitive: word(3), geometry: word(7) }
    }
}

/// Adjacent references, which become a subtree.
pub struct Part<'a> {
    pub references: &'a mut [Reference],
    /// The index of the first among all.
    pub first: usize,
    pub bounds: Bounds,
}

impl<'a> Part<'a> {
    pub fn new(references: &'a mut [Reference], first: usize) -> Self {
        let bounds = references.iter().fold(Bounds::EMPTY, |all, reference| all.union(reference.0));
        Self { references, first, bounds }
    }

    /// Both halves hold something. A leaf costs the same whether or not it has `leaf_size` primitives.
    pub fn split(self, leaf_size: usize, pool: &dyn Pool) -> [Self; 2] {
        let count = self.references.len();
        // An odd stride does not fall into step with the rows of a grid.
        let stride = (count / SAMPLED).clamp(1, 7).max(count / MOST_SAMPLES) | 1;
        // A sample's counts say nothing of how full the leaves will be.
        let leaf_size = if stride == 1 { leaf_size } else { 1 };
        let Some(plane) =
            dispatch!(simd::level(), simd => Plane::best(simd, self.references, stride, leaf_size))
        else {
            return self.halve();
        };
        let (middle, bounds) = partition_in_chunks(pool, self.references, plane);
        if middle == 0 || middle == count {
            return self.halve();
        }
        let (low, high) = self.references.split_at_mut(middle);
        [
            Self { references: low, first: self.first, bounds: bounds[0] },
            Self { references: high, first: self.first + middle, bounds: bounds[1] },
        ]
    }

    /// Splits at the median of the longest axis. Names break ties, so the order is total.
    pub fn halve(self) -> [Self; 2] {
        let side = |axis: &usize| self.bounds.high(*axis) - self.bounds.low(*axis);
        let axis = (0..3).max_by(|a, b| side(a).total_cmp(&side(b))).expect("there are three axes");
        let rank = |reference: &Reference| (reference.name().geometry, reference.name().primitive);
        let middle = self.references.len() / 2;
        self.references.select_nth_unstable_by(middle, |a, b| {
            a.0.centroid(axis).total_cmp(&b.0.centroid(axis)).then_with(|| rank(a).cmp(&rank(b)))
        });
        let (low, high) = self.references.split_at_mut(middle);
        [Self::new(low, self.first), Self::new(high, self.first + middle)]
    }
}

#[inline(always)]
fn centroid<S: Simd>(simd: S, reference: &Reference) -> f32x4<S> {
    let (low, negated_high) = f32x8::load_array_ref(simd, &reference.0.0).split();
    low - negated_high
}

#[inline(always)]
fn centroid_bounds<'a, S: Simd>(simd: S, references: impl Iterator<Item = &'a Reference>) -> Bounds {
    let (mut low, mut high) = (f32x4::splat(simd, f32::INFINITY), f32x4::splat(simd, f32::NEG_INFINITY));
    for reference in references {
        let centroid = centroid(simd, reference);
        (low, high) = (min_lanes(low, centroid), max_lanes(high, centroid));
    }
    Bounds(low.combine(-high).to_array())
}

/// Equal bins across the centroids, on each axis.
struct Grid {
    count: usize,
    start: [f32; 4],
    scale: [f32; 4],
}

impl Grid {
    /// A sum with this has the nearest integer in its low bits.
    const ROUND: f32 = (3 << 22) as f32;
    /// The first bin is centred on 0 and the last on `count - 1`. The centroids reach this far beyond those.
    const REACH: f32 = 0.49;

    #[inline(always)]
    fn new(centroids: Bounds, references: usize) -> Self {
        let count = BINS.min(4 + references / 4);
        let scale = |axis: usize| {
            let scale =
                ((count - 1) as f32 + 2.0 * Self::REACH) / (centroids.high(axis) - centroids.low(axis));
            if scale.is_finite() { scale } else { 0.0 }
        };
        let start = [centroids.low(0), centroids.low(1), centroids.low(2), 0.0];
        Self { count, start, scale: [scale(0), scale(1), scale(2), 0.0] }
    }

    /// The plane below a bin.
    #[inline(always)]
    fn plane(&self, axis: usize, bin: usize) -> Plane {
        Plane { axis, position: self.start[axis] + (bin as f32 - 0.5 + Self::REACH) / self.scale[axis] }
    }

    /// Those of a reference on each axis.
    #[inline(always)]
    fn bins<S: Simd>(&self, simd: S, reference: &Reference) -> [usize; 3] {
        let (start, scale) = (f32x4::load_array(simd, self.start), f32x4::load_array(simd, self.scale));
        let places = ((centroid(simd, reference) - start) * scale - Self::REACH + Self::ROUND).to_array();
        let bin = |axis: usize| places[axis].to_bits() as usize % BINS;
        [bin(0), bin(1), bin(2)]
    }
}

struct Bins {
    bounds: [[Bounds; BINS]; 3],
    counts: [[u32; BINS]; 3],
}

/// The references whose centroids lie below `position` are on its low side.
#[derive(Clone, Copy)]
struct Plane {
    axis: usize,
    position: f32,
}

impl Plane {
    /// For every `stride`th reference.
    #[inline(always)]
    fn best<S: Simd>(simd: S, references: &[Reference], stride: usize, leaf_size: usize) -> Option<Self> {
        let sample = references.iter().step_by(stride);
        let grid = Grid::new(centroid_bounds(simd, sample.clone()), sample.len());
        let (axis, bin) = Bins::of(simd, sample, &grid).cheapest_split(grid.count, leaf_size)?;
        Some(grid.plane(axis, bin))
    }
}

impl Bins {
    #[inline(always)]
    fn of<'a, S: Simd>(simd: S, references: impl Iterator<Item = &'a Reference>, grid: &Grid) -> Self {
        let mut bins = Self { bounds: [[Bounds::EMPTY; BINS]; 3], counts: [[0; BINS]; 3] };
        for reference in references {
            let own = f32x8::load_array_ref(simd, &reference.0.0);
            for (axis, bin) in grid.bins(simd, reference).into_iter().enumerate() {
                let bounds = &mut bins.bounds[axis][bin].0;
                *bounds = min_lanes(f32x8::load_array_ref(simd, bounds), own).to_array();
                bins.counts[axis][bin] += 1;
            }
        }
        bins
    }

    /// An axis, and the first bin of the high side. `None` if no plane parts the centroids, or if the areas overflow.
    #[inline(always)]
    fn cheapest_split(&self, count: usize, leaf_size: usize) -> Option<(usize, usize)> {
        debug_assert!(leaf_size.is_power_of_two());
        let leaves = |references: u32| (references + leaf_size as u32 - 1) >> leaf_size.trailing_zeros();
        let cost = |bounds: &Bounds, references| match references {
            0 => f32::INFINITY,
            _ => bounds.half_area() * leaves(references) as f32,
        };
        let (mut least, mut best) = (f32::INFINITY, None);
        for (axis, (bounds, counts)) in self.bounds.iter().zip(&self.counts).enumerate() {
            let (mut high_costs, mut high, mut high_count) = ([0.0; BINS], Bounds::EMPTY, 0);
            for bin in (1..count).rev() {
                (high, high_count) = (high.union(bounds[bin]), high_count + counts[bin]);
                high_costs[bin] = cost(&high, high_count);
            }
            let (mut low, mut low_count) = (Bounds::EMPTY, 0);
            for bin in 1..count {
                (low, low_count) = (low.union(bounds[bin - 1]), low_count + counts[bin - 1]);
                let total = cost(&low, low_count) + high_costs[bin];
                if total < least {
                    (least, best) = (total, Some((axis, bin)));
                }
            }
        }
        best
    }
}

/// Lomuto's partition without a branch. Gives the number of low references, which end up first, and the bounds of
/// both sides.
#[inline(always)]
fn partition<S: Simd>(simd: S, references: &mut [Reference], plane: Plane) -> (usize, [Bounds; 2]) {
    let empty = f32x8::load_array(simd, Bounds::EMPTY.0);
    let (mut middle, mut low, mut high) = (0, empty, empty);
    for index in 0..references.len() {
        let own = f32x8::load_array_ref(simd, &references[index].0.0);
        let centroid = references[index].0.centroid(plane.axis % 4);
        let is_low = f32x8::splat(simd, centroid).simd_lt(plane.position);
        (low, high) = (min_lanes(low, is_low.select(own, empty)), min_lanes(high, is_low.select(empty, own)));
        references.swap(middle, index);
        middle += usize::from(centroid < plane.position);
    }
    (middle, [Bounds(low.to_array()), Bounds(high.to_array())])
}

/// Partitions each chunk by itself, and then exchanges the runs that lie on the wrong side of the middle.
fn partition_in_chunks(pool: &dyn Pool, references: &mut [Reference], plane: Plane) -> (usize, [Bounds; 2]) {
    let of_chunk = |chunk: &mut [Reference]| dispatch!(simd::level(), simd => partition(simd, chunk, plane));
    if references.len() <= CHUNK {
        return of_chunk(references);
    }
    let (low_counts, sides): (Vec<_>, Vec<_>) =
        pool::map(pool, references.chunks_mut(CHUNK), of_chunk).into_iter().unzip();
    let bounds = [0, 1].map(|side| sides.iter().fold(Bounds::EMPTY, |all, chunk| all.union(chunk[side])));
    let middle = low_counts.iter().sum::<usize>();
    let (mut early_highs, mut late_lows) = (Vec::new(), Vec::new());
    for (index, (chunk, &low_count)) in references.chunks_mut(CHUNK).zip(&low_counts).enumerate() {
        let before_middle = middle.saturating_sub(index * CHUNK).min(chunk.len());
        if low_count < before_middle {
            early_highs.push(&mut chunk[low_count..before_middle]);
        } else if before_middle < low_count {
            late_lows.push(&mut chunk[before_middle..low_count]);
        }
    }
    let mut exchanges = Vec::new();
    while let (Some(highs), Some(lows)) = (early_highs.pop(), late_lows.pop()) {
        let count = highs.len().min(lows.len());
        let ((highs, other_highs), (lows, other_lows)) =
            (highs.split_at_mut(count), lows.split_at_mut(count));
        exchanges.push((highs, lows));
        early_highs.extend(Some(other_highs).filter(|run| !run.is_empty()));
        late_lows.extend(Some(other_lows).filter(|run| !run.is_empty()));
    }
    pool::map(pool, exchanges, |(highs, lows)| highs.swap_with_slice(lows));
    (middle, bounds)
}
