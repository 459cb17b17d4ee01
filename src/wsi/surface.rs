//! What a swapchain presents to.

use ash::prelude::VkResult;
use ash::vk;

use super::{wayland, x11};
use crate::resource::Image;

/// The extent of a surface that takes the size of its swapchain.
const ANY_EXTENT: vk::Extent2D = vk::Extent2D { width: u32::MAX, height: u32::MAX };

/// A `VkSurfaceKHR`.
#[derive(Clone, Copy)]
pub enum Surface {
    Headless,
    X11(x11::Window),
    Wayland(wayland::Window),
    /// Of a platform that the driver lacks. Its lists are empty and its capabilities zero, with no error, since
    /// programs such as `vulkaninfo` ask every device about every surface.
    Foreign,
}

impl Surface {
    pub fn is_supported(&self) -> VkResult<bool> {
        match self {
            Self::Headless | Self::Wayland(_) => Ok(true),
            Self::X11(window) => Ok(window.connection.can_present_to(window.visual()?)),
            Self::Foreign => Ok(false),
        }
    }

    pub fn is_foreign(&self) -> bool {
        matches!(self, Self::Foreign)
    }

    pub fn formats(&self) -> Vec<vk::SurfaceFormatKHR> {
        use vk::Format as F;
        let formats: &[F] = match self {
            Self::Headless => &[F::B8G8R8A8_SRGB, F::B8G8R8A8_UNORM, F::R8G8B8A8_SRGB, F::R8G8B8A8_UNORM],
            Self::X11(_) | Self::Wayland(_) => &[F::B8G8R8A8_SRGB, F::B8G8R8A8_UNORM],
            Self::Foreign => &[],
        };
        let color_space = vk::ColorSpaceKHR::SRGB_NONLINEAR;
        formats.iter().map(|&format| vk::SurfaceFormatKHR { format, color_space }).collect()
    }

    /// The part that can be presented to, if any.
    pub fn rectangle(&self) -> Option<vk::Rect2D> {
        let extent = self.capabilities().ok()?.max_image_extent;
        (extent != vk::Extent2D::default()).then(|| extent.into())
    }

    pub fn group_modes(&self) -> vk::DeviceGroupPresentModeFlagsKHR {
        match self {
            Self::Headless | Self::X11(_) | Self::Wayland(_) => vk::DeviceGroupPresentModeFlagsKHR::LOCAL,
            Self::Foreign => vk::DeviceGroupPresentModeFlagsKHR::empty(),
        }
    }

    pub fn capabilities(&self) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        use vk::{CompositeAlphaFlagsKHR as Alpha, ImageUsageFlags as Usage};
        let square = |side| vk::Extent2D { width: side, height: side };
        let ([current_extent, min_image_extent, max_image_extent], alpha) = match self {
            Self::Headless => {
                ([ANY_EXTENT, square(1), square(Image::MAX_EXTENT)], Alpha::OPAQUE | Alpha::INHERIT)
            }
            Self::Wayland(_) => {
                ([ANY_EXTENT, square(1), square(Image::MAX_EXTENT)], Alpha::OPAQUE | Alpha::PRE_MULTIPLIED)
            }
            Self::X11(window) => {
                let geometry = window.geometry()?;
                let alpha = if geometry.has_alpha() { Alpha::PRE_MULTIPLIED } else { Alpha::OPAQUE };
                ([geometry.extent; 3], alpha | Alpha::INHERIT)
            }
            Self::Foreign => return Ok(vk::SurfaceCapabilitiesKHR::default()),
        };
        Ok(vk::SurfaceCapabilitiesKHR {
            min_image_count: 2,
            max_image_count: 0,
            current_extent,
            min_image_extent,
            max_image_extent,
            max_image_array_layers: 1,
            supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
            current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
            supported_composite_alpha: alpha,
            supported_usage_flags: Usage::COLOR_ATTACHMENT
                | Usage::INPUT_ATTACHMENT
                | Usage::SAMPLED
                | Usage::STORAGE
                | Usage::TRANSFER_SRC
                | Usage::TRANSFER_DST,
        })
    }
}
