//! Generates the loop over a list of quads, with the shader and the fragment operations inside.

use std::mem::offset_of;

use smallvec::smallvec;

use super::FragmentKey;
use super::args::{FragmentArgs, TileContext};
use super::inputs::{Inputs, stipple};
use super::operations::{multisample_coverage, test, write_colors};
use super::quad::{Offset, QuadCode};
use crate::pipeline::Stage;
use crate::pipeline::program::slots::{Outputs, choose_slot};
use crate::raster::{Interpolants, Quad};
use crate::routine::depth_stencil::{DepthKey, DepthStencilKey};
use crate::routine::{Resources, SiteKeys};
use crate::shader::ShaderInfo;
use crate::shader::interface::slot;
use crate::shader::ir::{
    Access, AtomicOp, Builder, Function, ImageOp, ImageOpKind, Intrinsic, Label, Memory, Op, Type, Value,
    Values, Variable,
};

struct Program<'a> {
    stage: Option<&'a Stage>,
    info: &'a ShaderInfo,
    sites: &'a SiteKeys,
    samples_passed: Variable,
    invocations: Variable,
}

pub(super) fn build(stage: Option<&Stage>, key: &FragmentKey, sites: &SiteKeys) -> Function {
    let builder = Builder::new(4);
    let b = &builder;
    let (args, tile) = (b.param(2), b.param(3));
    let pointer = |offset: usize| b.field(Type::I64, args, offset);
    let no_shader = ShaderInfo::default();
    let info = stage.map_or(&no_shader, |stage| &stage.shader.info);
    let program = Program { stage, info, sites, samples_passed: b.variable(0), invocations: b.variable(0) };

    let constants = pointer(offset_of!(FragmentArgs, constants));
    let locate = |primitive, quad| QuadCode {
        b,
        key,
        tile,
        constants,
        quad,
        primitive,
        sample: None,
        centre_weights: None,
    };
    for_each_quad(b, args, locate, |quad| {
        let coverage = quad.quad_field(offset_of!(Quad, coverage));
        if key.per_sample {
            b.for_range(0, b.value(key.samples), 1, |sample| {
                let coverage = b.and(coverage, b.shl(0xf, b.mul(sample, 4)));
                b.block(|done| {
                    b.jump_if(b.eq(coverage, 0), done);
                    program.fragment(&QuadCode { sample: Some(sample), ..quad }, coverage, done);
                });
            });
        } else {
            b.block(|done| program.fragment(&quad, coverage, done));
        }
    });

    let totals = [
        (offset_of!(TileContext, samples_passed), program.samples_passed),
        (offset_of!(TileContext, invocations), program.invocations),
    ];
    for (offset, count) in totals {
        let before = b.load_scalar(Type::I64, Memory::Exclusive, tile, offset);
        b.store_scalar(tile, offset, b.add(before, b.uconvert(b.get(count), Type::I64)));
    }
    builder.finish()
}

/// Two loops, so that the optimiser hoists all that depends only on the primitive.
fn for_each_quad<'a>(
    b: &Builder,
    args: Value,
    locate: impl Fn(Value, Value) -> QuadCode<'a>,
    build: impl FnOnce(QuadCode<'a>),
) {
    let pointer = |offset: usize| b.field(Type::I64, args, offset);
    let first = pointer(offset_of!(FragmentArgs, quads));
    let (next_quad, next_primitive) =
        (b.variable(first), b.variable(pointer(offset_of!(FragmentArgs, primitives))));
    b.repeat(|exit| {
        let (start, primitive) = (b.get(next_quad), b.get(next_primitive));
        b.jump_if(b.ule(pointer(offset_of!(FragmentArgs, quads_end)), start), exit);
        let count = b.field(Type::I32, primitive, offset_of!(Interpolants, quads_end));
        let end = b.offset_address(first, b.mul(count, size_of::<Quad>()));
        let weights_at = |quad| {
            let quad = locate(primitive, quad);
            quad.perspective_weights(quad.centre())
        };
        // Working one quad ahead takes the division off the path to the texels.
        let weights = weights_at(start).map(|weight| b.variable(weight));
        b.for_range(start, end, size_of::<Quad>(), |quad| {
            let centre_weights = Some(weights.map(|weight| b.get(weight)));
            weights
                .into_iter()
                .zip(weights_at(b.add(quad, size_of::<Quad>())))
                .for_each(|(weight, next)| b.set(weight, next));
            build(QuadCode { centre_weights, ..locate(primitive, quad) });
        });
        b.set(next_quad, end);
        b.set(next_primitive, b.add(primitive, size_of::<Interpolants>()));
    });
}

fn count_bits(b: &Builder, total: Variable, bits: Value) {
    b.set(total, b.add(b.get(total), b.emit_one(Op::PopCount, &[bits], Type::I32)));
}

impl Program<'_> {
    /// One invocation in each lane. `done` skips the rest.
    fn fragment(&self, quad: &QuadCode, mut coverage: Value, done: Label) {
        let QuadCode { b, key, .. } = *quad;
        let fragment = &self.info.fragment;
        let unless_empty = |coverage: Value| {
            b.jump_if(b.eq(coverage, 0), done);
            coverage
        };
        if key.stipple {
            let on = quad.coverage_where(|sample| stipple(quad, quad.sample_offset(sample)));
            coverage = unless_empty(b.and(coverage, on));
        }
        let rasterized = coverage;

        let writes = |slot| self.info.outputs.contains(&slot);
        let replaces_inputs = writes(slot::FRAG_DEPTH) || writes(slot::STENCIL_REFERENCE);
        let changes_coverage = key.shader_changes_coverage(self.info);
        let may_skip_shader = !self.info.writes_memory && !replaces_inputs;
        let tests_first =
            fragment.early_tests || may_skip_shader && !(changes_coverage && key.writes_depth_or_stencil());
        if tests_first && key.depth_stencil != DepthStencilKey::default() {
            coverage = unless_empty(test(quad, &key.depth_stencil, coverage, None));
        } else if let (true, Some(depth), None) =
            (may_skip_shader, key.depth_stencil.depth, key.depth_stencil.stencil)
        {
            // The write must wait for the shader, but a hidden quad need not run it.
            let probe = DepthStencilKey { depth: Some(DepthKey { write: false, ..depth }), stencil: None };
            unless_empty(test(quad, &probe, coverage, None));
        }
        if key.representative_test {
            coverage = keep_representative(quad, coverage, done);
        }
        if fragment.early_tests {
            count_bits(b, self.samples_passed, coverage);
        }

        let outputs = Outputs::new(b, &self.info.outputs);
        if let Some(stage) = self.stage {
            let pixels = quad.pixel_bits(coverage);
            count_bits(b, self.invocations, pixels);
            let live = b.variable(quad.lanes(pixels));
            let seen = if fragment.post_depth_coverage { coverage } else { rasterized };
            self.shade(
                stage,
                &Inputs { quad: *quad, declared: &self.info.inputs, coverage: seen },
                &outputs,
                live,
            );
            if fragment.discards {
                coverage = b.and(coverage, b.mul(b.ballot(b.get(live)), 0x1111_1111));
            }
            if changes_coverage {
                coverage = unless_empty(multisample_coverage(quad, coverage, &outputs));
            }
        }
        if !tests_first {
            coverage = test(quad, &key.depth_stencil, coverage, Some(&outputs));
        }
        if !fragment.early_tests {
            count_bits(b, self.samples_passed, coverage);
        }
        write_colors(quad, coverage, &outputs);
    }

    /// All four lanes run the shader, for the sake of derivatives; those that are not `live` write nothing.
    fn shade(&self, stage: &Stage, inputs: &Inputs, outputs: &Outputs, live: Variable) {
        let quad @ QuadCode { b, .. } = inputs.quad;
        let [x, y] = quad.pixel();
        let layer = b.field(Type::I32, quad.tile, offset_of!(TileContext, layer));
        let resources =
            Resources::new(b, &stage.layout, b.param(1), self.sites).with_subpass_position([x, y, layer]);
        let if_live = |write: &dyn Fn()| {
            b.when(b.get(live), write);
            Values::new()
        };
        let input = |range, vertex: Value, slot: Value, offset: Option<Offset>| {
            smallvec![choose_slot(b, range, slot, |slot| inputs.load(slot, vertex, offset))]
        };
        let zero = b.value(0);
        b.splice(&stage.shader.function, &mut |op, args| {
            let intrinsic = match op {
                Op::Intrinsic(intrinsic) => intrinsic,
                Op::Store(Access { memory: Memory::Shared, .. }) => {
                    return Some(if_live(&|| drop(b.emit(op, args, &[]))));
                }
                Op::Atomic(kind) if kind != AtomicOp::Load => {
                    let ty = b.type_of(args[3]);
                    return Some(b.choose(
                        b.get(live),
                        || b.emit(op, args, &[ty]),
                        || smallvec![b.constant(ty, 0)],
                    ));
                }
                _ => return None,
            };
            Some(match intrinsic {
                Intrinsic::LoadInput(range) => input(range, args[0], args[1], None),
                Intrinsic::InterpolateAtCentroid(range) => {
                    input(range, zero, args[0], Some(inputs.centroid()))
                }
                Intrinsic::InterpolateAtSample(range) => {
                    input(range, zero, args[0], Some(quad.sample_offset(args[1])))
                }
                Intrinsic::InterpolateAtOffset(range) => {
                    input(range, zero, args[0], Some([b.add(args[1], 0.5), b.add(args[2], 0.5)]))
                }
                Intrinsic::BuiltIn(name, component) => smallvec![inputs.built_in(name, component.into())],
                Intrinsic::StoreOutput(_) => {
                    outputs.store(b, args[1], args[2]);
                    Values::new()
                }
                Intrinsic::Demote => {
                    b.set(live, false);
                    Values::new()
                }
                Intrinsic::IsHelper => smallvec![b.not(b.get(live))],
                Intrinsic::Image(ImageOp { kind: ImageOpKind::Write, .. }) => {
                    if_live(&|| drop(resources.lower(b, intrinsic, args)))
                }
                _ => return resources.lower(b, intrinsic, args),
            })
        });
    }
}

/// Keeps the first fragment of each primitive in each tile, a choice that no thread count changes.
fn keep_representative(quad: &QuadCode, coverage: Value, done: Label) -> Value {
    let b = quad.b;
    let flag = offset_of!(Interpolants, represented);
    b.jump_if(b.ne(b.load_scalar(Type::I32, Memory::Exclusive, quad.primitive, flag), 0), done);
    b.store_scalar(quad.primitive, flag, b.value(1));
    let pixels = quad.pixel_bits(coverage);
    b.and(coverage, b.mul(b.and(pixels, b.neg(pixels)), 0x1111_1111))
}
