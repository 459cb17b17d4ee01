//! Reads vertex attributes.

use super::texel;
use crate::format::Format;
use crate::shader::ir::{Builder, Memory, Value};

/// The bits of the attribute at `offset` in a buffer of `size` bytes. If any of it lies outside, all reads as zero.
/// Components that the format lacks are 0, 0, 0 and 1. A 64-bit component takes two words.
pub fn fetch(b: &Builder, format: Format, address: Value, offset: Value, size: Value) -> [Value; 4] {
    let offset = b.select(b.ult(size, b.add(offset, format.bytes())), size, offset);
    let words = texel::load(b, format, Memory::ReadOnly, address, offset, Some(size));
    texel::decode(b, format, &words).map(|value| b.as_int(value))
}
