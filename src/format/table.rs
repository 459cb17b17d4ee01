//! The list of formats. An uncompressed format's Vulkan name spells out its layout, so its row is its name.

use std::sync::LazyLock;

use ash::vk;

use super::row::{compressed, depth_stencil, named};
use super::{Codec, FormatInfo};

macro_rules! formats {
    (named { $($named:ident)* } described { $($described:ident => $row:expr,)* }) => {
        formats! { $($named => named(stringify!($named)),)* $($described => $row,)* }
    };
    ($($name:ident => $row:expr,)*) => {
        /// A format that the driver knows.
        #[allow(non_camel_case_types, reason = "these are Vulkan's names")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u16)]
        pub enum Format { $($name,)* }

        impl Format {
            /// Every format, in the order of its discriminant.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// `None` for `UNDEFINED` and for formats that are not supported.
            pub fn from_vk(format: vk::Format) -> Option<Self> {
                match format {
                    $(vk::Format::$name => Some(Self::$name),)*
                    _ => None,
                }
            }
        }

        /// Built a row at a time on the heap, since the first caller may have little stack.
        pub(super) static ROWS: LazyLock<Box<[FormatInfo; Format::ALL.len()]>> = LazyLock::new(|| {
            use {Codec::*, Format::*};
            static MAKERS: [fn() -> FormatInfo; Format::ALL.len()] = [$(|| $row,)*];
            let rows: Box<[_]> = MAKERS.iter().map(|make| make()).collect();
            rows.try_into().unwrap_or_else(|_| unreachable!("there is a maker for each format"))
        });
    };
}

formats! {
    named {
        R4G4_UNORM_PACK8 R4G4B4A4_UNORM_PACK16 B4G4R4A4_UNORM_PACK16 A4R4G4B4_UNORM_PACK16
        A4B4G4R4_UNORM_PACK16 R5G6B5_UNORM_PACK16 B5G6R5_UNORM_PACK16 R5G5B5A1_UNORM_PACK16
        B5G5R5A1_UNORM_PACK16 A1R5G5B5_UNORM_PACK16 A1B5G5R5_UNORM_PACK16_KHR A8_UNORM_KHR
        R8_UNORM R8_SNORM R8_USCALED R8_SSCALED R8_UINT R8_SINT R8_SRGB
        R8G8_UNORM R8G8_SNORM R8G8_USCALED R8G8_SSCALED R8G8_UINT R8G8_SINT R8G8_SRGB
        R8G8B8_UNORM R8G8B8_SNORM R8G8B8_USCALED R8G8B8_SSCALED R8G8B8_UINT R8G8B8_SINT R8G8B8_SRGB
        B8G8R8_UNORM B8G8R8_SNORM B8G8R8_USCALED B8G8R8_SSCALED B8G8R8_UINT B8G8R8_SINT B8G8R8_SRGB
        R8G8B8A8_UNORM R8G8B8A8_SNORM R8G8B8A8_USCALED R8G8B8A8_SSCALED R8G8B8A8_UINT R8G8B8A8_SINT
        R8G8B8A8_SRGB
        B8G8R8A8_UNORM B8G8R8A8_SNORM B8G8R8A8_USCALED B8G8R8A8_SSCALED B8G8R8A8_UINT B8G8R8A8_SINT
        B8G8R8A8_SRGB
        A8B8G8R8_UNORM_PACK32 A8B8G8R8_SNORM_PACK32 A8B8G8R8_USCALED_PACK32 A8B8G8R8_SSCALED_PACK32
        A8B8G8R8_UINT_PACK32 A8B8G8R8_SINT_PACK32 A8B8G8R8_SRGB_PACK32
        A2R10G10B10_UNORM_PACK32 A2R10G10B10_SNORM_PACK32 A2R10G10B10_USCALED_PACK32
        A2R10G10B10_SSCALED_PACK32 A2R10G10B10_UINT_PACK32 A2R10G10B10_SINT_PACK32
        A2B10G10R10_UNORM_PACK32 A2B10G10R10_SNORM_PACK32 A2B10G10R10_USCALED_PACK32
        A2B10G10R10_SSCALED_PACK32 A2B10G10R10_UINT_PACK32 A2B10G10R10_SINT_PACK32
        R16_UNORM R16_SNORM R16_USCALED R16_SSCALED R16_UINT R16_SINT R16_SFLOAT
        R16G16_UNORM R16G16_SNORM R16G16_USCALED R16G16_SSCALED R16G16_UINT R16G16_SINT R16G16_SFLOAT
        R16G16B16_UNORM R16G16B16_SNORM R16G16B16_USCALED R16G16B16_SSCALED R16G16B16_UINT R16G16B16_SINT
        R16G16B16_SFLOAT
        R16G16B16A16_UNORM R16G16B16A16_SNORM R16G16B16A16_USCALED R16G16B16A16_SSCALED R16G16B16A16_UINT
        R16G16B16A16_SINT R16G16B16A16_SFLOAT
        R32_UINT R32_SINT R32_SFLOAT
        R32G32_UINT R32G32_SINT R32G32_SFLOAT
        R32G32B32_UINT R32G32B32_SINT R32G32B32_SFLOAT
        R32G32B32A32_UINT R32G32B32A32_SINT R32G32B32A32_SFLOAT
        R64_UINT R64_SINT B10G11R11_UFLOAT_PACK32 E5B9G9R9_UFLOAT_PACK32
        D16_UNORM X8_D24_UNORM_PACK32 D32_SFLOAT S8_UINT
        R10X6_UNORM_PACK16 R10X6G10X6_UNORM_2PACK16 R10X6G10X6B10X6A10X6_UNORM_4PACK16 R12X4_UNORM_PACK16
        R12X4G12X4_UNORM_2PACK16 R12X4G12X4B12X4A12X4_UNORM_4PACK16

        G8B8G8R8_422_UNORM B8G8R8G8_422_UNORM
        G8_B8_R8_3PLANE_420_UNORM G8_B8R8_2PLANE_420_UNORM
        G8_B8_R8_3PLANE_422_UNORM G8_B8R8_2PLANE_422_UNORM
        G8_B8_R8_3PLANE_444_UNORM G8_B8R8_2PLANE_444_UNORM
        G10X6B10X6G10X6R10X6_422_UNORM_4PACK16 B10X6G10X6R10X6G10X6_422_UNORM_4PACK16
        G10X6_B10X6_R10X6_3PLANE_420_UNORM_3PACK16 G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16
        G10X6_B10X6_R10X6_3PLANE_422_UNORM_3PACK16 G10X6_B10X6R10X6_2PLANE_422_UNORM_3PACK16
        G10X6_B10X6_R10X6_3PLANE_444_UNORM_3PACK16 G10X6_B10X6R10X6_2PLANE_444_UNORM_3PACK16
        G12X4B12X4G12X4R12X4_422_UNORM_4PACK16 B12X4G12X4R12X4G12X4_422_UNORM_4PACK16
        G12X4_B12X4_R12X4_3PLANE_420_UNORM_3PACK16 G12X4_B12X4R12X4_2PLANE_420_UNORM_3PACK16
        G12X4_B12X4_R12X4_3PLANE_422_UNORM_3PACK16 G12X4_B12X4R12X4_2PLANE_422_UNORM_3PACK16
        G12X4_B12X4_R12X4_3PLANE_444_UNORM_3PACK16 G12X4_B12X4R12X4_2PLANE_444_UNORM_3PACK16
        G16B16G16R16_422_UNORM B16G16R16G16_422_UNORM
        G16_B16_R16_3PLANE_420_UNORM G16_B16R16_2PLANE_420_UNORM
        G16_B16_R16_3PLANE_422_UNORM G16_B16R16_2PLANE_422_UNORM
        G16_B16_R16_3PLANE_444_UNORM G16_B16R16_2PLANE_444_UNORM
    }
    described {
        D16_UNORM_S8_UINT => depth_stencil(D16_UNORM),
        D24_UNORM_S8_UINT => depth_stencil(X8_D24_UNORM_PACK32),
        D32_SFLOAT_S8_UINT => depth_stencil(D32_SFLOAT),

        BC1_RGB_UNORM_BLOCK => compressed(Bc1, 8, [4, 4], R8G8B8A8_UNORM, 3),
        BC1_RGB_SRGB_BLOCK => compressed(Bc1, 8, [4, 4], R8G8B8A8_SRGB, 3),
        BC1_RGBA_UNORM_BLOCK => compressed(Bc1, 8, [4, 4], R8G8B8A8_UNORM, 4),
        BC1_RGBA_SRGB_BLOCK => compressed(Bc1, 8, [4, 4], R8G8B8A8_SRGB, 4),
        BC2_UNORM_BLOCK => compressed(Bc2, 16, [4, 4], R8G8B8A8_UNORM, 4),
        BC2_SRGB_BLOCK => compressed(Bc2, 16, [4, 4], R8G8B8A8_SRGB, 4),
        BC3_UNORM_BLOCK => compressed(Bc3, 16, [4, 4], R8G8B8A8_UNORM, 4),
        BC3_SRGB_BLOCK => compressed(Bc3, 16, [4, 4], R8G8B8A8_SRGB, 4),
        BC4_UNORM_BLOCK => compressed(Bc4, 8, [4, 4], R8_UNORM, 1),
        BC4_SNORM_BLOCK => compressed(Bc4, 8, [4, 4], R8_SNORM, 1),
        BC5_UNORM_BLOCK => compressed(Bc4, 16, [4, 4], R8G8_UNORM, 2),
        BC5_SNORM_BLOCK => compressed(Bc4, 16, [4, 4], R8G8_SNORM, 2),
        BC6H_UFLOAT_BLOCK => compressed(Bc6Unsigned, 16, [4, 4], R16G16B16A16_SFLOAT, 3),
        BC6H_SFLOAT_BLOCK => compressed(Bc6Signed, 16, [4, 4], R16G16B16A16_SFLOAT, 3),
        BC7_UNORM_BLOCK => compressed(Bc7, 16, [4, 4], R8G8B8A8_UNORM, 4),
        BC7_SRGB_BLOCK => compressed(Bc7, 16, [4, 4], R8G8B8A8_SRGB, 4),
        ETC2_R8G8B8_UNORM_BLOCK => compressed(Etc2, 8, [4, 4], R8G8B8A8_UNORM, 3),
        ETC2_R8G8B8_SRGB_BLOCK => compressed(Etc2, 8, [4, 4], R8G8B8A8_SRGB, 3),
        ETC2_R8G8B8A1_UNORM_BLOCK => compressed(Etc2PunchThrough, 8, [4, 4], R8G8B8A8_UNORM, 4),
        ETC2_R8G8B8A1_SRGB_BLOCK => compressed(Etc2PunchThrough, 8, [4, 4], R8G8B8A8_SRGB, 4),
        ETC2_R8G8B8A8_UNORM_BLOCK => compressed(Etc2Alpha, 16, [4, 4], R8G8B8A8_UNORM, 4),
        ETC2_R8G8B8A8_SRGB_BLOCK => compressed(Etc2Alpha, 16, [4, 4], R8G8B8A8_SRGB, 4),
        EAC_R11_UNORM_BLOCK => compressed(Eac, 8, [4, 4], R16_UNORM, 1),
        EAC_R11_SNORM_BLOCK => compressed(Eac, 8, [4, 4], R16_SNORM, 1),
        EAC_R11G11_UNORM_BLOCK => compressed(Eac, 16, [4, 4], R16G16_UNORM, 2),
        EAC_R11G11_SNORM_BLOCK => compressed(Eac, 16, [4, 4], R16G16_SNORM, 2),
        ASTC_4X4_UNORM_BLOCK => compressed(Astc, 16, [4, 4], R8G8B8A8_UNORM, 4),
        ASTC_4X4_SRGB_BLOCK => compressed(Astc, 16, [4, 4], R8G8B8A8_SRGB, 4),
        ASTC_5X4_UNORM_BLOCK => compressed(Astc, 16, [5, 4], R8G8B8A8_UNORM, 4),
        ASTC_5X4_SRGB_BLOCK => compressed(Astc, 16, [5, 4], R8G8B8A8_SRGB, 4),
        ASTC_5X5_UNORM_BLOCK => compressed(Astc, 16, [5, 5], R8G8B8A8_UNORM, 4),
        ASTC_5X5_SRGB_BLOCK => compressed(Astc, 16, [5, 5], R8G8B8A8_SRGB, 4),
        ASTC_6X5_UNORM_BLOCK => compressed(Astc, 16, [6, 5], R8G8B8A8_UNORM, 4),
        ASTC_6X5_SRGB_BLOCK => compressed(Astc, 16, [6, 5], R8G8B8A8_SRGB, 4),
        ASTC_6X6_UNORM_BLOCK => compressed(Astc, 16, [6, 6], R8G8B8A8_UNORM, 4),
        ASTC_6X6_SRGB_BLOCK => compressed(Astc, 16, [6, 6], R8G8B8A8_SRGB, 4),
        ASTC_8X5_UNORM_BLOCK => compressed(Astc, 16, [8, 5], R8G8B8A8_UNORM, 4),
        ASTC_8X5_SRGB_BLOCK => compressed(Astc, 16, [8, 5], R8G8B8A8_SRGB, 4),
        ASTC_8X6_UNORM_BLOCK => compressed(Astc, 16, [8, 6], R8G8B8A8_UNORM, 4),
        ASTC_8X6_SRGB_BLOCK => compressed(Astc, 16, [8, 6], R8G8B8A8_SRGB, 4),
        ASTC_8X8_UNORM_BLOCK => compressed(Astc, 16, [8, 8], R8G8B8A8_UNORM, 4),
        ASTC_8X8_SRGB_BLOCK => compressed(Astc, 16, [8, 8], R8G8B8A8_SRGB, 4),
        ASTC_10X5_UNORM_BLOCK => compressed(Astc, 16, [10, 5], R8G8B8A8_UNORM, 4),
        ASTC_10X5_SRGB_BLOCK => compressed(Astc, 16, [10, 5], R8G8B8A8_SRGB, 4),
        ASTC_10X6_UNORM_BLOCK => compressed(Astc, 16, [10, 6], R8G8B8A8_UNORM, 4),
        ASTC_10X6_SRGB_BLOCK => compressed(Astc, 16, [10, 6], R8G8B8A8_SRGB, 4),
        ASTC_10X8_UNORM_BLOCK => compressed(Astc, 16, [10, 8], R8G8B8A8_UNORM, 4),
        ASTC_10X8_SRGB_BLOCK => compressed(Astc, 16, [10, 8], R8G8B8A8_SRGB, 4),
        ASTC_10X10_UNORM_BLOCK => compressed(Astc, 16, [10, 10], R8G8B8A8_UNORM, 4),
        ASTC_10X10_SRGB_BLOCK => compressed(Astc, 16, [10, 10], R8G8B8A8_SRGB, 4),
        ASTC_12X10_UNORM_BLOCK => compressed(Astc, 16, [12, 10], R8G8B8A8_UNORM, 4),
        ASTC_12X10_SRGB_BLOCK => compressed(Astc, 16, [12, 10], R8G8B8A8_SRGB, 4),
        ASTC_12X12_UNORM_BLOCK => compressed(Astc, 16, [12, 12], R8G8B8A8_UNORM, 4),
        ASTC_12X12_SRGB_BLOCK => compressed(Astc, 16, [12, 12], R8G8B8A8_SRGB, 4),
    }
}
