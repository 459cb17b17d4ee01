//! Reads vertex attributes.

use ash::vk;

use super::texel;
use crate::format::{Format, wide};
use crate::shader::ir::{Access, Builder, Memory, Value, Values};

/// The bytes of 64-bit components that one location holds.
const LOCATION_BYTES: u32 = 16;

/// How many consecutive locations an attribute feeds.
pub fn locations(format: vk::Format) -> u16 {
    wide::attribute_bytes(format).map_or(1, |bytes| bytes.div_ceil(LOCATION_BYTES) as u16)
}

/// The words of the attribute at `offset` in a buffer of `size` bytes, from its first location on. If any of it lies
/// outside, all reads as zero. Components that the format lacks are 0, 0, 0 and 1, but 64-bit ones have no default.
/// An unknown format gives no words.
pub fn fetch(b: &Builder, format: vk::Format, address: Value, offset: Value, size: Value) -> Values {
    let if_whole = |bytes: u32| b.select(b.ult(size, b.add(offset, bytes)), size, offset);
    if let Some(bytes) = wide::attribute_bytes(format) {
        let offset = if_whole(bytes);
        let load = |start: u32| {
            let words = (bytes - start).min(LOCATION_BYTES) / 4;
            let access = Access { bounded: true, ..Access::words(words as u8, Memory::ReadOnly) };
            b.load(access, address, b.add(offset, start), Some(size))
        };
        return (0..bytes).step_by(LOCATION_BYTES as usize).flat_map(load).collect();
    }
    let Some(format) = Format::from_vk(format) else { return Values::new() };
    let words =
        texel::load(b, format, Memory::ReadOnly, address, if_whole(format.bytes() as u32), Some(size));
    texel::decode(b, format, &words).into_iter().map(|value| b.as_int(value)).collect()
}
