//! `VK_KHR_fragment_shading_rate` and `VK_NV_shading_rate_image`.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::dynamic_state::Updates;
use super::static_state::StateReader;
use super::updates::{elements, flag};
use crate::api::command_buffer::record;
use crate::api::support::{Handle, entry_points, fill_array, find, slice};
use crate::command::Bind;
use crate::pipeline::state::{Field, StateUpdate};
use crate::raster::{FragmentSize, MAX_FRAGMENT_SAMPLES, Palette, PipelineRate};
use crate::resource::Image;

fn pipeline_rate(size: vk::Extent2D, combiners: [vk::FragmentShadingRateCombinerOpKHR; 2]) -> StateUpdate {
    StateUpdate::ShadingRate(PipelineRate { size: FragmentSize::of_extent(size), combiners })
}

unsafe fn palettes(first: u32, count: u32, palettes: *const vk::ShadingRatePaletteNV) -> StateUpdate {
    let convert = |palette: vk::ShadingRatePaletteNV| {
        Palette::new(slice(palette.p_shading_rate_palette_entries, palette.shading_rate_palette_entry_count))
    };
    StateUpdate::ShadingRatePalettes(first, elements(palettes, count, convert))
}

impl StateReader<'_> {
    /// From the chain of a pipeline's create info.
    pub unsafe fn shading_rate(&mut self, next: *const c_void) {
        let info = find::<vk::PipelineFragmentShadingRateStateCreateInfoKHR>(next);
        self.set(info.map(|info| pipeline_rate(info.fragment_size, info.combiner_ops)));
    }

    /// From the chain of its viewport state.
    pub unsafe fn shading_rate_image(&mut self, next: *const c_void) {
        let Some(info) = find::<vk::PipelineViewportShadingRateImageStateCreateInfoNV>(next) else { return };
        self.set([StateUpdate::ShadingRateImageEnable(flag(info.shading_rate_image_enable))]);
        if self.state.shading_rate_image_enable || !self.mask.contains(Field::ShadingRateImageEnable) {
            self.read(Field::ShadingRatePalettes, || {
                palettes(0, info.viewport_count, info.p_shading_rate_palettes)
            });
        }
    }
}

/// From the widest and tallest down, as the specification orders them.
fn supported_rates() -> Vec<(vk::Extent2D, vk::SampleCountFlags)> {
    let sides = || (0..=FragmentSize::MAX_SIDE.ilog2()).rev().map(|side| 1 << side);
    let counts = |pixels: u32| match pixels {
        1 => vk::SampleCountFlags::from_raw(u32::MAX),
        _ => Image::SAMPLE_COUNTS & vk::SampleCountFlags::from_raw(2 * MAX_FRAGMENT_SAMPLES / pixels - 1),
    };
    sides()
        .flat_map(|width| sides().map(move |height| (vk::Extent2D { width, height }, counts(width * height))))
        .collect()
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceFragmentShadingRatesKHR)]
    unsafe fn get_shading_rates(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::PhysicalDeviceFragmentShadingRateKHR,
    ) -> VkResult<()> {
        fill_array(&supported_rates(), count, out, |&rate, out| (out.fragment_size, out.sample_counts) = rate)
    }

    #[implements(PFN_vkCmdSetFragmentShadingRateKHR)]
    unsafe fn set_shading_rate(
        commands: vk::CommandBuffer,
        size: *const vk::Extent2D,
        combiners: *const [vk::FragmentShadingRateCombinerOpKHR; 2],
    ) {
        pipeline_rate(*size, *combiners).record(commands);
    }

    #[implements(PFN_vkCmdBindShadingRateImageNV)]
    unsafe fn bind_shading_rate_image(commands: vk::CommandBuffer, view: vk::ImageView, _: vk::ImageLayout) {
        record(commands, Bind::ShadingRateImage(view.optional().map(Arc::clone)).into());
    }

    #[implements(PFN_vkCmdSetViewportShadingRatePaletteNV)]
    unsafe fn set_palettes(
        commands: vk::CommandBuffer,
        first: u32,
        count: u32,
        given: *const vk::ShadingRatePaletteNV,
    ) {
        palettes(first, count, given).record(commands);
    }

    /// Without `shadingRateCoarseSampleOrder`, the order is the implementation's whatever is asked for.
    #[implements(PFN_vkCmdSetCoarseSampleOrderNV)]
    unsafe fn set_coarse_sample_order(
        _: vk::CommandBuffer,
        _: vk::CoarseSampleOrderTypeNV,
        _: u32,
        _: *const vk::CoarseSampleOrderCustomNV,
    ) {
    }
);
