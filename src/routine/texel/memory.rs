//! Moves stored texels between memory and words.

use smallvec::smallvec;

use super::all_ones;
use crate::format::Format;
use crate::shader::ir::{Access, Builder, Memory, Value, Values};

/// Covers a texel exactly, in the widest elements that do.
fn access(format: Format, bounded: bool, memory: Memory) -> Access {
    let bytes = format.bytes() as u8;
    let element_bytes = 1 << bytes.trailing_zeros().min(2);
    Access { element_bytes, bounded, ..Access::words(bytes / element_bytes, memory) }
}

/// The place is as for `Op::Load`.
pub fn load(
    b: &Builder,
    format: Format,
    memory: Memory,
    address: Value,
    offset: Value,
    size: Option<Value>,
) -> Values {
    let bytes = format.bytes() as u32;
    if size.is_none() {
        // Whole words gather faster than bytes, and what follows an image is readable.
        let access = Access { is_clustered: true, ..Access::words(bytes.div_ceil(4) as u8, memory) };
        let words = match bytes {
            1 | 2 => smallvec![
                b.ushr(b.load(access, address, b.and(offset, !3), None)[0], b.shl(b.and(offset, 3), 3))
            ],
            _ => b.load(access, address, offset, None),
        };
        return (0..)
            .zip(words)
            .map(|(index, word)| b.and(word, all_ones(8 * (bytes - 4 * index))))
            .collect();
    }
    let access = access(format, true, memory);
    let join = |elements: &[Value]| {
        let top_down = elements.iter().rev().copied();
        top_down.reduce(|word, element| b.or(b.shl(word, 8 * u32::from(access.element_bytes)), element))
    };
    let elements = b.load(access, address, offset, size);
    elements.chunks(usize::from(4 / access.element_bytes)).filter_map(join).collect()
}

/// Stores to an image, in active lanes. The place is as for `Op::Store`.
pub fn store(
    b: &Builder,
    format: Format,
    address: Value,
    offset: Value,
    size: Option<Value>,
    words: &[Value],
) {
    let access = access(format, size.is_some(), Memory::Shared);
    let starts = (0..format.bytes()).step_by(access.element_bytes.into());
    let elements: Values = starts.map(|byte| b.ushr(words[byte / 4], byte % 4 * 8)).collect();
    b.store(access, address, offset, size, &elements);
}
