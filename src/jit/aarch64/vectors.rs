//! The vector operations for which Cranelift has only an instruction set's own words. They give x86's bits.

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32X4, I16X8, I32, I32X4};
use cranelift_codegen::ir::{InstBuilder, Type, Value};

/// Each byte of the result is the byte that its index names, or 0 for an index of 0x80.
pub fn permute_bytes(cursor: &mut FuncCursor, bytes: Value, indices: Value) -> Value {
    cursor.ins().swizzle(bytes, indices)
}

/// Four floats to words, towards zero. A NaN or a value out of range gives `i32::MIN`.
pub fn truncate(cursor: &mut FuncCursor, floats: Value) -> Value {
    // `fcvtzs` saturates, which is right only at the lower end, and makes 0 of a NaN.
    let limit = repeated(cursor, F32X4, (-(i32::MIN as f32)).to_bits());
    let fits = cursor.ins().fcmp(FloatCC::LessThan, floats, limit);
    let words = cursor.ins().fcvt_to_sint_sat(I32X4, floats);
    let least = repeated(cursor, I32X4, i32::MIN as u32);
    blend(cursor, fits, words, least)
}

/// `(x * y + 0x4000) >> 15` of signed 16-bit numbers, wrapping.
pub fn multiply_round(cursor: &mut FuncCursor, x: Value, y: Value) -> Value {
    // Only `MIN * MIN` overflows. `sqrdmulh` then gives `MAX`, whose complement is the wrapped result.
    let (greater, least) = (cursor.ins().smax(x, y), repeated(cursor, I16X8, 0x8000_8000));
    let overflows = cursor.ins().icmp(IntCC::Equal, greater, least);
    let saturated = cursor.ins().sqmul_round_sat(x, y);
    cursor.ins().bxor(saturated, overflows)
}

/// Each word of `mask` is all ones or all zeros.
pub fn blend(cursor: &mut FuncCursor, mask: Value, if_set: Value, if_clear: Value) -> Value {
    cursor.ins().bitselect(mask, if_set, if_clear)
}

/// By the sign bit of each word of `signs`.
pub fn blend_by_sign(cursor: &mut FuncCursor, signs: Value, if_set: Value, if_clear: Value) -> Value {
    let count = cursor.ins().iconst(I32, 31);
    let mask = cursor.ins().sshr(signs, count);
    blend(cursor, mask, if_set, if_clear)
}

/// Those used here are each one `movi`.
fn repeated(cursor: &mut FuncCursor, ty: Type, word: u32) -> Value {
    let constant = cursor.func.dfg.constants.insert(bytemuck::bytes_of(&[word; 4]).into());
    cursor.ins().vconst(ty, constant)
}
