//! Coverage reduction and modulation: from a pixel's samples to those of colour attachments that have fewer.

use std::mem::offset_of;

use ash::vk::{self, CoverageModulationModeNV as Modulation};

use super::args::FragmentConstants;
use super::coverage::Coverage;
use super::quad::QuadCode;
use crate::pipeline::state::{GraphicsState, MAX_SAMPLES};
use crate::shader::ir::{Builder, Type, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reduction {
    color_samples: u8,
    /// How many consecutive samples stand for one colour sample.
    merged: u8,
    modulation: Modulation,
    uses_table: bool,
}

impl Reduction {
    /// `None` if each sample simply has its own colour.
    pub(super) fn new(state: &GraphicsState, samples: u32, color_samples: Option<u32>) -> Option<Self> {
        let color_samples = color_samples?.min(samples);
        let truncates = state.coverage_reduction_mode == vk::CoverageReductionModeNV::TRUNCATE;
        let modulation = if truncates { Modulation::NONE } else { state.coverage_modulation_mode };
        let uses_table = modulation != Modulation::NONE && state.coverage_modulation_table_enable;
        (color_samples < samples || uses_table).then(|| Self {
            color_samples: color_samples as u8,
            merged: if truncates { 1 } else { (samples / color_samples) as u8 },
            modulation,
            uses_table,
        })
    }
}

/// One sample of the colour attachments.
pub(super) struct ColorSample {
    pub index: Value,
    /// The lanes that cover it.
    pub covered: Value,
    modulation: Option<(Modulation, Value)>,
}

impl ColorSample {
    /// Takes and gives the bits of floats.
    pub fn modulate(&self, b: &Builder, color: [Value; 4]) -> [Value; 4] {
        let Some((mode, factor)) = self.modulation else { return color };
        let channels = match mode {
            Modulation::RGB => 0..3,
            Modulation::ALPHA => 3..4,
            Modulation::RGBA => 0..4,
            _ => 0..0,
        };
        // Exact, so that it fuses with no part of the shader or the blend.
        let scaled = |bits| b.with_exact(true, || b.as_int(b.mul(b.as_float(bits), factor)));
        std::array::from_fn(|at| if channels.contains(&at) { scaled(color[at]) } else { color[at] })
    }
}

/// Emits `build` for each colour sample that this invocation stands for. `coverage` is that of a pixel.
pub(super) fn for_each_color_sample(quad: &QuadCode, coverage: Coverage, mut build: impl FnMut(ColorSample)) {
    let Some(Reduction { color_samples, merged, modulation, uses_table }) = quad.key.reduction else {
        return quad.for_each_sample(|index| {
            build(ColorSample { index, covered: coverage.of_sample(index), modulation: None })
        });
    };
    let (b, merged) = (quad.b, u32::from(merged));
    b.for_range(0, b.value(u32::from(color_samples)), 1, |index| {
        let own = coverage.only_samples(b.mul(index, merged), merged);
        let count = if merged == 1 { b.value(1) } else { own.sample_count() };
        let factor = if uses_table {
            let entry = b.mul(b.and(b.sub(count, 1), MAX_SAMPLES - 1), size_of::<f32>());
            b.field(Type::F32, quad.constants, b.add(entry, offset_of!(FragmentConstants, modulation_table)))
        } else {
            b.mul(b.convert(count, Type::F32), 1.0 / merged as f32)
        };
        let sample = ColorSample { index, covered: own.pixels(), modulation: Some((modulation, factor)) };
        b.when(b.any(sample.covered), || build(sample));
    });
}
