//! A fragment shader's interpolated inputs and built-ins.

use std::mem::offset_of;

use super::args::FragmentConstants;
use super::coverage::Coverage;
use super::quad::{Offset, QuadCode};
use crate::raster::{Interpolants, plane};
use crate::shader::interface::{Input, Interpolation, InterpolationPosition, slot};
use crate::shader::ir::{FragmentBuiltIn, Op, Type, Value};

const PROVOKING: u32 = 3;

pub(super) struct Inputs<'a> {
    pub quad: QuadCode<'a>,
    pub declared: &'a [Input],
    /// As the shader is to see it.
    pub coverage: Coverage<'a>,
}

impl Inputs<'_> {
    /// The bits of an input. Without an `offset`, it is evaluated where it was declared to be.
    pub fn load(&self, slot: u16, vertex: Value, offset: Option<Offset>) -> Value {
        let QuadCode { b, key, primitive, .. } = self.quad;
        let input = self.declared.iter().find(|input| input.slot == slot);
        let offset = || {
            offset.unwrap_or_else(|| match input.map(|input| input.position) {
                Some(InterpolationPosition::Centroid) => self.centroid(),
                _ => self.quad.shading_offset(),
            })
        };
        if let Some(index @ 0..6) = slot.checked_sub(slot::BARYCENTRICS).map(usize::from) {
            let is_linear = slot >= slot::LINEAR_BARYCENTRICS;
            let [second, third] = if is_linear {
                self.linear_weights(offset())
            } else {
                self.quad.perspective_weights(offset())
            };
            return b.as_int([b.sub(b.sub(1.0, second), third), second, third][index % 3]);
        }
        let (Some(input), Some(word)) = (input, key.layout.word(slot)) else {
            let id = slot == slot::PRIMITIVE_ID;
            return if id { b.field(Type::I32, primitive, offset_of!(Interpolants, id)) } else { b.value(0) };
        };
        let at_vertex = |vertex: Value| {
            let place = b.add(b.mul(vertex, size_of::<usize>()), offset_of!(Interpolants, vertices));
            b.field(Type::I32, b.field(Type::I64, primitive, place), 4 * word)
        };
        let weights = match input.interpolation {
            _ if (slot::LAYER..=slot::PRIMITIVE_ID).contains(&slot) => return at_vertex(b.value(PROVOKING)),
            Interpolation::Flat => return at_vertex(b.value(PROVOKING)),
            Interpolation::PerVertex => return at_vertex(b.umin(vertex, 2)),
            Interpolation::Perspective => self.quad.perspective_weights(offset()),
            Interpolation::Linear => self.linear_weights(offset()),
        };
        // Working from differences keeps an attribute that is the same at all vertices exact.
        let [first, second, third] = [0, 1, 2].map(|vertex| b.as_float(at_vertex(b.value(vertex))));
        b.as_int(b.fma(weights[1], b.sub(third, first), b.fma(weights[0], b.sub(second, first), first)))
    }

    fn linear_weights(&self, offset: Offset) -> [Value; 2] {
        [0, 1].map(|vertex| {
            let w = self.quad.primitive_float(offset_of!(Interpolants, w) + 4 * vertex);
            self.quad.b.mul(self.quad.plane(plane::WEIGHTS + vertex, offset), w)
        })
    }

    /// The centre of a fragment that is wholly covered, and otherwise its first covered sample.
    pub fn centroid(&self) -> Offset {
        let quad @ QuadCode { b, key, .. } = self.quad;
        if key.samples == 1 && !key.has_rates || key.per_sample {
            return quad.shading_offset();
        }
        let coverage = quad.rasterized();
        if key.groups_quads() {
            let whole = b.eq(coverage.sample_count(), b.mul(quad.area(), key.samples));
            let first = quad.coverage_offset(b.emit_one(Op::TrailingZeros, &[coverage.value()], Type::I32));
            let is_inside = b.and(coverage.pixels(), b.not(whole));
            return [0, 1].map(|axis| b.select(is_inside, first[axis], quad.centre()[axis]));
        }
        let (mut offset, mut whole) = (quad.centre(), b.value(true));
        for sample in (0..key.samples).rev().map(|sample| b.value(sample)) {
            let (covered, own) = (coverage.of_sample(sample), quad.sample_offset(sample));
            offset = [0, 1].map(|axis| b.select(covered, own[axis], offset[axis]));
            whole = b.and(whole, covered);
        }
        offset.map(|at| b.select(whole, 0.5, at))
    }

    pub fn built_in(&self, name: FragmentBuiltIn) -> Value {
        use FragmentBuiltIn::*;
        let quad @ QuadCode { b, .. } = self.quad;
        let offset = quad.shading_offset();
        let sample = quad.sample.unwrap_or(b.value(0));
        b.as_int(match name {
            FragCoord(axis @ (0 | 1)) => quad.position(offset)[usize::from(axis)],
            FragCoord(2) => quad.depth(offset),
            FragCoord(3..) => quad.plane(plane::INVERSE_W, offset),
            PointCoord(axis) => {
                let scale = quad.primitive_float(offset_of!(Interpolants, local.gradient));
                b.fma(quad.distance_from_origin(offset)[usize::from(axis)], scale, 0.5)
            }
            FrontFacing => quad.front_facing(),
            SampleId => sample,
            SamplePosition(axis) => quad.sample_offset(sample)[usize::from(axis)],
            SampleMask => self.coverage.sample_mask(),
            FullyCovered => b.select(quad.is_fully_covered(), 1, 0),
            ShadingRate => b.or(b.shl(quad.size_log2()[0], 2), quad.size_log2()[1]),
            FragmentSize(axis) => b.shl(1, quad.size_log2()[usize::from(axis)]),
            InvocationsPerPixel if quad.key.per_sample => b.value(quad.key.samples),
            InvocationsPerPixel => quad.coarse.map_or(b.value(1), |coarse| coarse.invocations),
        })
    }
}

/// How far along and across its line a position lies.
fn line_position(quad: &QuadCode, offset: Offset) -> [Value; 2] {
    let b = quad.b;
    let [x, y] = quad.distance_from_origin(offset);
    let [dx, dy] = [0, 4].map(|axis| quad.primitive_float(offset_of!(Interpolants, local.gradient) + axis));
    [b.fma(x, dx, b.mul(y, dy)), b.sub(b.mul(y, dx), b.mul(x, dy))]
}

/// The lanes where the stipple pattern is on.
pub(super) fn stipple(quad: &QuadCode, offset: Offset) -> Value {
    let b = quad.b;
    let start = quad.primitive_float(offset_of!(Interpolants, local.stipple_start));
    let along = b.max(b.add(line_position(quad, offset)[0], start), 0.0);
    let step = b
        .convert(b.div(along, quad.constant_float(offset_of!(FragmentConstants, stipple_factor))), Type::I32);
    let pattern = b.field(Type::I32, quad.constants, offset_of!(FragmentConstants, stipple_pattern));
    b.ne(b.and(b.ushr(pattern, b.and(step, 15)), 1), 0)
}

/// The share of each pixel that a smooth line covers.
pub(super) fn smooth_coverage(quad: &QuadCode) -> Value {
    let b = quad.b;
    let [along, across] = line_position(quad, quad.centre());
    let half_width = b.mul(quad.constant_float(offset_of!(FragmentConstants, line_width)), 0.5);
    let overlap = |at: Value, low: Value, high: Value| {
        b.max(b.sub(b.min(b.add(at, 0.5), high), b.max(b.sub(at, 0.5), low)), 0.0)
    };
    let length = quad.primitive_float(offset_of!(Interpolants, local.length));
    b.mul(overlap(across, b.neg(half_width), half_width), overlap(along, b.value(0.0), length))
}
