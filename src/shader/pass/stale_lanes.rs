//! Defines what a derivative or a shuffle reads from a lane that did not take a branch.
//!
//! Vulkan leaves that undefined, but real shaders do it. Pure arithmetic runs in every lane, so most values are right
//! there too. What was merged or loaded under a mask is *stale*: it depends on the branches that other quads took.
//! For such a value an inactive lane stands in as an active neighbour, beside it or else above or below.

use super::{Shapes, rebuild};
use crate::shader::ir::{
    Builder, Function, ImageArgs, ImageOp, ImageOpKind, Inst, Intrinsic, Lookup, Node, Op, Value, Values, ray,
};
use std::ops::Range;

pub fn run(function: Function) -> Function {
    let (shapes, count) = (&Shapes::of(&function), function.values.len());
    let mut search = Search {
        function: &function,
        shapes,
        is_stale: vec![false; count],
        is_mask: vec![false; count],
        is_needed: false,
    };
    search.body(&function.body, false);
    if !search.is_needed {
        return function;
    }
    rebuild("stale_lanes", &function, |copier| {
        let b = copier.b;
        b.splice_instructions(&function, &mut |inst, args| {
            let mut stale =
                read_across_lanes(inst).filter(|&index| search.is_stale[inst.args[index].index()]).peekable();
            stale.peek()?;
            let (mut args, active) = (Values::from_slice(args), b.active());
            stale.for_each(|index| args[index] = fill(b, active, args[index]));
            Some(b.emit(inst.op, &args, &copier.types(&inst.results)))
        });
    })
}

fn fill(b: &Builder, active: Value, x: Value) -> Value {
    let [beside, across] = [[1, 0, 3, 2], [2, 3, 0, 1]];
    let in_rows = b.select(active, x, b.quad_swizzle(x, beside));
    b.select(b.or(active, b.quad_swizzle(active, beside)), in_rows, b.quad_swizzle(in_rows, across))
}

/// The operands that an instruction reads in other lanes than its own.
fn read_across_lanes(inst: &Inst) -> Range<usize> {
    match inst.op {
        Op::QuadSwizzle(_) | Op::Shuffle | Op::ShuffleXor(_) => 0..1,
        Op::Intrinsic(Intrinsic::Image(op))
            if matches!(
                op.kind,
                ImageOpKind::Sample | ImageOpKind::QueryLod | ImageOpKind::Residency(Lookup::Sample)
            ) =>
        {
            let args = ImageArgs::unpack(op.layout, &inst.args);
            if args.lod.is_none() && args.ddx.is_empty() { op.layout.coords() } else { 0..0 }
        }
        _ => 0..0,
    }
}

struct Search<'a> {
    function: &'a Function,
    shapes: &'a Shapes,
    is_stale: Vec<bool>,
    /// Whether each value is an `Op::Active`.
    is_mask: Vec<bool>,
    is_needed: bool,
}

impl Search<'_> {
    /// `is_partial` if some lanes may be inactive.
    fn body(&mut self, body: &[Node], is_partial: bool) {
        for node in body {
            match node {
                Node::Inst(inst) => self.inst(inst, is_partial),
                Node::Block { label, body, results } => {
                    let flow = self.shapes.flow(*label);
                    self.body(body, is_partial || flow.is_divergent);
                    self.mark(results, is_partial);
                }
                Node::Loop { label, params, body, .. } => {
                    let is_partial = is_partial || self.shapes.flow(*label).is_divergent;
                    self.mark(params, is_partial);
                    self.body(body, is_partial);
                }
                Node::If { condition, then, otherwise } => {
                    let is_partial = is_partial || !self.shapes.is_uniform(*condition);
                    self.body(then, is_partial);
                    self.body(otherwise, is_partial);
                }
                Node::Jump { .. } | Node::Subgroups { .. } => {}
            }
        }
    }

    fn inst(&mut self, inst: &Inst, is_partial: bool) {
        let is_stale = |value: &Value| self.is_stale[value.index()];
        let is_mask = |value: &Value| self.is_mask[value.index()];
        self.is_needed |= inst.args[read_across_lanes(inst)].iter().any(is_stale);
        let stale = match inst.op {
            // Subgroup operations give their inactive lanes a value in these ways.
            Op::Select if is_mask(&inst.args[0]) => is_stale(&inst.args[2]),
            Op::And if inst.args.iter().any(is_mask) => false,
            Op::Load(_) if !self.shapes.is_uniform(inst.args[0]) => is_partial,
            // These serve only the active lanes.
            Op::ReadLocal(_) | Op::Atomic(_) => is_partial,
            Op::Intrinsic(Intrinsic::Ray(ray::RayOp::Read(..))) => is_partial,
            Op::Intrinsic(Intrinsic::Image(op)) if self.has_computed_descriptor(op, inst) => is_partial,
            _ => inst.args.iter().any(is_stale),
        };
        if inst.op == Op::Active {
            self.is_mask[inst.results[0].index()] = true;
        }
        self.mark(&inst.results, stale);
    }

    fn has_computed_descriptor(&self, op: ImageOp, inst: &Inst) -> bool {
        let args = ImageArgs::unpack(op.layout, &inst.args);
        [args.image_index, args.sampler_index]
            .into_iter()
            .flatten()
            .any(|index| self.function.constant_bits(index).is_none())
    }

    fn mark(&mut self, values: &[Value], is_stale: bool) {
        for &value in values {
            self.is_stale[value.index()] = is_stale && !self.shapes.is_uniform(value);
        }
    }
}
