//! What is checked of the reachable functions before any is translated, in time linear in the module.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spirv::{GlslStd450Op as Glsl, Op, StorageClass};

use super::error::{Result, ensure, error};
use super::instruction::{Id, Instruction};
use super::limits;
use super::locals::variables_filled_once;
use super::translator::Translator;
use super::types::{Kind, Ty};
use super::untyped::is_access_chain;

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
        let (mut survey, mut size) = (Survey::default(), 0u32);
        for variable in self.module.globals.iter().filter(|global| global.op == Op::Variable) {
            let [ty, id, class] = variable.blame(variable.operands.first())?;
            survey.result_types.insert(id, ty);
            if class == StorageClass::Private as u32 && variable.operands.optional(3).is_some() {
                size = variable
                    .blame(within_limit(size, PLAIN.saturating_mul(self.size_of(variable, &survey))))?;
            }
        }
        self.inlined_size(entry, 0, &mut survey).map(drop)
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
            size = instruction.blame(within_limit(size, own))?;
            survey.result_types.extend(instruction.blame(self.define_result(instruction))?);
        }
        survey.sizes.insert(function, Some(size));
        Ok(size)
    }

    /// At least twice the values that an instruction becomes, apart from what it calls.
    fn size_of(&self, instruction: &Instruction, survey: &Survey) -> u32 {
        let (op, operands) = (instruction.op, instruction.operands);
        let named = |index| self.types.get(&operands.optional(index)?);
        let type_of = |index| self.types.get(survey.result_types.get(&operands.optional(index)?)?);
        let target = |pointer: Option<&Rc<Ty>>| match pointer?.kind {
            Kind::Pointer { class, pointee } => Some((self.types.get(&pointee)?, class)),
            _ => None,
        };
        // An untyped pointer is to memory, and accesses the type of its `object`.
        let access = |pointer, object: Option<&Rc<Ty>>| {
            let is_local = |class| matches!(class, StorageClass::Function | StorageClass::Private);
            let untyped = object.map_or(0, |ty| scaled(ty, 10));
            target(pointer).map_or(untyped, |(ty, class)| scaled(ty, if is_local(class) { 2 } else { 10 }))
        };
        let per_scalar = |ty: Option<&Rc<Ty>>| ty.map_or(0, |ty| scaled(ty, factor(instruction)));
        let size = match op {
            Op::Variable => target(named(0)).map_or(0, |(ty, _)| ty.scalars),
            Op::Load => access(type_of(2), named(0)),
            Op::Store => access(type_of(0), type_of(1)),
            Op::CopyMemory => {
                let copied = target(type_of(0)).or(target(type_of(1))).map(|(ty, _)| ty);
                access(type_of(0), copied).saturating_add(access(type_of(1), copied))
            }
            Op::CopyMemorySized => 128,
            Op::CooperativeMatrixLoadKHR => per_scalar(named(0)).saturating_add(128),
            Op::CooperativeMatrixStoreKHR => per_scalar(type_of(1)).saturating_add(192),
            _ if is_access_chain(op) => 6 * operands.skip(3).0.len() as u32,
            Op::ExtInst => per_scalar(named(0)).max(per_scalar(type_of(4))),
            _ if factor(instruction) > PLAIN => per_scalar(named(0)).max(per_scalar(type_of(2))),
            _ => per_scalar(named(0)),
        };
        size.saturating_add(2)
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

/// The factor of what gives at most one value for each scalar.
const PLAIN: u32 = 2;

fn scaled(ty: &Ty, factor: u32) -> u32 {
    let narrowing = if ty.scalar().is_ok_and(|scalar| scalar.bits < 32) { 24 } else { 0 };
    ty.scalars.saturating_mul(factor + narrowing)
}

/// What an instruction counts for each scalar.
fn factor(instruction: &Instruction) -> u32 {
    let within = |word: u32, first: u32, last: u32| (first..=last).contains(&word);
    let is_among = |first: Op, last: Op| within(instruction.op as u32, first as u32, last as u32);
    match instruction.op {
        Op::ExtInst => match instruction.operands.optional(3).unwrap_or(0) {
            function if within(function, Glsl::Sin as u32, Glsl::Log2 as u32) => 128,
            function if within(function, Glsl::Determinant as u32, Glsl::ModfStruct as u32) => 48,
            function if within(function, Glsl::Frexp as u32, Glsl::UnpackDouble2x32 as u32) => 48,
            _ => 24,
        },
        Op::Function | Op::FunctionParameter | Op::FunctionCall | Op::Phi | Op::Undef | Op::Select => PLAIN,
        Op::CooperativeMatrixMulAddKHR => 256,
        Op::VectorTimesScalar | Op::MatrixTimesScalar | Op::Bitcast => PLAIN,
        _ if is_among(Op::VectorShuffle, Op::Transpose) || is_among(Op::SNegate, Op::FDiv) => PLAIN,
        _ if is_among(Op::LogicalEqual, Op::Not) || is_among(Op::ConvertFToU, Op::ConvertUToF) => 4,
        _ if is_among(Op::GroupNonUniformElect, Op::GroupNonUniformQuadSwap) => 128,
        _ => 24,
    }
}

fn within_limit(size: u32, more: u32) -> Result<u32> {
    let sum = size.checked_add(more).filter(|&sum| sum <= limits::INLINED_SIZE);
    sum.ok_or_else(|| limits::too_large(limits::INLINED_SIZE, "operations"))
}
