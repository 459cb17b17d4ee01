//! What only task and mesh shaders have: their counts and their payload.

use super::error::{Result, ensure};
use super::instruction::Operands;
use super::limits;
use super::number::Class;
use super::translator::Translator;
use super::types::Ty;
use crate::shader::StageKind;
use crate::shader::ir::{Intrinsic, Memory, Type, Values};

impl Translator<'_> {
    pub fn set_mesh_outputs(&mut self, operands: Operands) -> Result<()> {
        self.require_stage(StageKind::Mesh)?;
        self.set_counts::<2>(operands)
    }

    /// It ends the invocation. A shader has one payload at most, so that operand only makes it count as used.
    pub fn emit_mesh_tasks(&mut self, operands: Operands) -> Result<()> {
        self.require_stage(StageKind::Task)?;
        operands.optional(3).map(|payload| self.pointer(payload)).transpose()?;
        self.set_counts::<3>(operands)?;
        self.b.jump(self.end);
        Ok(())
    }

    fn set_counts<const N: usize>(&mut self, operands: Operands) -> Result<()> {
        let count = |id| {
            let (scalar, [count]) = self.components(id, Class::Int)?;
            Ok(scalar.resize(self.b, count, false, Type::I32))
        };
        let counts = operands.first::<N>()?.into_iter().map(count).collect::<Result<Values>>()?;
        self.intrinsic(Intrinsic::SetCounts, &counts, &[]);
        Ok(())
    }

    /// Makes room for a payload of this type, which a mesh shader can only read.
    pub fn payload_memory(&mut self, ty: &Ty) -> Result<Memory> {
        let stage = self.info.stage;
        self.require_stage_with(matches!(stage, StageKind::Task | StageKind::Mesh))?;
        ensure!(ty.size <= limits::PAYLOAD_BYTES, "the task payload exceeds {} bytes", limits::PAYLOAD_BYTES);
        self.info.mesh.payload_bytes = self.info.mesh.payload_bytes.max(ty.size);
        Ok(if stage == StageKind::Task { Memory::Exclusive } else { Memory::Constant })
    }
}
