//! Blits between any two formats.

use super::{Blit, RowKernel, Tap};
use crate::format::span::SpanCodec;
use crate::format::texel::Texel;
use crate::simd;

/// A row of the target on its way between the two formats.
struct Converter {
    source: SpanCodec,
    target: SpanCodec,
    texels: Vec<Texel>,
}

impl Converter {
    fn new(blit: &Blit) -> Self {
        let [source, target] =
            [blit.source, blit.target].map(|surface| SpanCodec::new(surface.format, simd::level()));
        Self { source, target, texels: vec![[0; 4]; blit.target.width as usize] }
    }
}

pub struct Nearest {
    /// Absent if the formats are equal, so that bits are kept as they are.
    converter: Option<(Converter, Vec<u8>)>,
    is_unscaled: bool,
}

impl RowKernel for Nearest {
    const COST: usize = 4;

    fn new(blit: &Blit) -> Self {
        let columns = &blit.taps[0];
        let converter = (blit.source.format != blit.target.format)
            .then(|| (Converter::new(blit), vec![0; columns.len() * blit.source.format.bytes()]));
        Self {
            converter,
            is_unscaled: columns.iter().zip(columns[0].index..).all(|(tap, index)| tap.index == index),
        }
    }

    fn run(&mut self, blit: &Blit, y: Tap, z: Tap, row: &mut [u8]) {
        let source = blit.source_row(y.index, z.index);
        let picked = self.converter.as_mut().map_or(&mut *row, |(_, picked)| picked);
        let (columns, first) = (&blit.taps[0][..], blit.source_columns().start);
        match blit.source.format.bytes() {
            _ if self.is_unscaled => picked.copy_from_slice(&source[..picked.len()]),
            // Constant sizes turn each copy into one move.
            1 => pick(source, columns, first, 1, picked),
            2 => pick(source, columns, first, 2, picked),
            4 => pick(source, columns, first, 4, picked),
            8 => pick(source, columns, first, 8, picked),
            bytes => pick(source, columns, first, bytes, picked),
        }
        if let Some((converter, picked)) = &mut self.converter {
            converter.source.decode(picked, &mut converter.texels);
            converter.target.encode(&converter.texels, row);
        }
    }
}

#[inline(always)]
fn pick(source: &[u8], columns: &[Tap], first: usize, bytes: usize, picked: &mut [u8]) {
    for (texel, tap) in picked.chunks_exact_mut(bytes).zip(columns) {
        texel.copy_from_slice(&source[(tap.index as usize - first) * bytes..][..bytes]);
    }
}

/// Blends up to four source rows into one, then filters along it.
pub struct Linear {
    converter: Converter,
    decoded: Vec<Texel>,
    blended: Vec<[f32; 4]>,
}

impl RowKernel for Linear {
    const COST: usize = 16;

    fn new(blit: &Blit) -> Self {
        let columns = blit.source_columns().len();
        Self {
            converter: Converter::new(blit),
            decoded: vec![[0; 4]; columns],
            blended: vec![[0.0; 4]; columns],
        }
    }

    fn run(&mut self, blit: &Blit, y: Tap, z: Tap, row: &mut [u8]) {
        // A texel with no share is left out, so that an infinity in it makes no NaN.
        let shares = |tap: Tap| {
            [(tap.index, 1.0 - tap.weight), (tap.index + 1, tap.weight)]
                .into_iter()
                .filter(|share| share.1 != 0.0)
        };
        self.blended.fill([0.0; 4]);
        for (z, depth_share) in shares(z) {
            for (y, row_share) in shares(y) {
                self.converter.source.decode(blit.source_row(y, z), &mut self.decoded);
                let share = depth_share * row_share;
                for (sum, &word) in
                    self.blended.as_flattened_mut().iter_mut().zip(self.decoded.as_flattened())
                {
                    *sum += f32::from_bits(word) * share;
                }
            }
        }
        let first = blit.source_columns().start;
        for (texel, tap) in self.converter.texels.iter_mut().zip(&blit.taps[0]) {
            let index = tap.index as usize - first;
            let mut color = self.blended[index];
            if tap.weight != 0.0 {
                let next = self.blended[index + 1];
                color = std::array::from_fn(|channel| {
                    color[channel] * (1.0 - tap.weight) + next[channel] * tap.weight
                });
            }
            *texel = bytemuck::cast(color);
        }
        self.converter.target.encode(&self.converter.texels, row);
    }
}
