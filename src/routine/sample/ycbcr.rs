//! Sampler YCbCr conversion. Chroma is reconstructed implicitly: each part is filtered on its own.

use ash::vk::{self, SamplerYcbcrModelConversion as Model};

use super::Sampling;
use crate::format::YcbcrPart;
use crate::resource::{SamplerState, YcbcrConversion};
use crate::routine::texel::{self, Texel};
use crate::routine::view::View;
use crate::shader::ir::{Builder, Value};

impl<'a> Sampling<'a> {
    /// `self` samples the first part of `whole`.
    pub fn sample_ycbcr(&self, whole: View<'a>, conversion: YcbcrConversion) -> Texel {
        let mut texel = texel::absent(self.b, self.view.state.format);
        for (index, part) in whole.state.format.ycbcr_parts().enumerate() {
            let sampled = self.of_part(whole.part(index), part, conversion).sample();
            for (value, channel) in texel.iter_mut().zip(part.channels) {
                *value = channel.map_or(*value, |channel| sampled[usize::from(channel)]);
            }
        }
        let bits = self.view.state.format.channels()[0].map_or(8, |channel| channel.bits);
        let [cr, y, cb, alpha] = whole.swizzle(texel);
        let [red, green, blue] = to_rgb(self.b, conversion, bits, [cr, y, cb]);
        [red, green, blue, alpha]
    }

    pub(super) fn of_part(&self, view: View<'a>, part: YcbcrPart, conversion: YcbcrConversion) -> Self {
        let (b, filter) = (self.b, conversion.chroma_filter);
        let mut coords = self.coords.clone();
        let mut state = self.state;
        if part.halved.contains(&true) {
            state = SamplerState { min_filter: filter, mag_filter: filter, ..state };
            for (axis, coordinate) in coords.iter_mut().enumerate().take(2) {
                if part.halved[axis] && conversion.cosited[axis] && filter == vk::Filter::LINEAR {
                    *coordinate = b.add(*coordinate, b.div(0.25, view.base_level().float_extent(axis)));
                }
            }
        }
        Self { view, state, coords, ..*self }
    }
}

fn to_rgb(b: &Builder, conversion: YcbcrConversion, bits: u32, stored: [Value; 3]) -> [Value; 3] {
    if conversion.model == Model::RGB_IDENTITY {
        return stored;
    }
    // Ranges are in units of an 8-bit code.
    let largest = texel::all_ones(bits) as f32 / (1 << (bits - 8)) as f32;
    let expand = |value, zero: f32, range: f32| b.fma(value, largest / range, -zero / range);
    let (black, luma_range, chroma_range) =
        if conversion.narrow_range { (16.0, 219.0, 224.0) } else { (0.0, largest, largest) };
    let y = expand(stored[1], black, luma_range);
    let [cr, cb] = [stored[0], stored[2]].map(|value| expand(value, 128.0, chroma_range));

    let (red_share, blue_share): (f32, f32) = match conversion.model {
        Model::YCBCR_601 => (0.299, 0.114),
        Model::YCBCR_709 => (0.2126, 0.0722),
        Model::YCBCR_2020 => (0.2627, 0.0593),
        _ => return [cr, y, cb],
    };
    let [red_scale, blue_scale] = [red_share, blue_share].map(|share| 2.0 * (1.0 - share));
    let green_share = 1.0 - red_share - blue_share;
    let green =
        b.fma(cr, -red_scale * red_share / green_share, b.fma(cb, -blue_scale * blue_share / green_share, y));
    [b.fma(cr, red_scale, y), green, b.fma(cb, blue_scale, y)]
}
