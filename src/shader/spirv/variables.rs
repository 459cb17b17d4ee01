//! Variables of every storage class but those of the stage's interface.

use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Instruction};
use super::limits;
use super::object::{Descriptor, LocalPlace, MemoryPlace, Object, Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::{Shape, Ty};
use super::untyped::Declaration;
use crate::shader::ir::{Binding, Intrinsic, Local, Memory, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, StorageClass};
use std::rc::Rc;

#[derive(Default)]
pub struct Variables<'a> {
    /// Globals come to life on first use, so that those of other entry points cost nothing.
    pub globals: FxHashMap<Id, Instruction<'a>>,
    workgroup_offsets: FxHashMap<Id, u32>,
    /// Whether workgroup memory has an explicit layout.
    pub has_workgroup_blocks: bool,
    /// The size of the largest block that shares the start of that memory with others.
    aliased_bytes: u32,
    /// What is stored before the entry point runs.
    initial_values: Vec<(LocalPlace, Rc<Ty>, Id)>,
    /// Variables that hold pointers, and must not start as whatever the frame held.
    pub null_pointers: Vec<(LocalPlace, Rc<Ty>)>,
    /// The one copy of each constant that variables hold unchanged, by the constant's id.
    tables: FxHashMap<Id, LocalPlace>,
    /// The variables that stand for a table, and whose only store is therefore skipped.
    pub table_variables: FxHashSet<Id>,
    pub written: FxHashSet<Local>,
    pub ray: super::ray_stages::RayVariables,
}

impl<'a> Translator<'a> {
    pub fn declare_global(&mut self, instruction: &Instruction<'a>) -> Result<()> {
        let variable = self.operation(instruction)?;
        let Declaration { pointee, class, initializer } = self.declaration(&variable)?;
        if class == StorageClass::Workgroup && self.is_aliased_block(variable.id, &pointee) {
            self.variables.aliased_bytes = self.variables.aliased_bytes.max(pointee.size);
        }
        self.variables.has_workgroup_blocks |=
            class == StorageClass::Workgroup && self.module.decorations.of(pointee.id).has(Decoration::Block);
        // Even if the variable is never used, since blocks alias each other.
        self.info.compute.zero_shared |= class == StorageClass::Workgroup && initializer.is_some();
        self.variables.globals.insert(variable.id, *instruction);
        Ok(())
    }

    pub fn global_variable(&mut self, id: Id) -> Result<Pointer> {
        let instruction = *self.variables.globals.get(&id).ok_or_else(|| error!("%{id} is not defined"))?;
        let variable = self.operation(&instruction)?;
        let Declaration { pointee, class, .. } = self.declaration(&variable)?;
        let place = match class {
            StorageClass::Private | StorageClass::RayPayloadKHR | StorageClass::CallableDataKHR => {
                return self.global_local(&variable);
            }
            StorageClass::ShaderRecordBufferKHR => self.shader_record()?,
            StorageClass::UniformConstant if let Some(heap) = self.heap(id)? => heap,
            StorageClass::UniformConstant => Place::Descriptor(self.descriptor(id), Memory::Shared),
            StorageClass::Uniform | StorageClass::StorageBuffer => {
                let (descriptor, memory) = (self.descriptor(id), self.buffer_memory(id, &pointee, class));
                self.descriptor_place(descriptor, memory, &pointee)
            }
            StorageClass::PushConstant => {
                self.whole_memory(Intrinsic::PushConstants, &[], Memory::Constant, 0)
            }
            StorageClass::Workgroup => {
                let offset = self.workgroup_offset(&variable, &pointee)?;
                self.whole_memory(Intrinsic::SharedMemory, &[], Memory::Exclusive, offset)
            }
            StorageClass::TaskPayloadWorkgroupEXT => {
                let memory = self.payload_memory(&pointee)?;
                self.whole_memory(Intrinsic::TaskPayload, &[], memory, 0)
            }
            StorageClass::Input | StorageClass::Output => {
                bail!("%{id} is not in the entry point's interface")
            }
            _ => bail!("the storage class {class:?} of %{id} is not supported"),
        };
        Ok(Pointer { ty: variable.ty, pointee, place })
    }

    /// A global that lives in locals.
    pub fn global_local(&mut self, variable: &Operation) -> Result<Pointer> {
        let (pointee, _) = self.pointee(&variable.ty)?;
        let place = self.allocate_local(&pointee)?;
        let pointer =
            Pointer { ty: variable.ty.clone(), pointee: pointee.clone(), place: Place::Local(place) };
        self.objects.insert(variable.id, Object::Pointer(pointer.clone()));
        self.variables.initial_values.extend(variable.args.optional(1).map(|id| (place, pointee, id)));
        Ok(pointer)
    }

    pub fn initialize_variables(&mut self) -> Result<()> {
        for (place, ty) in std::mem::take(&mut self.variables.null_pointers) {
            let nulls = self.zeros(&ty)?;
            self.store_local(place, &ty, &nulls)?;
        }
        while let Some((place, ty, initializer)) = self.variables.initial_values.pop() {
            let values = self.data_of_type(initializer, &ty)?;
            self.store_local(place, &ty, &values)?;
        }
        Ok(())
    }

    pub fn function_variable(&mut self, o: &Operation) -> Result<Object> {
        let (pointee, _) = self.pointee(&o.ty)?;
        let is_table = |id: &Id| {
            self.module.constant_ids.contains(id)
                && matches!(self.objects.get(id), Some(Object::Data(ty, _)) if ty.id == pointee.id)
        };
        let content = self.sole_content(o.id).filter(|_| pointee.as_sequence(Shape::Array).is_some());
        let place = match content.filter(is_table) {
            Some(constant) => {
                self.variables.table_variables.insert(o.id);
                self.table(constant, &pointee)?
            }
            None => {
                let place = self.allocate_local(&pointee)?;
                if let Some(initializer) = o.args.optional(1) {
                    let values = self.data_of_type(initializer, &pointee)?;
                    self.store_local(place, &pointee, &values)?;
                }
                place
            }
        };
        Ok(Object::Pointer(Pointer { ty: o.ty.clone(), pointee, place: Place::Local(place) }))
    }

    /// Compilers copy a constant array to a fresh variable wherever they index it. All those share one copy.
    fn table(&mut self, constant: Id, ty: &Rc<Ty>) -> Result<LocalPlace> {
        if let Some(&place) = self.variables.tables.get(&constant) {
            return Ok(place);
        }
        let place = self.allocate_local(ty)?;
        self.variables.tables.insert(constant, place);
        self.variables.initial_values.push((place, ty.clone(), constant));
        Ok(place)
    }

    fn descriptor(&self, id: Id) -> Descriptor {
        Descriptor { binding: self.binding_of(id), index: self.b.value(0) }
    }

    fn binding_of(&self, variable: Id) -> Binding {
        if self.options.uses_heaps {
            return Binding::mapped(variable);
        }
        let number = |decoration| self.module.decorations.of(variable).get(decoration).unwrap_or(0);
        Binding { set: number(Decoration::DescriptorSet), binding: number(Decoration::Binding) }
    }

    pub fn buffer_memory(&self, id: Id, pointee: &Ty, class: StorageClass) -> Memory {
        let (decorations, block) = (&self.module.decorations, pointee.without_arrays());
        if class == StorageClass::Uniform && !decorations.of(block.id).has(Decoration::BufferBlock) {
            return Memory::Constant;
        }
        let members = || (0..block.members().len()).map(|index| decorations.of_member(block.id, index));
        let is_read_only = decorations.of(id).has(Decoration::NonWritable)
            || members().next().is_some() && members().all(|member| member.has(Decoration::NonWritable));
        let may_change = members().chain([decorations.of(id)]).any(|decorations| {
            [Decoration::Coherent, Decoration::Volatile, Decoration::Aliased]
                .into_iter()
                .any(|d| decorations.has(d))
        });
        if is_read_only && !may_change { Memory::ReadOnly } else { Memory::Shared }
    }

    /// The buffer behind a descriptor, once all the arrays around it have been indexed.
    pub fn descriptor_place(&self, descriptor: Descriptor, memory: Memory, pointee: &Ty) -> Place {
        match pointee.kind {
            super::types::Kind::Struct(_) => {
                self.whole_memory(Intrinsic::Buffer(descriptor.binding), &[descriptor.index], memory, 0)
            }
            _ => Place::Descriptor(descriptor, memory),
        }
    }

    pub fn whole_memory(&self, source: Intrinsic, args: &[Value], memory: Memory, offset: u32) -> Place {
        let range = self.intrinsic(source, args, &[Type::I64, Type::I32]);
        let offset = self.b.value(offset);
        Place::Memory(MemoryPlace { address: range[0], size: Some(range[1]), offset, memory, matrix: None })
    }

    /// Workgroup blocks all alias each other. With untyped pointers, only marked ones do. Other variables never do,
    /// though the module may have blocks for another entry point.
    fn is_aliased_block(&self, variable: Id, ty: &Ty) -> bool {
        let decorations = &self.module.decorations;
        decorations.of(ty.without_arrays().id).has(Decoration::Block)
            && (!self.module.has_untyped_pointers || decorations.of(variable).has(Decoration::Aliased))
    }

    fn workgroup_offset(&mut self, variable: &Operation, ty: &Ty) -> Result<u32> {
        if let Some(&offset) = self.variables.workgroup_offsets.get(&variable.id) {
            return Ok(offset);
        }
        self.require_stage_with(self.info.stage.has_workgroups())?;
        let used = self.info.compute.shared_bytes;
        let offset = match self.variables.has_workgroup_blocks {
            true if self.is_aliased_block(variable.id, ty) => 0,
            true => used.max(self.variables.aliased_bytes).min(limits::WORKGROUP_BYTES).next_multiple_of(16),
            false => used.next_multiple_of(ty.align),
        };
        let compute = &mut self.info.compute;
        let end = offset.saturating_add(ty.size);
        ensure!(end <= limits::WORKGROUP_BYTES, "workgroup memory exceeds {} bytes", limits::WORKGROUP_BYTES);
        compute.shared_bytes = compute.shared_bytes.max(end);
        self.variables.workgroup_offsets.insert(variable.id, offset);
        Ok(offset)
    }
}
