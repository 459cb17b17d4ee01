//! Does once for each quad, with scalars, the loads and the address arithmetic that are the same throughout a quad.

use super::{Shapes, rebuild};
use crate::shader::ir::{Copier, Function, Inst, Op, Rewrite, Value, Values};
use rustc_hash::FxHashMap;

/// `None` if there is nothing to split.
pub fn run(function: &Function, shapes: &Shapes) -> Option<Function> {
    let mut is_needed = false;
    function.for_each_inst(|inst| is_needed |= is_per_quad(inst, shapes) && needs_scalars(function, inst));
    is_needed.then(|| {
        rebuild("split_quads", function, |copier| {
            Splitter { copier, shapes, scalars: FxHashMap::default() }.body(&function.body)
        })
    })
}

fn is_per_quad(inst: &Inst, shapes: &Shapes) -> bool {
    inst.results.first().is_some_and(|&result| shapes.is_per_quad(result)) && !crosses_lanes(inst.op)
}

fn crosses_lanes(op: Op) -> bool {
    matches!(op, Op::JoinQuads | Op::QuadSwizzle(_) | Op::Shuffle | Op::ShuffleXor(_) | Op::LookUp(_))
}

/// Whether it would otherwise be done lane by lane.
fn needs_scalars(function: &Function, inst: &Inst) -> bool {
    matches!(inst.op, Op::Load(_))
        || inst.args.iter().chain(&inst.results).any(|&value| function.type_of(value).is_wide())
}

struct Splitter<'a> {
    copier: Copier<'a>,
    shapes: &'a Shapes,
    /// Each quad's scalar, for the values of the source that have them.
    scalars: FxHashMap<Value, Values>,
}

impl Splitter<'_> {
    fn scalar(&mut self, value: Value, quad: usize) -> Value {
        match self.scalars.get(&value) {
            Some(scalars) => scalars[quad],
            None if self.shapes.is_uniform(value) => self.copier.value(value),
            None => self.copier.b.read_lane(self.copier.value(value), 4 * quad),
        }
    }

    fn split(&mut self, inst: &Inst) {
        let b = self.copier.b;
        for quad in 0..b.lanes() as usize / 4 {
            let args: Values = inst.args.iter().map(|&arg| self.scalar(arg, quad)).collect();
            self.copier.emit(inst, &args);
            for &result in &inst.results {
                self.scalars.entry(result).or_default().push(self.copier.value(result));
            }
        }
    }
}

impl<'a> Rewrite<'a> for Splitter<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        let (b, source) = (self.copier.b, self.copier.source);
        if inst.op == Op::JoinQuads {
            self.scalars.insert(inst.results[0], self.copier.values(&inst.args));
        } else if is_per_quad(inst, self.shapes) {
            if needs_scalars(source, inst) {
                self.split(inst);
                let joined: Values =
                    inst.results.iter().map(|result| b.join_quads(&self.scalars[result])).collect();
                return self.copier.define(&inst.results, &joined);
            }
            // Integers are worked out both ways, and the way that nothing uses is dropped later.
            let has_scalars = |arg: &Value| self.shapes.is_uniform(*arg) || self.scalars.contains_key(arg);
            // The fields of a structure then share the lanes of its offset.
            let adds_constant = inst.op == Op::Add && source.constant_bits(inst.args[1]).is_some();
            if !source.type_of(inst.results[0]).is_float()
                && (adds_constant || inst.args.iter().all(has_scalars))
            {
                self.split(inst);
            }
        }
        self.copier.copy(inst);
    }
}
