//! Finds derivatives that may read what a branch has left in the lanes that did not take it.
//!
//! Vulkan leaves those undefined, but real shaders have them. What the lanes hold depends on the branches that all the
//! function's lanes took, so the result is repeatable only if the function runs one quad at a time.

use super::Shapes;
use crate::shader::ir::{Function, ImageArgs, ImageOpKind, Inst, Intrinsic, Node, Op, Value};

pub fn reads_stale_lanes(function: &Function) -> bool {
    let shapes = &Shapes::of(function);
    Search { shapes, may_be_stale: vec![false; function.values.len()] }.body(&function.body, false)
}

struct Search<'a> {
    shapes: &'a Shapes,
    may_be_stale: Vec<bool>,
}

impl Search<'_> {
    /// `is_partial` if some lanes may be inactive.
    fn body(&mut self, body: &[Node], is_partial: bool) -> bool {
        body.iter().any(|node| match node {
            Node::Inst(inst) => self.inst(inst, is_partial),
            Node::Block { label, body, results: targets }
            | Node::Loop { label, params: targets, body, .. } => {
                self.mark(targets, is_partial);
                self.body(body, is_partial || self.shapes.flow(*label).is_divergent)
            }
            Node::If { condition, then, otherwise } => {
                let is_partial = is_partial || !self.shapes.is_uniform(*condition);
                self.body(then, is_partial) || self.body(otherwise, is_partial)
            }
            Node::Jump { .. } | Node::Subgroups { .. } => false,
        })
    }

    fn inst(&mut self, inst: &Inst, is_partial: bool) -> bool {
        let is_stale = |value: &Value| self.may_be_stale[value.index()];
        let has_stale_operand = inst.args.iter().any(is_stale);
        let mut is_masked = false;
        match inst.op {
            Op::QuadSwizzle(_) if has_stale_operand => return true,
            Op::Intrinsic(Intrinsic::Image(op)) => {
                let args = ImageArgs::unpack(op.layout, &inst.args);
                let takes_derivatives = matches!(op.kind, ImageOpKind::Sample | ImageOpKind::QueryLod)
                    && args.lod.is_none()
                    && args.ddx.is_empty();
                if takes_derivatives && args.coords.iter().any(is_stale) {
                    return true;
                }
            }
            Op::Load(_) => is_masked = !self.shapes.is_uniform(inst.args[0]),
            _ => {}
        }
        self.mark(&inst.results, has_stale_operand || is_partial && is_masked);
        false
    }

    fn mark(&mut self, values: &[Value], may_be_stale: bool) {
        for &value in values {
            self.may_be_stale[value.index()] = may_be_stale && !self.shapes.is_uniform(value);
        }
    }
}
