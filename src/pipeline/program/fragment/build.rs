//! Generates the loop over a list of quads, with the shader and the fragment operations inside.

use std::mem::offset_of;

use smallvec::smallvec;

use super::FragmentKey;
use super::args::{FragmentArgs, TileContext};
use super::coarse::Pixels;
use super::coverage::Coverage;
use super::inputs::{Inputs, stipple};
use super::operations::{multisample_coverage, test, write_colors};
use super::packing::{Packing, for_each_step};
use super::quad::{Offset, QuadCode};
use crate::pipeline::Stage;
use crate::pipeline::program::slots::{Outputs, choose_slot};
use crate::raster::Interpolants;
use crate::routine::depth_stencil::{DepthKey, DepthStencilKey};
use crate::routine::{Resources, SiteKeys};
use crate::shader::ShaderInfo;
use crate::shader::interface::slot;
use crate::shader::ir::{
    Access, AtomicOp, Builder, BuiltIn, Function, ImageOp, ImageOpKind, Intrinsic, Label, Memory, Op, Type,
    Value, Values, Variable,
};

struct Program<'a> {
    stage: Option<&'a Stage>,
    info: &'a ShaderInfo,
    sites: &'a SiteKeys,
    samples_passed: Variable,
    invocations: Variable,
}

pub(super) fn build(
    stage: Option<&Stage>,
    key: &FragmentKey,
    sites: &SiteKeys,
    packing: Packing,
) -> Function {
    let builder = Builder::new(packing.lanes());
    let b = &builder;
    let (args, tile) = (b.param(2), b.param(3));
    let no_shader = ShaderInfo::default();
    let info = stage.map_or(&no_shader, |stage| &stage.info);
    let program = Program { stage, info, sites, samples_passed: b.variable(0), invocations: b.variable(0) };

    let constants = b.field(Type::I64, args, offset_of!(FragmentArgs, constants));
    let locate = |quads, primitive| QuadCode {
        b,
        key,
        tile,
        constants,
        quads,
        is_strip: b.value(false),
        primitive,
        sample: None,
        coarse: None,
        part: None,
        centre_weights: None,
    };
    for_each_step(b, key, args, locate, |quad| {
        let quad = if packing.expects_strips {
            QuadCode { is_strip: quad.lie_side_by_side(), ..quad }
        } else {
            quad
        };
        let coverage = quad.rasterized();
        if key.per_sample {
            b.for_range(0, b.value(key.samples), 1, |sample| {
                let coverage = coverage.only_sample(sample);
                b.block(|done| {
                    b.jump_if(coverage.is_empty(), done);
                    program.fragment(&QuadCode { sample: Some(sample), ..quad }, coverage, done);
                });
            });
        } else {
            b.block(|done| {
                // The sample mask, or one invocation's share of the samples, may leave a grouped quad uncovered.
                if key.groups_quads() {
                    b.jump_if(coverage.is_empty(), done);
                }
                program.fragment(&quad, coverage, done);
            });
        }
    });

    let passed = b.get(program.samples_passed);
    let lanes = if key.samples == 1 && !key.groups_quads() { 1 } else { b.lanes() };
    let totals = [
        (
            offset_of!(TileContext, samples_passed),
            (0..lanes).fold(b.value(0), |sum, lane| b.add(sum, b.read_lane(passed, lane))),
        ),
        (offset_of!(TileContext, invocations), b.get(program.invocations)),
    ];
    for (offset, count) in totals {
        let before = b.load_scalar(Type::I64, Memory::Exclusive, tile, offset);
        b.store_scalar(tile, offset, b.add(before, b.uconvert(count, Type::I64)));
    }
    builder.finish()
}

fn add_to(b: &Builder, total: Variable, count: Value) {
    b.set(total, b.add(b.get(total), count));
}

impl Program<'_> {
    /// One invocation in each lane. `done` skips the rest.
    fn fragment<'b>(&self, quad: &QuadCode<'b>, mut coverage: Coverage<'b>, done: Label) {
        let QuadCode { b, key, .. } = *quad;
        let fragment = &self.info.fragment;
        let unless_empty = |coverage: Coverage<'b>| {
            b.jump_if(coverage.is_empty(), done);
            coverage
        };
        if key.stipple {
            coverage = unless_empty(quad.test_pixels(coverage, |Pixels { quad, coverage, .. }| {
                if key.stipples_pixels {
                    coverage.only_lanes(stipple(&quad, quad.centre()))
                } else {
                    quad.coverage_where(coverage, |sample| stipple(&quad, quad.sample_offset(sample)))
                }
            }));
        }
        let rasterized = coverage;

        let writes = |slot| self.info.outputs.contains(&slot);
        let replaces_inputs = writes(slot::FRAG_DEPTH) || writes(slot::STENCIL_REFERENCE);
        let changes_coverage = key.shader_changes_coverage(self.info);
        let may_skip_shader = !self.info.writes_memory && !replaces_inputs;
        let writes_last = (changes_coverage || key.is_fed_back) && key.writes_depth_or_stencil();
        let tests_first = fragment.early_tests || may_skip_shader && !writes_last;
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
            add_to(b, self.samples_passed, coverage.sample_count());
        }

        let outputs = Outputs::new(b, &self.info.outputs);
        if let Some(stage) = self.stage {
            add_to(b, self.invocations, coverage.pixel_count());
            let live = b.variable(coverage.pixels());
            let seen = if fragment.post_depth_coverage { coverage } else { rasterized };
            self.shade(
                stage,
                &Inputs { quad: *quad, declared: &self.info.inputs, coverage: seen },
                &outputs,
                live,
            );
            if fragment.discards {
                coverage = coverage.only_lanes(b.get(live));
            }
            if changes_coverage {
                coverage = unless_empty(multisample_coverage(quad, coverage, &outputs));
            }
        }
        if !tests_first {
            coverage = test(quad, &key.depth_stencil, coverage, Some(&outputs));
        }
        if !fragment.early_tests {
            add_to(b, self.samples_passed, coverage.sample_count());
        }
        write_colors(quad, coverage, &outputs);
    }

    /// All lanes run the shader, for the sake of derivatives; those that are not `live` write nothing.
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
        b.splice(stage.function(), &mut |op, args| {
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
                    input(range, zero, args[0], Some(quad.coverage_offset(args[1])))
                }
                Intrinsic::InterpolateAtOffset(range) => input(
                    range,
                    zero,
                    args[0],
                    Some([0, 1].map(|axis| b.add(args[1 + axis], quad.centre()[axis]))),
                ),
                Intrinsic::BuiltIn(BuiltIn::ViewIndex) => {
                    smallvec![b.field(Type::I32, quad.tile, offset_of!(TileContext, view))]
                }
                Intrinsic::BuiltIn(BuiltIn::Fragment(name)) => smallvec![inputs.built_in(name)],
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
fn keep_representative<'a>(quad: &QuadCode, coverage: Coverage<'a>, done: Label) -> Coverage<'a> {
    let b = quad.b;
    let flag = offset_of!(Interpolants, represented);
    b.jump_if(b.ne(b.load_scalar(Type::I32, Memory::Exclusive, quad.primitive, flag), 0), done);
    b.store_scalar(quad.primitive, flag, b.value(1));
    coverage.only_lanes(b.eq(b.lane_index(), b.first_lane(coverage.pixels())))
}
