//! One table of formats, which describes each as data, and the texel codecs that it drives.

pub mod blocks;
mod features;
mod row;
pub mod span;
mod srgb;
mod table;
pub mod texel;
pub mod wide;
mod ycbcr;

use ash::vk;

pub use table::Format;
pub use ycbcr::YcbcrPart;

/// How the bits of a channel stand for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numeric {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    /// IEEE, of 16 or 32 bits.
    Sfloat,
    /// Five bits of exponent and no sign, or the mantissa of an [`Encoding::SharedExponent`].
    Ufloat,
    /// The colour channels of an sRGB format. Its alpha is `Unorm`.
    Srgb,
}

impl Numeric {
    /// Whether shaders see an integer rather than a float.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Uint | Self::Sint)
    }
}

/// A bit field of a little-endian texel. Only a 64-bit channel crosses a 32-bit boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    pub offset: u32,
    pub bits: u32,
    pub numeric: Numeric,
}

/// A block compression scheme. `Bc4` and `Eac` hold one block for each channel of the decoded format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Bc1,
    Bc2,
    Bc3,
    Bc4,
    Bc6Unsigned,
    Bc6Signed,
    Bc7,
    Etc2,
    Etc2PunchThrough,
    Etc2Alpha,
    Eac,
    Astc,
}

/// What the channels alone do not say about a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Each channel stands alone.
    Plain,
    /// The channels are mantissas, and the top five bits are their exponent.
    SharedExponent,
    /// Two planes: one of this depth format, and one of `S8_UINT`.
    DepthStencil { depth: Format },
    /// Blocks that are sampled from a plane of `decoded` texels, in which the first `channels` count.
    Compressed { codec: Codec, decoded: Format, channels: u8 },
    /// Luma and chroma that lie apart, or differ in extent. The parts have the channels.
    Ycbcr([Option<YcbcrPart>; 3]),
}

/// A row of the table.
#[derive(Clone, Copy, Debug)]
pub struct FormatInfo {
    /// The size of a texel, or of a compressed block.
    pub block_bytes: u32,
    pub block_extent: [u32; 2],
    /// Red, green, blue and alpha. Compressed formats leave them to their decoded format.
    pub color: [Option<Channel>; 4],
    /// Relative to the depth plane's texel.
    pub depth: Option<Channel>,
    /// Relative to the stencil plane's texel.
    pub stencil: Option<Channel>,
    pub encoding: Encoding,
}

/// Builds now the tables that are otherwise built on first use.
pub fn build_tables() {
    std::sync::LazyLock::force(&table::ROWS);
    srgb::Srgb::tables();
}

impl Format {
    pub fn info(self) -> &'static FormatInfo {
        &table::ROWS[self as usize]
    }

    /// The size of a texel, or of a compressed block.
    pub fn bytes(self) -> usize {
        self.info().block_bytes as usize
    }

    /// The channels as a shader reads them: depth, or else stencil, takes the place of red.
    pub fn channels(self) -> [Option<Channel>; 4] {
        let info = self.info();
        let [red, green, blue, alpha] = info.color;
        [red.or(info.depth).or(info.stencil), green, blue, alpha]
    }

    /// The numeric kind of the first channel.
    pub fn numeric(self) -> Numeric {
        let first = self.decoded().channels().into_iter().flatten().next();
        first.map_or(Numeric::Unorm, |channel| channel.numeric)
    }

    pub fn is_integer(self) -> bool {
        self.numeric().is_integer()
    }

    /// Whether its one channel has 64 bits.
    pub fn is_wide(self) -> bool {
        self.channels()[0].is_some_and(|channel| channel.bits == 64)
    }

    /// Whether every channel is an 8-bit `Unorm`, so that bytes can be filtered as they are.
    pub fn is_unorm8(self) -> bool {
        let mut channels = self.channels().into_iter().flatten();
        !self.is_compressed()
            && channels.all(|channel| (channel.bits, channel.numeric) == (8, Numeric::Unorm))
    }

    pub fn is_compressed(self) -> bool {
        matches!(self.info().encoding, Encoding::Compressed { .. })
    }

    pub fn has_depth(self) -> bool {
        self.info().depth.is_some()
    }

    pub fn has_stencil(self) -> bool {
        self.info().stencil.is_some()
    }

    pub fn aspects(self) -> vk::ImageAspectFlags {
        match (self.has_depth(), self.has_stencil()) {
            (false, false) => vk::ImageAspectFlags::COLOR,
            (true, false) => vk::ImageAspectFlags::DEPTH,
            (false, true) => vk::ImageAspectFlags::STENCIL,
            (true, true) => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
        }
    }

    /// The `UNORM` format with the layout of an sRGB one that can have several samples. Any other is its own.
    pub fn without_transfer_function(self) -> Self {
        match self {
            Self::R8_SRGB => Self::R8_UNORM,
            Self::R8G8_SRGB => Self::R8G8_UNORM,
            Self::R8G8B8A8_SRGB => Self::R8G8B8A8_UNORM,
            Self::B8G8R8A8_SRGB => Self::B8G8R8A8_UNORM,
            Self::A8B8G8R8_SRGB_PACK32 => Self::A8B8G8R8_UNORM_PACK32,
            _ => self,
        }
    }

    /// The format that a compressed one is sampled as. Any other is its own.
    pub fn decoded(self) -> Self {
        match self.info().encoding {
            Encoding::Compressed { decoded, .. } => decoded,
            _ => self,
        }
    }
}
