//! What is checked of the reachable functions before any is translated, in time linear in the module.

use rustc_hash::FxHashMap;
use spirv::{GlslStd450Op as Glsl, Op};

use super::error::{Result, ensure, error};
use super::instruction::{Id, Instruction};
use super::limits;
use super::number::Scalar;

use super::translator::Translator;
use super::types::Kind;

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
        self.inlined_size(entry, 0, &mut FxHashMap::default()).map(drop)
    }

    /// `sizes` has `None` for the functions whose calls are being followed.
    fn inlined_size(
        &mut self,
        function: Id,
        depth: usize,
        sizes: &mut FxHashMap<Id, Option<u32>>,
    ) -> Result<u32> {
        if let Some(size) = sizes.get(&function) {
            return size.ok_or_else(|| error!("%{function} is recursive"));
        }
        ensure!(depth < limits::CALL_DEPTH, "calls nest over {} deep", limits::CALL_DEPTH);
        let body =
            self.module.functions.get(&function).ok_or_else(|| error!("%{function} is not a function"))?;
        self.define(function)?;
        sizes.insert(function, None);
        let (mut size, mut result_types) = (0u32, FxHashMap::default());
        for instruction in body {
            let own = match instruction.operands.0 {
                &[_, _, callee, ..] if instruction.op == Op::FunctionCall => {
                    self.inlined_size(callee, depth + 1, sizes)
                }
                _ => Ok(0),
            };
            size = size
                .saturating_add(instruction.blame(own)?)
                .saturating_add(self.size_of(instruction, &result_types));
            result_types.extend(instruction.blame(self.define_result(instruction))?);
            if size > limits::INLINED_SIZE {
                return instruction.blame(Err(limits::too_large(limits::INLINED_SIZE, "operations")));
            }
        }
        sizes.insert(function, Some(size));
        Ok(size)
    }

    /// A generous estimate of the IR that an instruction becomes, apart from what it calls.
    fn size_of(&self, instruction: &Instruction, result_types: &FxHashMap<Id, Id>) -> u32 {
        let (op, operands) = (instruction.op, instruction.operands);
        // A constant's store is left out, as it may fill a table that is kept only once.
        let ty = match op {
            Op::Store => operands.optional(1).and_then(|id| result_types.get(&id).copied()),
            _ => operands.optional(0),
        };
        let ty = ty.and_then(|id| self.types.get(&id));
        let Some(ty) = ty.filter(|ty| !matches!(ty.kind, Kind::Pointer { .. })) else { return 2 };
        let is_transcendental = |function| (Glsl::Sin as u32..=Glsl::Log2 as u32).contains(&function);
        let factor = match op {
            Op::ExtInst if operands.optional(3).is_some_and(is_transcendental) => 96,
            Op::ExtInst | Op::Dot | Op::MatrixTimesVector | Op::VectorTimesMatrix | Op::MatrixTimesMatrix => {
                12
            }
            _ => 2,
        };
        let rounding = if ty.scalar().is_ok_and(Scalar::is_half) { 16 } else { 0 };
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
