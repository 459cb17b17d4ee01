//! Sorts primitives into tiles, keeping their order within each.

use std::ops::Range;

use super::coverage::Edge;
use super::{Batch, Rect, SUBPIXELS};
use crate::simd::prefetch;

pub const TILE_WIDTH: u32 = 64;
pub const TILE_HEIGHT: u32 = 64;

/// A primitive that touches more tiles than this is listed once for its whole layer, which bounds the bins' size.
const MAX_TILES_PER_PRIMITIVE: usize = 48;

/// The tiles of a render area. Each layer's bins are its tiles in rows, then one for its wide primitives.
#[derive(Clone, Copy, Debug, Default)]
pub struct TileGrid {
    pub area: Rect,
    pub layers: u32,
    first: [u32; 2],
    columns: u32,
    tiles_per_layer: u32,
}

impl TileGrid {
    /// `area` has no negative coordinates.
    pub fn new(area: Rect, layers: u32) -> Self {
        if area.is_empty() {
            return Self::default();
        }
        let first = [area.left as u32 / TILE_WIDTH, area.top as u32 / TILE_HEIGHT];
        let columns = (area.right as u32).div_ceil(TILE_WIDTH) - first[0];
        let rows = (area.bottom as u32).div_ceil(TILE_HEIGHT) - first[1];
        Self { area, layers, first, columns, tiles_per_layer: columns * rows }
    }

    fn first_bin(&self, layer: u32) -> u32 {
        layer * (self.tiles_per_layer + 1)
    }

    #[inline(always)]
    fn tile(&self, layer: u32, column: u32, row: u32) -> u32 {
        self.first_bin(layer) + (row - self.first[1]) * self.columns + column - self.first[0]
    }

    /// The numbers of a layer's tiles.
    pub fn tiles(&self, layer: u32) -> Range<u32> {
        self.first_bin(layer)..self.first_bin(layer) + self.tiles_per_layer
    }

    pub fn layer(&self, tile: u32) -> u32 {
        tile / (self.tiles_per_layer + 1)
    }

    /// The part of a tile that lies in the render area.
    pub fn rect(&self, tile: u32) -> Rect {
        let within = tile % (self.tiles_per_layer + 1);
        let left = (self.first[0] + within % self.columns) * TILE_WIDTH;
        let top = (self.first[1] + within / self.columns) * TILE_HEIGHT;
        Rect::sized(left as i32, top as i32, TILE_WIDTH, TILE_HEIGHT).intersect(self.area)
    }
}

/// Those of `columns` whose tile in `row` may have a point inside `edge`.
fn columns_inside(&Edge { a, b, c, .. }: &Edge, row: u32, columns: Range<u32>) -> Range<u32> {
    let [width, height] = [TILE_WIDTH, TILE_HEIGHT].map(|side| f64::from(side) * f64::from(SUBPIXELS));
    let best = c as f64 + f64::from(b) * height * f64::from(row + u32::from(b > 0));
    // In columns. It is NaN for an edge that runs along the row's boundary, which then excludes nothing.
    let crossing = -best / (f64::from(a) * width);
    const SLACK: f64 = 1.0 / 1024.0;
    if a >= 0 {
        columns.start.max((crossing - SLACK) as u32)..columns.end
    } else {
        columns.start..columns.end.min((crossing + SLACK + 1.0) as u32)
    }
}

/// The bins of one batch.
#[derive(Default)]
pub(super) struct BatchBins {
    /// Bins and primitives, as they were added.
    entries: Vec<[u32; 2]>,
    /// The primitives by bin.
    sorted: Vec<u32>,
    /// Each bin that is not empty, and where it ends in `sorted`.
    ends: Vec<[u32; 2]>,
    counts: Vec<u32>,
}

impl BatchBins {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.sorted.clear();
        self.ends.clear();
    }

    #[inline(always)]
    pub fn add(&mut self, grid: &TileGrid, layer: u32, bounds: Rect, edges: &[Edge], primitive: u32) {
        let [left, right] = [bounds.left, bounds.right - 1].map(|x| x as u32 / TILE_WIDTH);
        let [top, bottom] = [bounds.top, bounds.bottom - 1].map(|y| y as u32 / TILE_HEIGHT);
        if left == right && top == bottom {
            return self.entries.push([grid.tile(layer, left, top), primitive]);
        }
        let start = self.entries.len();
        let edges = if left < right && top < bottom { edges } else { &[] };
        for row in top..=bottom {
            let columns =
                edges.iter().fold(left..right + 1, |columns, edge| columns_inside(edge, row, columns));
            if self.entries.len() - start + columns.len() > MAX_TILES_PER_PRIMITIVE {
                self.entries.truncate(start);
                return self.entries.push([grid.tiles(layer).end, primitive]);
            }
            self.entries.extend(columns.map(|column| [grid.tile(layer, column, row), primitive]));
        }
    }

    pub fn sort(&mut self) {
        let (low, high) =
            self.entries.iter().fold((u32::MAX, 0), |(low, high), &[bin, _]| (low.min(bin), high.max(bin)));
        match high.checked_sub(low) {
            Some(span) if span as usize <= 8 * self.entries.len() => {
                self.sort_by_counting(low, span as usize + 1)
            }
            _ => {
                self.entries.sort_unstable();
                for run in self.entries.chunk_by(|a, b| a[0] == b[0]) {
                    self.sorted.extend(run.iter().map(|entry| entry[1]));
                    self.ends.push([run[0][0], self.sorted.len() as u32]);
                }
            }
        }
    }

    /// Works on runs of equal bins, which neighbouring primitives make long.
    fn sort_by_counting(&mut self, low: u32, span: usize) {
        self.counts.clear();
        self.counts.resize(span, 0);
        for run in self.entries.chunk_by(|a, b| a[0] == b[0]) {
            self.counts[(run[0][0] - low) as usize] += run.len() as u32;
        }
        let mut end = 0;
        for (bin, count) in (low..).zip(&mut self.counts).filter(|(_, count)| **count > 0) {
            end += std::mem::replace(count, end);
            self.ends.push([bin, end]);
        }
        self.sorted.resize(self.entries.len(), 0);
        for run in self.entries.chunk_by(|a, b| a[0] == b[0]) {
            let next = &mut self.counts[(run[0][0] - low) as usize];
            self.sorted[*next as usize..].iter_mut().zip(run).for_each(|(place, entry)| *place = entry[1]);
            *next += run.len() as u32;
        }
    }
}

/// What one batch puts in one bin.
#[derive(Clone, Copy)]
struct Run {
    bin: u32,
    batch: u32,
    /// Places in the batch's sorted primitives.
    start: u32,
    end: u32,
}

/// The bins of consecutive batches.
pub struct Bins {
    grid: TileGrid,
    batches: Vec<Batch>,
    runs: Vec<Run>,
}

impl Bins {
    pub fn new(grid: TileGrid, batches: Vec<Batch>) -> Self {
        let mut runs = Vec::with_capacity(batches.iter().map(|batch| batch.bins.ends.len()).sum());
        for (batch, Batch { bins, .. }) in (0..).zip(&batches) {
            let mut start = 0;
            let run =
                |&[bin, end]: &[u32; 2]| Run { bin, batch, start: std::mem::replace(&mut start, end), end };
            runs.extend(bins.ends.iter().map(run));
        }
        runs.sort_by_key(|run| run.bin);
        Self { grid, batches, runs }
    }

    pub fn into_batches(self) -> Vec<Batch> {
        self.batches
    }

    /// The tiles that a primitive may touch.
    pub fn occupied_tiles(&self) -> Vec<u32> {
        let mut tiles = Vec::new();
        for bin in self.runs.chunk_by(|a, b| a.bin == b.bin).map(|runs| runs[0].bin) {
            let layer = self.grid.tiles(self.grid.layer(bin));
            if layer.contains(&bin) {
                tiles.push(bin);
            } else {
                tiles.truncate(tiles.partition_point(|&tile| tile < layer.start));
                tiles.extend(layer);
            }
        }
        tiles
    }

    fn runs(&self, bin: u32) -> &[Run] {
        let rest = &self.runs[self.runs.partition_point(|run| run.bin < bin)..];
        &rest[..rest.partition_point(|run| run.bin == bin)]
    }

    fn primitives(&self, run: &Run) -> &[u32] {
        &self.batches[run.batch as usize].bins.sorted[run.start as usize..run.end as usize]
    }

    /// The primitives in a tile's own bin.
    pub fn count(&self, tile: u32) -> usize {
        self.runs(tile).iter().map(|run| (run.end - run.start) as usize).sum()
    }

    /// Another core may have written them, and the misses overlap only if no branch waits for one.
    fn prefetch_primitives(&self, tile: u32) {
        const MOST_OF_A_RUN: usize = 32;
        for run in self.runs(tile) {
            let primitives = self.batches[run.batch as usize].primitives.as_ptr();
            for &index in self.primitives(run).iter().take(MOST_OF_A_RUN) {
                prefetch(primitives.wrapping_add(index as usize));
            }
        }
    }

    /// The primitives whose bounds touch a tile, in the order of the API.
    pub(super) fn stretches<'a>(&'a self, tile: u32) -> Vec<Stretch<'a>> {
        let rect = self.grid.rect(tile);
        self.prefetch_primitives(tile);
        let mut found = Vec::new();
        let mut add = |batch: u32, mut indices: &'a [u32]| {
            let batch = &self.batches[batch as usize];
            let draw_of = |&index: &u32| batch.primitives[index as usize].draw;
            while let (Some(draw), Some(last)) = (indices.first().map(draw_of), indices.last().map(draw_of)) {
                let count = if draw == last {
                    indices.len()
                } else {
                    indices.iter().take_while(|index| draw_of(index) == draw).count()
                };
                found.push(Stretch { batch, draw, indices: &indices[..count] });
                indices = &indices[count..];
            }
        };
        let wide_runs = self.runs(self.grid.tiles(self.grid.layer(tile)).end).iter();
        let touches = |batch: u32, index: u32| {
            !self.batches[batch as usize].primitives[index as usize].bounds().intersect(rect).is_empty()
        };
        let mut wide = wide_runs
            .flat_map(|run| self.primitives(run).chunks(1).map(|one| (run.batch, one)))
            .filter(|&(batch, one)| touches(batch, one[0]))
            .peekable();
        for run in self.runs(tile) {
            let mut rest = self.primitives(run);
            while let Some((batch, one)) = wide.next_if(|next| next.0 <= run.batch) {
                let earlier =
                    if batch == run.batch { rest.partition_point(|&index| index < one[0]) } else { 0 };
                add(run.batch, &rest[..earlier]);
                add(batch, one);
                rest = &rest[earlier..];
            }
            add(run.batch, rest);
        }
        wide.for_each(|(batch, one)| add(batch, one));
        found
    }
}

/// Some primitives of one draw in one batch.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub batch: &'a Batch,
    pub draw: u32,
    pub indices: &'a [u32],
}
