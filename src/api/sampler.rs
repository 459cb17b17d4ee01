//! Samplers.

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, create, entry_points, find, handles};
use crate::resource::{Sampler, SamplerDescriptor, SamplerState};

handles!(vk::Sampler => Sampler);

unsafe fn border(info: &vk::SamplerCreateInfo) -> [u32; 4] {
    const ONE: u32 = 1f32.to_bits();
    match info.border_color {
        vk::BorderColor::FLOAT_OPAQUE_BLACK => [0, 0, 0, ONE],
        vk::BorderColor::INT_OPAQUE_BLACK => [0, 0, 0, 1],
        vk::BorderColor::FLOAT_OPAQUE_WHITE => [ONE; 4],
        vk::BorderColor::INT_OPAQUE_WHITE => [1; 4],
        vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT => {
            let custom = find::<vk::SamplerCustomBorderColorCreateInfoEXT>(info.p_next);
            custom.map_or([0; 4], |custom| custom.custom_border_color.uint32)
        }
        _ => [0; 4],
    }
}

pub unsafe fn descriptor(info: &vk::SamplerCreateInfo) -> SamplerDescriptor {
    let reduction = find::<vk::SamplerReductionModeCreateInfo>(info.p_next);
    let address_modes = [info.address_mode_u, info.address_mode_v, info.address_mode_w];
    let state = SamplerState {
        mag_filter: info.mag_filter,
        min_filter: info.min_filter,
        mipmap_mode: info.mipmap_mode,
        address_modes,
        compare: (info.compare_enable != vk::FALSE).then_some(info.compare_op),
        reduction: reduction.map_or(vk::SamplerReductionMode::WEIGHTED_AVERAGE, |it| it.reduction_mode),
        unnormalized: info.unnormalized_coordinates != vk::FALSE,
        anisotropic: info.anisotropy_enable != vk::FALSE && info.max_anisotropy > 1.0,
        non_seamless_cube: info.flags.contains(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT),
        has_integer_white_border: info.border_color == vk::BorderColor::INT_OPAQUE_WHITE
            && address_modes.contains(&vk::SamplerAddressMode::CLAMP_TO_BORDER),
    };
    SamplerDescriptor {
        key: state.pack(),
        lod_bias: info.mip_lod_bias,
        min_lod: info.min_lod,
        max_lod: info.max_lod,
        max_anisotropy: if state.anisotropic {
            info.max_anisotropy.min(Sampler::MAX_ANISOTROPY)
        } else {
            1.0
        },
        border: border(info),
    }
}

entry_points!(
    #[implements(PFN_vkCreateSampler)]
    unsafe fn create_sampler(
        _: vk::Device,
        info: *const vk::SamplerCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Sampler,
    ) -> VkResult<()> {
        create(Sampler { descriptor: descriptor(&*info) }, allocator, out)
    }

    #[implements(PFN_vkDestroySampler)]
    unsafe fn destroy_sampler(_: vk::Device, sampler: vk::Sampler, _: *const vk::AllocationCallbacks) {
        sampler.destroy();
    }
);
