//! The vector operations for which Cranelift has only an instruction set's own words.

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::types::I32X4;
use cranelift_codegen::ir::{InstBuilder, Value};

/// Each byte of the result is the byte that its index names, or 0 for an index of 0x80.
pub fn permute_bytes(cursor: &mut FuncCursor, bytes: Value, indices: Value) -> Value {
    cursor.ins().x86_pshufb(bytes, indices)
}

/// Four floats to words, towards zero. A NaN or a value out of range gives `i32::MIN`.
pub fn truncate(cursor: &mut FuncCursor, floats: Value) -> Value {
    cursor.ins().x86_cvtt2dq(I32X4, floats)
}

/// `(x * y + 0x4000) >> 15` of signed 16-bit numbers, wrapping.
pub fn multiply_round(cursor: &mut FuncCursor, x: Value, y: Value) -> Value {
    cursor.ins().x86_pmulhrsw(x, y)
}

/// Each word of `mask` is all ones or all zeros.
pub fn blend(cursor: &mut FuncCursor, mask: Value, if_set: Value, if_clear: Value) -> Value {
    cursor.ins().blendv(mask, if_set, if_clear)
}

/// By the sign bit of each word of `signs`.
pub fn blend_by_sign(cursor: &mut FuncCursor, signs: Value, if_set: Value, if_clear: Value) -> Value {
    cursor.ins().blendv(signs, if_set, if_clear)
}
