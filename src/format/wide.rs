//! The formats of 64-bit channels as vertex attributes. Shaders take their bits as they are, so they need no rows.

use ash::vk;

/// The size of an attribute of such a format. `None` for any other.
pub fn attribute_bytes(format: vk::Format) -> Option<u32> {
    use vk::Format as F;
    match format {
        F::R64_UINT | F::R64_SINT | F::R64_SFLOAT => Some(8),
        F::R64G64_UINT | F::R64G64_SINT | F::R64G64_SFLOAT => Some(16),
        F::R64G64B64_UINT | F::R64G64B64_SINT | F::R64G64B64_SFLOAT => Some(24),
        F::R64G64B64A64_UINT | F::R64G64B64A64_SINT | F::R64G64B64A64_SFLOAT => Some(32),
        _ => None,
    }
}
