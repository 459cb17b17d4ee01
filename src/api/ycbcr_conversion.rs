//! Sampler YCbCr conversions. A sampler and its view name equal ones, so only the view keeps it.

use ash::prelude::VkResult;
use ash::vk;

use super::image_view::swizzle;
use super::support::{Handle, create, entry_points, handles};
use crate::resource::{Swizzle, YcbcrConversion};

pub struct Conversion {
    pub state: YcbcrConversion,
    pub swizzle: [Swizzle; 4],
}

handles!(vk::SamplerYcbcrConversion => Conversion);

entry_points!(
    #[implements(PFN_vkCreateSamplerYcbcrConversion)]
    unsafe fn create_conversion(
        _: vk::Device,
        info: *const vk::SamplerYcbcrConversionCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::SamplerYcbcrConversion,
    ) -> VkResult<()> {
        let info = &*info;
        let state = YcbcrConversion {
            model: info.ycbcr_model,
            narrow_range: info.ycbcr_range == vk::SamplerYcbcrRange::ITU_NARROW,
            cosited: [info.x_chroma_offset, info.y_chroma_offset]
                .map(|it| it == vk::ChromaLocation::COSITED_EVEN),
            chroma_filter: info.chroma_filter,
        };
        create(Conversion { state, swizzle: swizzle(info.components) }, allocator, out)
    }

    #[implements(PFN_vkDestroySamplerYcbcrConversion)]
    unsafe fn destroy_conversion(
        _: vk::Device,
        conversion: vk::SamplerYcbcrConversion,
        _: *const vk::AllocationCallbacks,
    ) {
        conversion.destroy();
    }
);
