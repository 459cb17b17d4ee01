//! What a format can be used for, which follows from its row.

use ash::vk::{self, FormatFeatureFlags2 as Features};

use super::{Encoding, Format, Numeric};

fn when(condition: bool, features: Features) -> Features {
    if condition { features } else { Features::empty() }
}

impl Format {
    fn channel_bits(self) -> u32 {
        self.channels().into_iter().flatten().map(|channel| channel.bits).max().unwrap_or(0)
    }

    fn is_plain_color(self) -> bool {
        self.info().encoding == Encoding::Plain
            && self.aspects() == vk::ImageAspectFlags::COLOR
            && !self.needs_conversion()
    }

    fn is_scaled(self) -> bool {
        matches!(self.numeric(), Numeric::Uscaled | Numeric::Sscaled)
    }

    /// Whether generated code can write its texels.
    fn is_writable(self) -> bool {
        self.is_plain_color() && self.bytes().is_power_of_two() && !self.is_scaled()
    }

    fn has_atomics(self) -> bool {
        self.is_writable() && self.channel_bits() >= 32 && self.channel_bits() == 8 * self.info().block_bytes
    }

    /// Whether a texel's first byte can be read as a shading rate.
    pub fn holds_rates(self) -> bool {
        let starts_with_red = self.channels()[0].is_some_and(|red| red.offset == 0);
        self.is_plain_color() && self.numeric() == Numeric::Uint && starts_with_red
    }

    pub fn image_features(self, tiling: vk::ImageTiling) -> Features {
        // The CTS takes scaled images for integer ones, so it cannot show that they work.
        if self.is_scaled() {
            return Features::empty();
        }
        // The host could write linear blocks without the driver getting to decode them.
        if tiling != vk::ImageTiling::OPTIMAL && (tiling != vk::ImageTiling::LINEAR || self.is_compressed()) {
            return Features::empty();
        }
        let common = Features::SAMPLED_IMAGE
            | Features::TRANSFER_SRC
            | Features::TRANSFER_DST
            | Features::HOST_IMAGE_TRANSFER_EXT;
        if self.needs_conversion() {
            return common
                | Features::SAMPLED_IMAGE_FILTER_LINEAR
                | Features::MIDPOINT_CHROMA_SAMPLES
                | Features::COSITED_CHROMA_SAMPLES
                | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
                | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER
                | when(self.is_multi_planar(), Features::DISJOINT);
        }
        let is_narrow = self.channel_bits() <= 32;
        let filters = !self.is_integer();
        // Texels of 3 or 6 bytes could be drawn too, but programs would then prefer them to the far faster padded ones.
        let attaches = (self.is_writable() || self.is_plain_color() && self.bytes() == 12) && is_narrow;
        let unformatted = Features::STORAGE_READ_WITHOUT_FORMAT | Features::STORAGE_WRITE_WITHOUT_FORMAT;
        common
            | when(is_narrow, Features::BLIT_SRC)
            | when(is_narrow && !self.is_compressed(), Features::BLIT_DST)
            | when(filters, Features::SAMPLED_IMAGE_FILTER_LINEAR | Features::SAMPLED_IMAGE_FILTER_MINMAX)
            | when(self.is_writable(), Features::STORAGE_IMAGE | unformatted)
            | when(self.has_atomics(), Features::STORAGE_IMAGE_ATOMIC)
            | when(attaches, Features::COLOR_ATTACHMENT)
            | when(attaches && filters, Features::COLOR_ATTACHMENT_BLEND)
            | when(self.has_depth() || self.has_stencil(), Features::DEPTH_STENCIL_ATTACHMENT)
            | when(self.has_depth(), Features::SAMPLED_IMAGE_DEPTH_COMPARISON)
            | when(self.holds_rates(), Features::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR)
    }

    /// Whether the triangles of an acceleration structure may have it.
    pub fn holds_positions(self) -> bool {
        self.is_plain_color()
            && matches!(self.numeric(), Numeric::Unorm | Numeric::Snorm | Numeric::Sfloat)
            && self.channels()[1].is_some()
            && (8..=32).contains(&self.channel_bits())
    }

    pub fn buffer_features(self) -> Features {
        let is_readable = self.is_plain_color() || self.info().encoding == Encoding::SharedExponent;
        let unformatted = Features::STORAGE_READ_WITHOUT_FORMAT | Features::STORAGE_WRITE_WITHOUT_FORMAT;
        when(is_readable, Features::UNIFORM_TEXEL_BUFFER | Features::VERTEX_BUFFER)
            | when(self.holds_positions(), Features::ACCELERATION_STRUCTURE_VERTEX_BUFFER_KHR)
            | when(self.is_writable(), Features::STORAGE_TEXEL_BUFFER | unformatted)
            | when(self.has_atomics(), Features::STORAGE_TEXEL_BUFFER_ATOMIC)
    }

    /// Whether an image of this format may have views of `other`.
    pub fn is_viewable_as(self, other: Self, flags: vk::ImageCreateFlags) -> bool {
        if self.is_multi_planar() {
            return self == other || self.ycbcr_parts().any(|part| part.format.is_viewable_as(other, flags));
        }
        let is_color = |format: Self| {
            format.aspects() == vk::ImageAspectFlags::COLOR && format.info().block_extent == [1, 1]
        };
        let has_texels = is_color(self) || flags.contains(vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE);
        self == other || has_texels && is_color(other) && self.bytes() == other.bytes()
    }
}
