//! A draw's shading rates, from its state and its rendering.

use ash::vk;

use super::targets::Targets;
use crate::pipeline::program::fragment::FragmentKey;
use crate::pipeline::state::{GraphicsState, MAX_VIEWPORTS};
use crate::raster::{PALETTE_TEXEL_SIZE, RateImage, RateRule, ShadingRates};

/// For a draw whose `key` says that its rate may vary.
#[cold]
pub fn shading_rates(state: &GraphicsState, key: &FragmentKey, targets: &Targets) -> Box<ShadingRates> {
    let (rule, image) = if state.shading_rate_image_enable {
        let invocations =
            state.min_sample_shading.map_or(1, |share| (share * key.samples as f32).ceil() as u32);
        let rule = RateRule::Palettes {
            palettes: state.shading_rate_palettes[..(state.viewport_count as usize).clamp(1, MAX_VIEWPORTS)]
                .into(),
            sample_shading: (!key.per_sample)
                .then(|| invocations.clamp(1, key.samples).next_power_of_two().ilog2()),
        };
        let texel_size = vk::Extent2D { width: PALETTE_TEXEL_SIZE, height: PALETTE_TEXEL_SIZE };
        (rule, state.shading_rate_image.map(|texels| (texels, texel_size)))
    } else {
        let attachment = targets.rendering.shading_rate.as_ref();
        let image =
            attachment.and_then(|it| Some((it.view.texels(vk::ImageAspectFlags::COLOR)?, it.texel_size)));
        (RateRule::Combined(state.shading_rate), image)
    };
    // SAFETY: the command buffer keeps the view alive until its draws have run.
    let image = image.and_then(|(texels, texel_size)| unsafe { RateImage::new(texels, texel_size) });
    Box::new(ShadingRates { rule, image })
}
