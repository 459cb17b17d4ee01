//! Quads whose coverage a [`Quad`] cannot hold: those of coarse fragments, and of 16 samples.
//!
//! The rasterizer lists quads of pixels for every draw. For these few, each list is then regrouped.

use std::ops::Range;

use super::quads::READ_AHEAD;
use super::shading_rate::Rate;
use super::walker::BLOCK;
use super::{
    FragmentSize, Interpolants, MAX_FRAGMENT_SAMPLES, Quad, QuadList, RATE_TEXEL_SIZES, RasterState,
    RateRule, SamplePattern, TILE_HEIGHT, TILE_WIDTH,
};
use crate::shader::interface::slot;

/// A word for each of a quad's fragments, as `SampleMask` has it: each pixel's samples together, and the last pixel
/// lowest.
pub type FragmentCoverage = u128;

const _: () = assert!(size_of::<FragmentCoverage>() == size_of::<Quad>());

/// Consecutive quads of one primitive and one rate.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Run {
    /// The address of its [`Interpolants`].
    pub primitive: usize,
    /// Where its quads end in their list. They start where those of the run before end.
    pub quads_end: u32,
    pub size_log2: [u32; 2],
    /// How many runs share the samples of these fragments.
    pub invocations: u32,
    /// Where inputs are evaluated, in pixels from a fragment's corner.
    pub position: [f32; 2],
}

/// Multiplies one fragment's word into all four.
const EACH_FRAGMENT: FragmentCoverage = u128::MAX / u32::MAX as u128;
const BLOCK_QUADS: usize = (BLOCK * BLOCK / 4) as usize;
const QUAD_COLUMNS: usize = TILE_WIDTH as usize / 2;
const QUAD_ROWS: usize = TILE_HEIGHT as usize / 2;

pub struct FragmentList {
    /// Two by two fragments each, at a multiple of their size. Here `fully_covered` has a byte for each fragment, which
    /// counts its pixels, and `coverage` is unused. [`READ_AHEAD`] empty ones end the list.
    quads: Vec<Quad>,
    /// For each of those.
    coverage: Vec<FragmentCoverage>,
    /// The last is listed twice, so that it too may be read ahead of.
    runs: Vec<Run>,
    /// For each quad of pixels in a tile, the place in `quads` of the latest that starts there. A stale entry names
    /// a quad that starts elsewhere or is of an earlier run, so none needs clearing (Briggs and Torczon's sparse set).
    places: Box<[[u32; QUAD_COLUMNS]; QUAD_ROWS]>,
    /// Stretches of one primitive's quads that have one rate.
    stretches: Vec<(Rate, Range<usize>)>,
}

impl Default for FragmentList {
    fn default() -> Self {
        let places = Box::new([[0; _]; _]);
        Self { quads: Vec::new(), coverage: Vec::new(), runs: Vec::new(), places, stretches: Vec::new() }
    }
}

impl FragmentList {
    /// [`READ_AHEAD`] more follow.
    pub fn quads(&self) -> &[Quad] {
        &self.quads[..self.quads.len().saturating_sub(READ_AHEAD)]
    }

    pub fn coverage(&self) -> &[FragmentCoverage] {
        &self.coverage
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// Replaces the contents with the fragments of `list`, whose primitives they then point at.
    ///
    /// The rasterizer never splits a primitive's part of a block between lists, so each fragment is whole.
    pub fn group(&mut self, list: &mut QuadList, state: &RasterState, layer: u32) {
        self.quads.clear();
        self.coverage.clear();
        self.runs.clear();
        let mut stretches = std::mem::take(&mut self.stretches);
        for (primitive, quads) in list.by_primitive().filter(|(_, quads)| !quads.is_empty()) {
            find_rates(&mut stretches, primitive, quads, state, layer);
            let primitive = std::ptr::from_mut(primitive) as usize;
            for alike in stretches.chunk_by(|a, b| a.0 == b.0) {
                let (rate, first) = (alike[0].0, self.quads.len());
                let mut layout = Layout::new(rate.size, &state.samples);
                alike.iter().for_each(|(_, range)| self.merge(first, &quads[range.clone()], &mut layout));
                self.finish_runs(first, primitive, rate, &state.samples);
            }
        }
        self.stretches = stretches;
        self.quads.extend([Quad::default(); READ_AHEAD]);
        self.runs.extend(self.runs.last().copied());
    }

    /// Adds quads of pixels to the run that starts at `first`.
    fn merge(&mut self, first: usize, mut pixels: &[Quad], layout: &mut Layout) {
        while let Some(quad) = pixels.first() {
            if pixels.first_chunk().is_some_and(|block| is_whole_block(block, layout.samples)) {
                self.add_block(quad, layout);
                pixels = &pixels[BLOCK_QUADS..];
            } else {
                self.merge_quad(first, quad, layout);
                pixels = &pixels[1..];
            }
        }
    }

    /// Adds the fragments of the wholly covered block that starts with `corner`. No other quad has a part in them.
    fn add_block(&mut self, corner: &Quad, layout: &Layout) {
        let ([width, height], area_log2) = (layout.size.0, layout.size.area_log2());
        let fully_covered = (u32::from(corner.fully_covered != 0) << area_log2) * 0x0101_0101;
        let columns_log2 = (BLOCK / 2).ilog2() - width;
        self.quads.extend((0..(BLOCK_QUADS >> area_log2) as i32).map(|index| Quad {
            x: corner.x + (index << (width + 1)) % BLOCK,
            y: corner.y + (index >> columns_log2 << (height + 1)),
            coverage: 0,
            fully_covered,
        }));
        self.coverage.resize(self.quads.len(), layout.whole);
    }

    /// Adds a quad of pixels to its quad of fragments.
    fn merge_quad(&mut self, first: usize, quad: &Quad, layout: &mut Layout) {
        let [width, height] = layout.size.0.map(|side| 2 << side);
        let (x, y) = (quad.x & -width, quad.y & -height);
        let place = &mut self.places[y as usize / 2 % QUAD_ROWS][x as usize / 2 % QUAD_COLUMNS];
        let is_listed = *place as usize >= first
            && self.quads.get(*place as usize).is_some_and(|listed| (listed.x, listed.y) == (x, y));
        if !is_listed {
            *place = self.quads.len() as u32;
            self.quads.push(Quad { x, y, ..Quad::default() });
            self.coverage.push(0);
        }
        let within = [(quad.x - x) as u32, (quad.y - y) as u32];
        self.coverage[*place as usize] |= layout.coverage(quad.samples(), within);
        if quad.fully_covered != 0 {
            self.quads[*place as usize].fully_covered += layout.counts(quad.fully_covered, within);
        }
    }

    /// Makes a run of the quads from `first` on, or one for each invocation that takes a share of their samples.
    fn finish_runs(&mut self, first: usize, primitive: usize, rate: Rate, samples: &SamplePattern) {
        let (count, invocations, size_log2) =
            (self.quads.len() - first, 1 << rate.invocations_log2, rate.size.0);
        let centre = size_log2.map(|side| (1 << side) as f32 / 2.0);
        let run =
            Run { primitive, quads_end: self.quads.len() as u32, size_log2, invocations, position: centre };
        if invocations == 1 {
            return self.runs.push(run);
        }
        for _ in 1..invocations {
            self.quads.extend_from_within(first..first + count);
            self.coverage.extend_from_within(first..first + count);
        }
        let share = samples.count >> rate.invocations_log2;
        for (index, quads) in self.coverage[first..].chunks_exact_mut(count).enumerate() {
            let own = (((1 << share) - 1) << (index * share)) * EACH_FRAGMENT;
            quads.iter_mut().for_each(|coverage| *coverage &= own);
            let quads_end = (first + (index + 1) * count) as u32;
            self.runs.push(Run { quads_end, position: samples.position(index * share), ..run });
        }
    }
}

/// Whether the quads are those of one block, in rows, and cover it alike and wholly.
fn is_whole_block(quads: &[Quad; BLOCK_QUADS], samples: &SamplePattern) -> bool {
    let Quad { x, y, coverage, fully_covered } = quads[0];
    if (x | y) % BLOCK != 0 || coverage != samples.mask || !matches!(fully_covered, 0 | 0xf) {
        return false;
    }
    // Without a branch, so that it compares a quad at a time.
    let words: &[[i32; 4]; BLOCK_QUADS] = bytemuck::cast_ref(quads);
    let mut differences = [0; 4];
    for (index, own) in (0..).zip(words) {
        let steps = [2 * index % BLOCK, 2 * index / BLOCK * 2, 0, 0];
        for word in 0..4 {
            differences[word] |= (own[word] - steps[word]) ^ words[0][word];
        }
    }
    differences == [0; 4]
}

/// Cuts a primitive's quads into stretches, sorted by rate, so that each rate's fill the lanes together.
fn find_rates(
    stretches: &mut Vec<(Rate, Range<usize>)>,
    primitive: &Interpolants,
    quads: &[Quad],
    state: &RasterState,
    layer: u32,
) {
    stretches.clear();
    let Some(rates) = &state.rates else { return stretches.push((Rate::default(), 0..quads.len())) };
    let word = state.vertices.word(match rates.rule {
        RateRule::Combined(_) => slot::PRIMITIVE_SHADING_RATE,
        RateRule::Palettes { .. } => slot::VIEWPORT_INDEX,
    });
    // SAFETY: the primitive's batch outlives its list, and the word is in each of the draw's records.
    let key = word.map_or(0, |word| unsafe { (primitive.vertices[3] as *const u32).add(word).read() });
    let share_a_texel = |a: &Quad, b: &Quad| (((a.x ^ b.x) | (a.y ^ b.y)) as u32) < RATE_TEXEL_SIZES[0];
    let mut start = 0;
    while let Some(first) = quads.get(start) {
        let end = match rates.image {
            Some(_) => start + quads[start..].iter().take_while(|quad| share_a_texel(first, quad)).count(),
            None => quads.len(),
        };
        let rate = rates.at(key, [first.x, first.y], layer, state.samples.count as u32);
        stretches.extend(rate.map(|rate| (rate, start..end)));
        start = end;
    }
    stretches.sort_unstable_by_key(|(rate, range)| (*rate, range.start));
}

/// Where the samples of each pixel go in a [`FragmentCoverage`].
struct Layout<'a> {
    size: FragmentSize,
    samples: &'a SamplePattern,
    /// The coverage of the latest quad of pixels, which the next often shares, and its [`Self::arrange`]ment.
    latest: (u64, u128),
    /// That of a quad of fragments that lies wholly inside.
    whole: FragmentCoverage,
}

impl<'a> Layout<'a> {
    fn new(size: FragmentSize, samples: &'a SamplePattern) -> Self {
        debug_assert!((samples.count as u32) << size.area_log2() <= MAX_FRAGMENT_SAMPLES);
        let double = |mask: u32, step: u32| mask | mask << (samples.count << step);
        let whole =
            FragmentCoverage::from((0..size.area_log2()).fold(samples.enabled, double)) * EACH_FRAGMENT;
        Self { size, samples, latest: (0, 0), whole }
    }

    /// The first bit of a pixel, which is counted from the quad's corner.
    #[inline(always)]
    fn first_bit(&self, x: u32, y: u32) -> u32 {
        let [width, height] = self.size.0;
        let from_last = (!x & ((1 << width) - 1)) | (!y & ((1 << height) - 1)) << width;
        MAX_FRAGMENT_SAMPLES * ((x >> width) + 2 * (y >> height)) + from_last * self.samples.count as u32
    }

    /// The lowest bit of the two by two pixels at `x`, `y`.
    #[inline(always)]
    fn lowest_bit(&self, x: u32, y: u32) -> u32 {
        self.first_bit(x + self.size.0[0].min(1), y + self.size.0[1].min(1))
    }

    /// Moves a quad's samples to their bits, from the lowest on. Their distances are the same for every quad.
    fn arrange(&self, coverage: u64) -> u128 {
        const STEPS: [(u32, u64); 4] = [
            (3, 0x0303_0303_0303_0303),
            (6, 0x000f_000f_000f_000f),
            (12, 0x0000_00ff_0000_00ff),
            (24, 0xffff),
        ];
        let arranged = |pixel: u32| {
            let spaced = coverage >> pixel & 0x1111_1111_1111_1111;
            let dense = STEPS.into_iter().fold(spaced, |bits, (shift, kept)| (bits | bits >> shift) & kept);
            u128::from(dense as u32 & self.samples.enabled) << self.first_bit(pixel & 1, pixel >> 1)
        };
        (0..4).map(arranged).sum::<u128>() >> self.lowest_bit(0, 0)
    }

    /// From the [`Quad::samples`] of the two by two pixels at `x`, `y`.
    #[inline(always)]
    fn coverage(&mut self, samples: u64, [x, y]: [u32; 2]) -> FragmentCoverage {
        if samples != self.latest.0 {
            self.latest = (samples, self.arrange(samples));
        }
        self.latest.1 << self.lowest_bit(x, y)
    }

    /// A byte for each fragment: how many of those pixels that have a bit in `pixels` are its own.
    fn counts(&self, pixels: u32, [x, y]: [u32; 2]) -> u32 {
        let fragment = |pixel: u32| self.first_bit(x + (pixel & 1), y + (pixel >> 1)) / MAX_FRAGMENT_SAMPLES;
        (0..4).map(|pixel| (pixels >> pixel & 1) << (8 * fragment(pixel))).sum()
    }
}
