//! The fragment operations around the shader: tests before or after it, and the writes to attachments.

use std::mem::offset_of;

use super::args::{DEPTH_TARGET, FragmentConstants, STENCIL_TARGET, StencilValues};
use super::coarse::Pixels;
use super::coverage::Coverage;
use super::inputs::smooth_coverage;
use super::quad::QuadCode;
use super::reduction::for_each_color_sample;
use crate::pipeline::program::slots::Outputs;
use crate::routine::QuadRows;
use crate::routine::depth_stencil::{self, DepthStencilArgs, DepthStencilKey};
use crate::routine::output::write_color;
use crate::shader::interface::slot;
use crate::shader::ir::{Type, Value};

const ALPHA: usize = 3;

/// Runs the depth and stencil tests, and gives the coverage that passes. `outputs` may replace the depth and
/// the stencil reference.
pub(super) fn test<'a>(
    quad: &QuadCode<'a>,
    key: &DepthStencilKey,
    coverage: Coverage<'a>,
    outputs: Option<&Outputs>,
) -> Coverage<'a> {
    if *key == DepthStencilKey::default() {
        return coverage;
    }
    quad.test_pixels(coverage, |pixels| test_samples(&pixels, key, outputs))
}

fn test_samples<'a>(pixels: &Pixels<'a>, key: &DepthStencilKey, outputs: Option<&Outputs>) -> Coverage<'a> {
    let (quad, coverage, b) = (&pixels.quad, pixels.coverage, pixels.quad.b);
    let written = |slot| Some(pixels.of_fragment(outputs?.get(b, slot)?));
    let face = b.mul(quad.front_facing(), size_of::<StencilValues>());
    let stencil = |offset| {
        b.field(Type::I32, quad.constants, b.add(face, offset_of!(FragmentConstants, stencil) + offset))
    };
    let depth_rows = quad.rows(DEPTH_TARGET, key.depth.map_or(0, |depth| depth.format.bytes()));
    let stencil_rows = quad.rows(STENCIL_TARGET, 1);
    quad.coverage_where(coverage, |sample| {
        let depth = written(slot::FRAG_DEPTH)
            .map_or_else(|| quad.depth(quad.sample_offset(sample)), |bits| b.as_float(bits));
        let args = DepthStencilArgs {
            covered: coverage.of_sample(sample),
            depth: quad.clamp_depth(depth),
            depth_rows: QuadRows {
                is_strip: quad.is_strip,
                addresses: &|is_strip| depth_rows(sample, is_strip),
            },
            stencil_rows: QuadRows {
                is_strip: quad.is_strip,
                addresses: &|is_strip| stencil_rows(sample, is_strip),
            },
            front_facing: b.ne(quad.front_facing(), 0),
            reference: written(slot::STENCIL_REFERENCE)
                .unwrap_or_else(|| stencil(offset_of!(StencilValues, reference))),
            compare_mask: stencil(offset_of!(StencilValues, compare_mask)),
            write_mask: stencil(offset_of!(StencilValues, write_mask)),
            bounds: [0, 4].map(|end| quad.constant_float(offset_of!(FragmentConstants, depth_bounds) + end)),
        };
        depth_stencil::test(b, key, &args)
    })
}

/// What the shader's sample mask and alpha leave of `coverage`.
pub(super) fn multisample_coverage<'a>(
    quad: &QuadCode<'a>,
    mut coverage: Coverage<'a>,
    outputs: &Outputs,
) -> Coverage<'a> {
    let b = quad.b;
    if let Some(mask) = outputs.get(b, slot::SAMPLE_MASK) {
        coverage = if quad.key.groups_quads() {
            coverage.and(coverage.with(mask))
        } else {
            quad.coverage_where(coverage, |sample| b.ne(b.and(mask, b.shl(1, sample)), 0))
        };
    }
    if let Some(alpha) = outputs.get(b, ALPHA as u16).filter(|_| quad.key.alpha_to_coverage) {
        let share = b.mul(b.as_float(alpha), quad.key.samples);
        coverage =
            quad.coverage_where(coverage, |sample| b.gt(share, b.add(b.convert(sample, Type::F32), 0.5)));
    }
    coverage
}

pub(super) fn write_colors<'a>(quad: &QuadCode<'a>, coverage: Coverage<'a>, outputs: &Outputs) {
    if !quad.key.colors.is_empty() {
        quad.for_each_pixel(coverage, |pixels| write_pixels(&pixels, coverage, outputs));
    }
}

fn write_pixels(pixels: &Pixels, fragment_coverage: Coverage, outputs: &Outputs) {
    let quad @ QuadCode { b, key, .. } = &pixels.quad;
    let output = |slot| Some(pixels.of_fragment(outputs.get(b, slot)?));
    let constants =
        [0, 4, 8, 12].map(|offset| quad.constant_float(offset_of!(FragmentConstants, blend) + offset));
    for color in &key.colors {
        let is_float = !color.key.format.is_integer();
        let one = if is_float { b.as_int(b.value(1.0)) } else { b.value(1) };
        let vector = |first: u16| {
            let mut vector: [Value; 4] = std::array::from_fn(|at| {
                output(first + at as u16).unwrap_or(if at == ALPHA { one } else { b.value(0) })
            });
            if key.alpha_to_one && is_float {
                vector[ALPHA] = one;
            }
            vector
        };
        let (mut source, second) = (vector(4 * u16::from(color.location)), vector(slot::SECOND_SOURCE));
        // "Multisample Coverage" fades only location 0. Smooth lines exclude alpha to coverage and alpha to one.
        if key.smooth_lines && is_float && color.location == 0 {
            source[ALPHA] = b.as_int(b.mul(b.as_float(source[ALPHA]), smooth_coverage(quad)));
        }
        if key.coverage_location == Some(color.location) {
            source[0] = pixels.of_fragment(fragment_coverage.sample_mask());
        }
        let rows = quad.rows(color.attachment.into(), color.key.format.bytes());
        for_each_color_sample(quad, pixels.coverage, |sample| {
            let rows =
                QuadRows { is_strip: quad.is_strip, addresses: &|is_strip| rows(sample.index, is_strip) };
            let [source, second] =
                [source, second].map(|it| if is_float { sample.modulate(b, it) } else { it });
            write_color(b, &color.key, rows, sample.covered, source, second, constants);
        });
    }
}
