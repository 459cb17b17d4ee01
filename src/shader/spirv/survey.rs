//! What is checked of the reachable functions before any is translated, in time linear in the module.

use rustc_hash::FxHashMap;
use spirv::{GlslStd450Op as Glsl, Op};

use super::error::{Result, ensure, error};
use super::instruction::{Id, Instruction};
use super::limits;
use super::locals::variables_filled_once;
use super::number::Scalar;
use super::translator::Translator;
use super::types::Kind;

#[derive(Default)]
struct Survey {
    /// `None` for the functions whose calls are being followed.
    sizes: FxHashMap<Id, Option<u32>>,
    /// The type of each global variable, and of each result so far.
    result_types: FxHashMap<Id, Id>,
}

impl Translator<'_> {
    /// Notes that an instruction defines `id`.
    pub fn define(&mut self, id: Id) -> Result<()> {
        let bound = self.module.id_bound;
        ensure!((1..bound).contains(&id), "%{id} is not within the module's bound of {bound}");
        ensure!(self.defined.insert(id), "%{id} is defined twice");
        Ok(())
    }

    /// Refuses recursion, and calls that multiply beyond the limit, without inlining any.
    pub fn survey(&mut self, entry: Id) -> Result<()> {
        let variables = self.module.globals.iter().filter(|global| global.op == Op::Variable);
        let typed = variables.filter_map(|variable| variable.operands.first().ok()).map(|[ty, id]| (id, ty));
        self.inlined_size(entry, 0, &mut Survey { result_types: typed.collect(), ..Survey::default() })
            .map(drop)
    }

    fn inlined_size(&mut self, function: Id, depth: usize, survey: &mut Survey) -> Result<u32> {
        if let Some(size) = survey.sizes.get(&function) {
            return size.ok_or_else(|| error!("%{function} is recursive"));
        }
        ensure!(depth < limits::CALL_DEPTH, "calls nest over {} deep", limits::CALL_DEPTH);
        let body =
            self.module.functions.get(&function).ok_or_else(|| error!("%{function} is not a function"))?;
        self.define(function)?;
        survey.sizes.insert(function, None);
        // However often it is inlined, such a table is kept and filled once.
        let mut tables = variables_filled_once(body);
        tables.retain(|_, content| self.module.constant_ids.contains(content));
        let mut size = 0u32;
        for instruction in body {
            let own = match (instruction.op, instruction.operands.0) {
                (Op::FunctionCall, &[_, _, callee, ..]) => {
                    let inlined = instruction.blame(self.inlined_size(callee, depth + 1, survey))?;
                    inlined.saturating_add(self.size_of(instruction, survey))
                }
                (Op::Variable, &[_, id, ..]) | (Op::Store, &[id, ..]) if tables.contains_key(&id) => 2,
                _ => self.size_of(instruction, survey),
            };
            size = size.saturating_add(own);
            survey.result_types.extend(instruction.blame(self.define_result(instruction))?);
            if size > limits::INLINED_SIZE {
                return instruction.blame(Err(limits::too_large(limits::INLINED_SIZE, "operations")));
            }
        }
        survey.sizes.insert(function, Some(size));
        Ok(size)
    }

    /// A generous estimate of the IR that an instruction becomes, apart from what it calls.
    fn size_of(&self, instruction: &Instruction, survey: &Survey) -> u32 {
        let (op, operands) = (instruction.op, instruction.operands);
        let pointee = |pointer: Id| match self.types.get(&pointer)?.kind {
            Kind::Pointer { pointee, .. } => Some(pointee),
            _ => None,
        };
        let ty = operands.optional(0).and_then(|first| match op {
            Op::Store | Op::CopyMemory => pointee(*survey.result_types.get(&first)?),
            Op::Variable => pointee(first),
            _ => Some(first),
        });
        let ty = ty.and_then(|id| self.types.get(&id));
        let Some(ty) = ty.filter(|ty| !matches!(ty.kind, Kind::Pointer { .. })) else { return 2 };
        let is_transcendental = |function| (Glsl::Sin as u32..=Glsl::Log2 as u32).contains(&function);
        let factor = match op {
            Op::ExtInst if operands.optional(3).is_some_and(is_transcendental) => 96,
            Op::ExtInst | Op::Dot | Op::MatrixTimesVector | Op::VectorTimesMatrix | Op::MatrixTimesMatrix => {
                12
            }
            Op::CopyMemory => 4,
            Op::Variable => 1,
            _ => 2,
        };
        let rounding = if op != Op::Variable && ty.scalar().is_ok_and(Scalar::is_half) { 16 } else { 0 };
        ty.scalars.saturating_mul(factor + rounding).saturating_add(2)
    }

    /// Gives the result and its type, if the instruction has them.
    fn define_result(&mut self, instruction: &Instruction) -> Result<Option<(Id, Id)>> {
        match *instruction.operands.0 {
            [id] if instruction.op == Op::Label => self.define(id).map(|()| None),
            [ty, id, ..] if self.types.contains_key(&ty) => self.define(id).map(|()| Some((id, ty))),
            _ => Ok(None),
        }
    }
}
