//! Stack memory for values that lose their register.

use super::uses::Uses;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::types::{I64, I64X2};
use cranelift_codegen::ir::{
    InstBuilder, InstructionData, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Type, Value,
    ValueDef,
};
use std::collections::VecDeque;

pub struct Slots {
    area: StackSlot,
    offsets: SecondaryMap<Value, Option<u32>>,
    /// Offsets, each with the position from which it is free, earliest first.
    free: VecDeque<(u32, u32)>,
}

impl Slots {
    pub fn new(cursor: &mut FuncCursor) -> Self {
        let area = cursor.func.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 5));
        Self { area, offsets: SecondaryMap::new(), free: VecDeque::new() }
    }

    /// Makes `root` again, as `ty` or another vector type, at the cursor.
    pub fn reload(&mut self, cursor: &mut FuncCursor, uses: &Uses, root: Value, ty: Type) -> Value {
        let definition = cursor.func.dfg.value_def(root);
        if let ValueDef::Result(inst, _) = definition
            && let InstructionData::UnaryConst { constant_handle, .. } = cursor.func.dfg.insts[inst]
        {
            return cursor.ins().vconst(ty, constant_handle);
        }
        let offset = self.offsets[root].unwrap_or_else(|| {
            // The store goes back to the definition, the one place that every path passes.
            let (here, offset) = (cursor.position(), self.allocate(cursor, uses.values[root].defined));
            match definition {
                ValueDef::Param(block, _) => cursor.goto_first_inst(block),
                _ => cursor.goto_after_inst(definition.unwrap_inst()),
            }
            let address = cursor.ins().stack_addr(I64, self.area, 0);
            cursor.ins().store(MemFlagsData::trusted(), root, address, offset as i32);
            cursor.set_position(here);
            *self.offsets[root].insert(offset)
        });
        let address = cursor.ins().stack_addr(I64, self.area, 0);
        // The cast that this type calls for keeps Cranelift from merging the load, which would cost a `lea`.
        let ty = if ty.is_vector() { I64X2 } else { ty };
        cursor.ins().load(ty, MemFlagsData::trusted(), address, offset as i32)
    }

    /// Gives back the memory of a value that no path from `position` on reads.
    pub fn release(&mut self, root: Value, position: u32) {
        self.free.extend(self.offsets[root].take().map(|offset| (offset, position)));
    }

    fn allocate(&mut self, cursor: &mut FuncCursor, from: u32) -> u32 {
        if let Some((offset, _)) = self.free.pop_front_if(|&mut (_, since)| since < from) {
            return offset;
        }
        let size = &mut cursor.func.sized_stack_slots[self.area].size;
        std::mem::replace(size, *size + I64X2.bytes())
    }
}
