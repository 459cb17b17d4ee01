//! Lists a module's variables that have a set and a binding, so that they can be mapped to heaps before it is read.

use rustc_hash::FxHashMap;
use spirv::{Decoration, Op, StorageClass};

use super::error::ShaderError;
use super::instruction::{Id, Instruction};
use super::limits;
use super::module::Module;
use crate::shader::ir::Binding;

pub struct ResourceVariable {
    pub id: u32,
    pub set: u32,
    pub binding: u32,
    pub kind: ResourceKind,
}

/// The numbers are those of the bits of `VkSpirvResourceTypeFlagsEXT`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ResourceKind {
    Sampler = 0,
    SampledImage = 1,
    ReadOnlyImage = 2,
    ReadWriteImage = 3,
    CombinedSampledImage = 4,
    UniformBuffer = 5,
    ReadOnlyStorageBuffer = 6,
    ReadWriteStorageBuffer = 7,
    AccelerationStructure = 8,
}

/// What is malformed is left out, for the translation to complain of.
pub fn resource_variables(words: &[u32]) -> Result<Vec<ResourceVariable>, ShaderError> {
    let module = Module::parse(words)?;
    let types = module.globals.iter().filter(|global| global.op.is_type());
    let types = types.filter_map(|ty| Some((ty.operands.optional(0)?, ty))).collect();
    let scan = Scan { module: &module, types };
    Ok(module.globals.iter().filter_map(|global| scan.variable(global)).collect())
}

struct Scan<'a> {
    module: &'a Module<'a>,
    types: FxHashMap<Id, &'a Instruction<'a>>,
}

impl Scan<'_> {
    fn variable(&self, variable: &Instruction) -> Option<ResourceVariable> {
        let [pointer, id, class] = variable.operands.first().ok()?;
        let pointee = match variable.op {
            Op::Variable => self.types.get(&pointer)?.operands.optional(2)?,
            Op::UntypedVariableKHR => variable.operands.optional(3)?,
            _ => return None,
        };
        let Binding { set, binding } = self.module.decorations.of(id).binding()?;
        Some(ResourceVariable {
            id,
            set,
            binding,
            kind: self.kind(id, class, self.without_arrays(pointee)?)?,
        })
    }

    fn without_arrays(&self, ty: Id) -> Option<&Instruction<'_>> {
        let element = |array: &&Instruction| self.types.get(&array.operands.optional(1)?).copied();
        let nested = std::iter::successors(self.types.get(&ty).copied(), element);
        nested
            .take(limits::TYPE_DEPTH as usize)
            .find(|ty| !matches!(ty.op, Op::TypeArray | Op::TypeRuntimeArray))
    }

    fn kind(&self, variable: Id, class: u32, ty: &Instruction) -> Option<ResourceKind> {
        /// The `Sampled` operand of an image that is used without a sampler.
        const STORAGE: u32 = 2;
        let (decorations, id) = (&self.module.decorations, ty.operands.optional(0)?);
        let is_read_only = decorations.of(variable).has(Decoration::NonWritable);
        let has_read_only_members = || {
            (0..ty.operands.0.len() - 1)
                .all(|member| decorations.of_member(id, member).has(Decoration::NonWritable))
        };
        let is_uniform =
            class == StorageClass::Uniform as u32 && !decorations.of(id).has(Decoration::BufferBlock);
        Some(match ty.op {
            Op::TypeAccelerationStructureKHR => ResourceKind::AccelerationStructure,
            Op::TypeSampler => ResourceKind::Sampler,
            Op::TypeSampledImage => ResourceKind::CombinedSampledImage,
            Op::TypeImage if ty.operands.optional(6)? != STORAGE => ResourceKind::SampledImage,
            Op::TypeImage if is_read_only => ResourceKind::ReadOnlyImage,
            Op::TypeImage => ResourceKind::ReadWriteImage,
            Op::TypeStruct if is_uniform => ResourceKind::UniformBuffer,
            Op::TypeStruct if is_read_only || has_read_only_members() => ResourceKind::ReadOnlyStorageBuffer,
            Op::TypeStruct => ResourceKind::ReadWriteStorageBuffer,
            _ => return None,
        })
    }
}
