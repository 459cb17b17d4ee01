//! Splits a set of primitives in two by the binned surface-area heuristic (Wald, 2007).

use std::array;

use fearless_simd::{Simd, dispatch, f32x4, f32x8, prelude::*};

use super::pool::{self, Pool};
use crate::ray::bounds::Bounds;
use crate::ray::layout::Name;
use crate::simd;
use crate::simd::{max_lanes, min_lanes};

const BINS: usize = 16;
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
        let level = simd::level();
        let centroids = |chunk: &[Reference]| dispatch!(level, simd => centroid_bounds(simd, chunk));
        let grid = Grid::new(reduce(pool, self.references, centroids, Bounds::union), self.references.len());
        let bins = |chunk: &[Reference]| dispatch!(level, simd => Bins::of(simd, chunk, &grid));
        let Some(plane) = reduce(pool, self.references, bins, Bins::merge).best_plane(grid.count, leaf_size)
        else {
            return self.halve();
        };
        let is_low = |reference: &Reference| grid.bin(reference, plane.axis) < plane.bin;
        let middle = partition_in_chunks(pool, self.references, is_low);
        debug_assert_eq!(middle, plane.low_count, "both passes put a reference in the same bin");
        let (low, high) = self.references.split_at_mut(middle);
        [
            Self { references: low, first: self.first, bounds: plane.bounds[0] },
            Self { references: high, first: self.first + middle, bounds: plane.bounds[1] },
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
fn reduce<R: Send>(
    pool: &dyn Pool,
    references: &[Reference],
    of_chunk: impl Fn(&[Reference]) -> R + Sync,
    merge: impl Fn(R, R) -> R,
) -> R {
    if references.len() <= CHUNK {
        return of_chunk(references);
    }
    pool::map(pool, references.chunks(CHUNK), of_chunk).into_iter().reduce(merge).expect("there are chunks")
}

#[inline(always)]
fn centroid<S: Simd>(simd: S, reference: &Reference) -> f32x4<S> {
    let (low, negated_high) = f32x8::load_array_ref(simd, &reference.0.0).split();
    low - negated_high
}

#[inline(always)]
fn centroid_bounds<S: Simd>(simd: S, references: &[Reference]) -> Bounds {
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

    #[inline(always)]
    fn bin(&self, reference: &Reference, axis: usize) -> usize {
        let place = (reference.0.centroid(axis) - self.start[axis]) * self.scale[axis] - Self::REACH;
        (place + Self::ROUND).to_bits() as usize % BINS
    }

    /// [`Self::bin`] on each axis, with the same arithmetic.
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

/// The references in bins below `bin` lie on its low side.
struct Plane {
    axis: usize,
    bin: usize,
    low_count: usize,
    bounds: [Bounds; 2],
}

impl Bins {
    #[inline(always)]
    fn of<S: Simd>(simd: S, references: &[Reference], grid: &Grid) -> Self {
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

    fn merge(self, other: Self) -> Self {
        Self {
            bounds: array::from_fn(|axis| {
                array::from_fn(|i| self.bounds[axis][i].union(other.bounds[axis][i]))
            }),
            counts: array::from_fn(|axis| array::from_fn(|i| self.counts[axis][i] + other.counts[axis][i])),
        }
    }

    /// `None` if no plane parts the centroids, or if the areas overflow.
    fn best_plane(&self, count: usize, leaf_size: usize) -> Option<Plane> {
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
                    (least, best) = (total, Some((axis, bin, low_count as usize)));
                }
            }
        }
        let (axis, bin, low_count) = best?;
        let (low, high) = self.bounds[axis][..count].split_at(bin);
        let bounds = [low, high].map(|side| side.iter().copied().fold(Bounds::EMPTY, Bounds::union));
        Some(Plane { axis, bin, low_count, bounds })
    }
}

/// Lomuto's partition without a branch. Gives the number of low references, which end up first.
fn partition(references: &mut [Reference], is_low: impl Fn(&Reference) -> bool) -> usize {
    let mut middle = 0;
    for index in 0..references.len() {
        let step = usize::from(is_low(&references[index]));
        references.swap(middle, index);
        middle += step;
    }
    middle
}

/// Partitions each chunk by itself, and then exchanges the runs that lie on the wrong side of the middle.
fn partition_in_chunks(
    pool: &dyn Pool,
    references: &mut [Reference],
    is_low: impl Fn(&Reference) -> bool + Sync,
) -> usize {
    if references.len() <= CHUNK {
        return partition(references, is_low);
    }
    let low_counts = pool::map(pool, references.chunks_mut(CHUNK), |chunk| partition(chunk, &is_low));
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
    middle
}
