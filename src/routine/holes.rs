//! Keeps shaders' writes out of the unbound blocks of partially resident buffers.

use crate::resource::SPARSE_BLOCK;
use crate::resource::holes::{BlockState, ENTRIES};
use crate::shader::ir::{Access, Builder, Function, Intrinsic, Memory, Op, Type, Value, Values};

/// The [`BlockState`] at an address, which may be any number.
fn state(b: &Builder, directory: Value, address: Value) -> Value {
    let index = |shift: u32| b.and(b.uconvert(b.ushr(address, shift), Type::I32), ENTRIES - 1);
    let leaf = b.field(Type::I64, directory, b.shl(index((SPARSE_BLOCK * ENTRIES).ilog2()), 3));
    let size = b.select(b.eq(leaf, 0), 0, ENTRIES);
    let byte = Access { element_bytes: 1, bounded: true, ..Access::words(1, Memory::Constant) };
    b.load(byte, leaf, index(SPARSE_BLOCK.ilog2()), Some(size))[0]
}

pub(super) fn is_hole(b: &Builder, directory: Value, address: Value, offset: Value) -> Value {
    b.eq(state(b, directory, b.offset_address(address, offset)), BlockState::Hole as u32)
}

/// The shader, with each store and atomic in a hole treated as if it were out of bounds. One in an ordinary buffer
/// costs a branch, on a condition that changes only with the buffer.
pub fn avoid_holes(shader: &Function) -> Function {
    let builder = Builder::for_copy_of(shader);
    let b = &builder;
    let directory = b.emit_one(Op::Intrinsic(Intrinsic::HoleDirectory), &[], Type::I64);
    let mut workgroup_memory = Values::new();
    shader.for_each_inst(|inst| {
        if inst.op == Op::Intrinsic(Intrinsic::SharedMemory) {
            workgroup_memory.push(inst.results[0]);
        }
    });
    b.splice_instructions(shader, &mut |inst, args| {
        let may_be_buffer = matches!(
            inst.op,
            Op::Store(Access { bounded: true, memory: Memory::Shared, .. }) | Op::Atomic(_)
        );
        if !may_be_buffer || workgroup_memory.contains(&inst.args[0]) {
            return None;
        }
        let (address, offset, size, operands) = (args[0], args[1], args[2], &args[3..]);
        let emit = |op, offset, size, operands: &[Value]| {
            let args: Values = [address, offset, size].iter().chain(operands).copied().collect();
            let result = matches!(op, Op::Atomic(_)).then(|| b.type_of(operands[0]));
            b.emit(op, &args, result.as_slice())
        };
        let size_at = |offset| b.select(is_hole(b, directory, address, offset), 0, size);
        let guarded = || {
            let Op::Store(access) = inst.op else { return emit(inst.op, offset, size_at(offset), operands) };
            // A vector may span two blocks. Its later elements must not wrap around into the buffer.
            for (index, &element) in (0..).zip(operands) {
                let own = b.add(offset, index * u32::from(access.element_bytes));
                let size = b.select(b.ult(own, offset), 0, size_at(own));
                emit(Op::Store(Access { count: 1, ..access }), own, size, &[element]);
            }
            Values::new()
        };
        let is_ordinary = b.all(b.eq(state(b, directory, address), BlockState::Ordinary as u32));
        Some(b.usually(is_ordinary, || emit(inst.op, offset, size, operands), guarded))
    });
    builder.finish()
}
