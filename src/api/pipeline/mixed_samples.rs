//! `VK_NV_framebuffer_mixed_samples` and `VK_NV_coverage_reduction_mode`.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk::{self, CoverageReductionModeNV as Mode};

use super::static_state::StateReader;
use super::updates::{elements, flag};
use crate::api::support::{entry_points, fill_array, find};
use crate::pipeline::state::{Field, MAX_SAMPLES, StateUpdate};

pub unsafe fn modulation_table(count: u32, factors: *const f32) -> StateUpdate {
    let clamp = |factor: f32| if factor > 0.0 { factor.min(1.0) } else { 0.0 };
    StateUpdate::CoverageModulationTable(0, elements(factors, count, clamp))
}

impl StateReader<'_> {
    /// From the chain of a pipeline's multisample state.
    pub unsafe fn mixed_samples(&mut self, next: *const c_void) {
        let reduction = find::<vk::PipelineCoverageReductionStateCreateInfoNV>(next);
        self.set(reduction.map(|info| StateUpdate::CoverageReductionMode(info.coverage_reduction_mode)));
        let Some(info) = find::<vk::PipelineCoverageModulationStateCreateInfoNV>(next) else { return };
        self.set([
            StateUpdate::CoverageModulationMode(info.coverage_modulation_mode),
            StateUpdate::CoverageModulationTableEnable(flag(info.coverage_modulation_table_enable)),
        ]);
        if self.state.coverage_modulation_table_enable
            || !self.mask.contains(Field::CoverageModulationTableEnable)
        {
            self.read(Field::CoverageModulationTable, || {
                modulation_table(info.coverage_modulation_table_count, info.p_coverage_modulation_table)
            });
        }
    }
}

/// Each has the samples of the rasterizer, of depth and stencil, and of colour. Zero stands for no attachment.
fn combinations() -> Vec<(Mode, [u32; 3])> {
    let up_to = |most: u32| (0..=most.ilog2()).map(|log2| 1 << log2);
    let mut all = Vec::new();
    for mode in [Mode::MERGE, Mode::TRUNCATE] {
        for samples in up_to(MAX_SAMPLES as u32) {
            for color in up_to(samples).chain([0]) {
                all.extend([0, samples].map(|depth| (mode, [samples, depth, color])));
            }
        }
    }
    all
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV)]
    unsafe fn get_combinations(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::FramebufferMixedSamplesCombinationNV,
    ) -> VkResult<()> {
        fill_array(&combinations(), count, out, |&(mode, counts), out| {
            out.coverage_reduction_mode = mode;
            [out.rasterization_samples, out.depth_stencil_samples, out.color_samples] =
                counts.map(vk::SampleCountFlags::from_raw);
        })
    }
);
