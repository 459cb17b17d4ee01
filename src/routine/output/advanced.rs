//! The operations of `VK_EXT_blend_operation_advanced`.

use std::array;

use ash::vk::{BlendOp as Op, BlendOverlapEXT};

use super::hsl::{self, Rgb};
use super::{ALPHA, AdvancedBlend};
use crate::routine::texel::Texel;
use crate::shader::ir::{Builder, Value};

pub struct Blender<'a> {
    pub b: &'a Builder,
    pub state: AdvancedBlend,
}

impl Blender<'_> {
    pub fn apply(&self, source: Texel, destination: Texel) -> Texel {
        let b = self.b;
        let inputs =
            [(source, self.state.source_premultiplied), (destination, self.state.destination_premultiplied)];
        let multiply = |texel| map_color(texel, |value| b.mul(value, texel[ALPHA]));
        let divide = |texel: Texel| {
            map_color(texel, |value| b.select(b.eq(texel[ALPHA], 0.0), 0.0, b.div(value, texel[ALPHA])))
        };
        let result = if self.state.op >= Op::PLUS_EXT {
            let [source, destination] =
                inputs.map(|(texel, premultiplied)| if premultiplied { texel } else { multiply(texel) });
            array::from_fn(|index| self.additional(index, source, destination))
        } else {
            let [source, destination] =
                inputs.map(|(texel, premultiplied)| if premultiplied { divide(texel) } else { texel });
            self.composite(source, destination)
        };
        if self.state.destination_premultiplied { result } else { divide(result) }
    }

    /// Sums what shows where both colours cover, where only the source does and where only the destination does.
    fn composite(&self, source: Texel, destination: Texel) -> Texel {
        let b = self.b;
        let alphas = [source[ALPHA], destination[ALPHA]];
        let both = match self.state.overlap {
            BlendOverlapEXT::CONJOINT => b.min(alphas[0], alphas[1]),
            BlendOverlapEXT::DISJOINT => b.max(b.sub(b.add(alphas[0], alphas[1]), 1.0), 0.0),
            _ => b.mul(alphas[0], alphas[1]),
        };
        let weights = [both, b.sub(alphas[0], both), b.sub(alphas[1], both)];
        let [source, destination] = [source, destination].map(|[red, green, blue, _]| [red, green, blue]);
        let colors = [self.mix(source, destination), source, destination];
        array::from_fn(|index| {
            let shown = (0..3).filter(|&region| self.shown_regions()[region]);
            shown.fold(b.value(0.0), |sum, region| match colors[region].get(index) {
                Some(&color) => b.fma(color, weights[region], sum),
                None => b.add(weights[region], sum),
            })
        })
    }

    fn shown_regions(&self) -> [bool; 3] {
        match self.state.op {
            Op::ZERO_EXT => [false, false, false],
            Op::SRC_EXT | Op::DST_ATOP_EXT => [true, true, false],
            Op::DST_EXT | Op::SRC_ATOP_EXT | Op::INVERT_EXT | Op::INVERT_RGB_EXT => [true, false, true],
            Op::SRC_IN_EXT | Op::DST_IN_EXT => [true, false, false],
            Op::SRC_OUT_EXT => [false, true, false],
            Op::DST_OUT_EXT => [false, false, true],
            Op::XOR_EXT => [false, true, true],
            _ => [true, true, true],
        }
    }

    /// The colour where both cover.
    fn mix(&self, s: Rgb, d: Rgb) -> Rgb {
        let b = self.b;
        match self.state.op {
            Op::HSL_HUE_EXT => hsl::with_luminosity(b, hsl::with_saturation(b, s, d), d),
            Op::HSL_SATURATION_EXT => hsl::with_luminosity(b, hsl::with_saturation(b, d, s), d),
            Op::HSL_COLOR_EXT => hsl::with_luminosity(b, s, d),
            Op::HSL_LUMINOSITY_EXT => hsl::with_luminosity(b, d, s),
            _ => array::from_fn(|index| self.mix_channel(s[index], d[index])),
        }
    }

    fn mix_channel(&self, s: Value, d: Value) -> Value {
        let b = self.b;
        let invert = |x| b.sub(1.0, x);
        let (sum, product, twice) = (b.add(s, d), b.mul(s, d), b.add(s, s));
        let hard_light = |by| {
            b.select(b.le(by, 0.5), b.mul(product, 2.0), invert(b.mul(b.mul(invert(s), invert(d)), 2.0)))
        };
        let dodge = |by| b.select(b.lt(by, 1.0), b.min(b.div(d, invert(by)), 1.0), 1.0);
        let burn = |by| b.select(b.gt(by, 0.0), invert(b.min(b.div(invert(d), by), 1.0)), 0.0);
        let excess = b.sub(twice, 1.0);
        match self.state.op {
            Op::DST_EXT | Op::DST_OVER_EXT | Op::DST_IN_EXT | Op::DST_ATOP_EXT => d,
            Op::MULTIPLY_EXT => product,
            Op::SCREEN_EXT => b.sub(sum, product),
            Op::OVERLAY_EXT => hard_light(d),
            Op::DARKEN_EXT => b.min(s, d),
            Op::LIGHTEN_EXT => b.max(s, d),
            Op::COLORDODGE_EXT => b.select(b.le(d, 0.0), 0.0, dodge(s)),
            Op::COLORBURN_EXT => b.select(b.ge(d, 1.0), 1.0, burn(s)),
            Op::HARDLIGHT_EXT => hard_light(s),
            Op::SOFTLIGHT_EXT => {
                let dark = b.mul(d, b.fma(b.fma(d, 16.0, -12.0), d, 3.0));
                let lighten = b.select(b.le(d, 0.25), dark, b.sub(b.sqrt(d), d));
                b.fma(excess, b.select(b.le(s, 0.5), b.mul(d, invert(d)), lighten), d)
            }
            Op::DIFFERENCE_EXT => b.abs(b.sub(d, s)),
            Op::EXCLUSION_EXT => b.fma(product, -2.0, sum),
            Op::INVERT_EXT => invert(d),
            Op::INVERT_RGB_EXT => b.mul(s, invert(d)),
            Op::LINEARDODGE_EXT => b.min(sum, 1.0),
            Op::LINEARBURN_EXT => b.max(b.sub(sum, 1.0), 0.0),
            Op::VIVIDLIGHT_EXT => b.select(b.lt(s, 0.5), burn(twice), dodge(excess)),
            Op::LINEARLIGHT_EXT => b.clamp(b.add(excess, d), 0.0, 1.0),
            Op::PINLIGHT_EXT => b.select(b.gt(excess, d), b.max(excess, 0.0), b.min(twice, d)),
            Op::HARDMIX_EXT => b.select(b.lt(sum, 1.0), 0.0, 1.0),
            _ => s,
        }
    }

    /// One channel of the operations that work on premultiplied colours.
    fn additional(&self, index: usize, source: Texel, destination: Texel) -> Value {
        let b = self.b;
        let (s, d, source_alpha, destination_alpha) =
            (source[index], destination[index], source[ALPHA], destination[ALPHA]);
        let joint_alpha = b.min(b.add(source_alpha, destination_alpha), 1.0);
        match (self.state.op, index) {
            (Op::PLUS_EXT, _) => b.add(s, d),
            (Op::PLUS_CLAMPED_EXT, _) => b.min(b.add(s, d), 1.0),
            (Op::PLUS_CLAMPED_ALPHA_EXT | Op::PLUS_DARKER_EXT, ALPHA) => joint_alpha,
            (Op::PLUS_CLAMPED_ALPHA_EXT, _) => b.min(b.add(s, d), joint_alpha),
            (Op::PLUS_DARKER_EXT, _) => {
                b.max(b.sub(joint_alpha, b.add(b.sub(source_alpha, s), b.sub(destination_alpha, d))), 0.0)
            }
            (Op::MINUS_EXT, _) => b.sub(d, s),
            (Op::MINUS_CLAMPED_EXT, _) => b.max(b.sub(d, s), 0.0),
            (Op::CONTRAST_EXT, 0..ALPHA) => {
                let contrast = b.mul(b.fma(destination_alpha, -0.5, d), b.fma(source_alpha, -0.5, s));
                b.fma(contrast, 2.0, b.mul(destination_alpha, 0.5))
            }
            (Op::INVERT_OVG_EXT, ALPHA) => b.sub(b.add(s, d), b.mul(s, d)),
            (Op::INVERT_OVG_EXT, _) => b.fma(source_alpha, b.fma(d, -2.0, 1.0), d),
            (Op::RED_EXT, 0) | (Op::GREEN_EXT, 1) | (Op::BLUE_EXT, 2) => s,
            _ => d,
        }
    }
}

fn map_color([red, green, blue, alpha]: Texel, change: impl Fn(Value) -> Value) -> Texel {
    [change(red), change(green), change(blue), alpha]
}
