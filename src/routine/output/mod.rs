//! Blends quads of one sample into a colour attachment.

mod advanced;
mod equation;
mod hsl;

use ash::vk;
use smallvec::smallvec;

use self::advanced::Blender;
use self::equation::Operands;
use super::QuadRows;
use super::texel::{self, Texel};
use crate::format::{Channel, Format, Numeric};
use crate::shader::ir::{Builder, PackedOp, Value, Values};

const ALPHA: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BlendFunction {
    pub source: vk::BlendFactor,
    pub destination: vk::BlendFactor,
    pub op: vk::BlendOp,
}

/// `vkCmdSetColorBlendEquationEXT` and `vkCmdSetColorBlendAdvancedEXT` replace each other's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendEquation {
    Basic { color: BlendFunction, alpha: BlendFunction },
    Advanced(AdvancedBlend),
}

impl BlendEquation {
    /// Writes the source unchanged.
    pub const REPLACE: Self = {
        let (source, destination) = (vk::BlendFactor::ONE, vk::BlendFactor::ZERO);
        let function = BlendFunction { source, destination, op: vk::BlendOp::ADD };
        Self::Basic { color: function, alpha: function }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AdvancedBlend {
    pub op: vk::BlendOp,
    pub source_premultiplied: bool,
    pub destination_premultiplied: bool,
    pub overlap: vk::BlendOverlapEXT,
    pub clamp_results: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ColorKey {
    pub format: Format,
    pub write_mask: vk::ColorComponentFlags,
    pub blend: Option<BlendEquation>,
    /// Turns blending off, even for a format that has no logic operations.
    pub logic_op: Option<vk::LogicOp>,
}

/// The sources are bits, and the constants `F32`s.
pub fn write_color(
    b: &Builder,
    key: &ColorKey,
    rows: QuadRows,
    covered: Value,
    source: Texel,
    second_source: Texel,
    constants: Texel,
) {
    let format = key.format;
    let written = written_bits(key);
    if written == [0; 4] {
        return;
    }
    let stored = rows.load(b, format.bytes() as u8);
    let has_logic_ops = !matches!(format.numeric(), Numeric::Sfloat | Numeric::Ufloat | Numeric::Srgb);
    let words = match (key.logic_op, key.blend) {
        (Some(op), _) if has_logic_ops => {
            let incoming = texel::encode(b, format, source);
            incoming.iter().zip(&stored).map(|(&source, &stored)| logic_op(b, op, source, stored)).collect()
        }
        (None, Some(blend)) if !format.is_integer() => {
            blend_words(b, format, blend, [source, second_source, constants], &stored)
        }
        _ => texel::encode(b, format, source),
    };
    let whole_word = texel::all_ones(8 * format.bytes() as u32);
    let merge = |((new, &old), written): ((Value, &Value), u32)| {
        let masked = b.or(b.and(new, written), b.and(old, !written & whole_word));
        b.select(covered, masked, old)
    };
    let merged: Values = words.into_iter().zip(&stored).zip(written).map(merge).collect();
    rows.store_covered(b, format.bytes() as u8, &merged, covered);
}

/// The bits of each word that the write mask lets through.
fn written_bits(key: &ColorKey) -> [u32; 4] {
    let mut words = [0; 4];
    for (index, channel) in key.format.channels().into_iter().enumerate() {
        if let Some(channel) = channel.filter(|_| key.write_mask.as_raw() >> index & 1 != 0) {
            let first = channel.offset as usize / 32;
            for word in &mut words[first..][..channel.bits.div_ceil(32) as usize] {
                *word |= texel::all_ones(channel.bits) << (channel.offset % 32);
            }
        }
    }
    words
}

fn blend_words(
    b: &Builder,
    format: Format,
    blend: BlendEquation,
    inputs: [Texel; 3],
    stored: &[Value],
) -> Values {
    let first = format.channels().into_iter().flatten().next().expect("a colour format has channels");
    let [source, second_source, constants] =
        inputs.map(|texel| texel.map(|value| texel::clamp_to_range(b, first, b.as_float(value))));
    let destination = texel::decode(b, format, stored);
    match blend {
        BlendEquation::Advanced(state) => {
            let result = Blender { b, state }.apply(source, destination);
            let clamp = |value| if state.clamp_results { b.clamp(value, 0.0, 1.0) } else { value };
            texel::encode(b, format, result.map(clamp))
        }
        BlendEquation::Basic { color, alpha } => {
            let operands = Operands { b, source, second_source, constants, destination };
            let function = |index| if index == ALPHA { alpha } else { color };
            if !format
                .channels()
                .into_iter()
                .flatten()
                .all(|channel| (channel.bits, channel.numeric) == (8, Numeric::Unorm))
            {
                return texel::encode(
                    b,
                    format,
                    std::array::from_fn(|index| operands.blend(function(index), index)),
                );
            }
            let blend = |index, channel| {
                operands.blend_byte(function(index), index, texel::field(b, channel, stored))
            };
            assemble_second_bytes(b, format, blend)
        }
    }
}

/// Builds a word of 8-bit channels from byte 1 of what `field` gives for each.
fn assemble_second_bytes(b: &Builder, format: Format, field: impl Fn(usize, Channel) -> Value) -> Values {
    let mut bytes = [b.value(0); 4];
    for (index, channel) in format.channels().into_iter().enumerate() {
        if let Some(channel) = channel {
            bytes[channel.offset as usize / 8] = field(index, channel);
        }
    }
    let [even, odd] =
        [0, 1].map(|first| b.packed(PackedOp::Merge, &[bytes[first], b.shl(bytes[first + 2], 16)]));
    smallvec![b.or(b.packed(PackedOp::UShr(8), &[even]), b.and(odd, 0xff00_ff00_u32))]
}

fn logic_op(b: &Builder, op: vk::LogicOp, source: Value, stored: Value) -> Value {
    // An operation's number is its truth table.
    let cases =
        [[source, stored], [source, b.not(stored)], [b.not(source), stored], [b.not(source), b.not(stored)]];
    let true_cases = cases.into_iter().enumerate().filter(|(bit, _)| op.as_raw() >> bit & 1 != 0);
    true_cases.fold(b.value(0), |result, (_, [x, y])| b.or(result, b.and(x, y)))
}
