//! How many pixels share a fragment, and how many invocations shade it.

use ash::vk::{self, FragmentShadingRateCombinerOpKHR as Combiner, ShadingRatePaletteEntryNV as Entry};

use crate::resource::Texels;

/// The most samples in one fragment: those of one `SampleMask` word.
pub const MAX_FRAGMENT_SAMPLES: u32 = 32;
/// The sides of the square that one texel of a rate image may stand for. The least holds a quad of the largest
/// fragments, so no quad has two rates.
pub const RATE_TEXEL_SIZES: [u32; 2] = [2 * FragmentSize::MAX_SIDE, 16];
/// That of `VK_NV_shading_rate_image`.
pub const PALETTE_TEXEL_SIZE: u32 = 16;

/// The logarithms of a fragment's width and height in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FragmentSize(pub(super) [u32; 2]);

impl FragmentSize {
    pub const MAX_SIDE: u32 = 4;
    pub const PIXEL: Self = Self([0; 2]);

    pub fn of_extent(extent: vk::Extent2D) -> Self {
        Self([extent.width, extent.height].map(|side| side.clamp(1, Self::MAX_SIDE).ilog2()))
    }

    /// From an attachment's texel or `PrimitiveShadingRateKHR`.
    fn decode(code: u32) -> Self {
        Self([code >> 2 & 3, code & 3])
    }

    pub(super) fn area_log2(self) -> u32 {
        self.0[0] + self.0[1]
    }

    /// The largest, and then the squarest, that fits in this size and in that area.
    fn limited_to(self, area_log2: u32) -> Self {
        let [width, height] = self.0.map(|side| side.min(Self::MAX_SIDE.ilog2()));
        let height = height.min((area_log2 / 2).max(area_log2.saturating_sub(width)));
        Self([width.min(area_log2 - height), height])
    }

    /// The specification's clamping to the supported rates.
    fn clamped(self, samples: u32) -> Self {
        self.limited_to((MAX_FRAGMENT_SAMPLES / samples).ilog2())
    }

    fn combine(self, combiner: Combiner, other: Self) -> Self {
        let sides =
            |combine: fn(u32, u32) -> u32| Self([0, 1].map(|axis| combine(self.0[axis], other.0[axis])));
        match combiner {
            Combiner::REPLACE => other,
            Combiner::MIN => sides(u32::min),
            Combiner::MAX => sides(u32::max),
            Combiner::MUL => sides(u32::wrapping_add),
            _ => self,
        }
    }
}

/// The state of `VK_KHR_fragment_shading_rate`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PipelineRate {
    pub size: FragmentSize,
    /// With the primitive's rate, and then with the attachment's.
    pub combiners: [Combiner; 2],
}

impl PipelineRate {
    /// The final size, from the encoded rates of the primitive and the attachment.
    fn combined(&self, codes: [u32; 2], samples: u32) -> FragmentSize {
        let combine = |size: FragmentSize, (combiner, code)| {
            size.combine(combiner, FragmentSize::decode(code).clamped(samples)).clamped(samples)
        };
        self.combiners.into_iter().zip(codes).fold(self.size.clamped(samples), combine)
    }

    /// Whether a fragment can exceed a pixel, given whether primitives and an attachment have rates.
    pub fn may_be_coarse(&self, have_rates: [bool; 2]) -> bool {
        const LARGEST: u32 = 0b1010;
        *self != Self::default()
            && self.combined(have_rates.map(|has| if has { LARGEST } else { 0 }), 1) != FragmentSize::PIXEL
    }
}

/// Four bits for each entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Palette(u64);

impl Palette {
    pub const SIZE: u32 = 16;
    const PLAIN: Entry = Entry::TYPE_1_INVOCATION_PER_PIXEL;

    /// The entries that it lacks shade each pixel once.
    pub fn new(entries: &[Entry]) -> Self {
        let entry = |index: u32| entries.get(index as usize).unwrap_or(&Self::PLAIN).as_raw() as u64 & 0xf;
        Self((0..Self::SIZE).map(|index| entry(index) << (4 * index)).sum())
    }

    fn rate(self, index: u32) -> Option<Rate> {
        let entry =
            self.0.checked_shr(4 * index).map_or(Self::PLAIN, |rest| Entry::from_raw(rest as i32 & 0xf));
        let (size, invocations_log2) = match entry {
            Entry::NO_INVOCATIONS => return None,
            Entry::TYPE_16_INVOCATIONS_PER_PIXEL => ([0, 0], 4),
            Entry::TYPE_8_INVOCATIONS_PER_PIXEL => ([0, 0], 3),
            Entry::TYPE_4_INVOCATIONS_PER_PIXEL => ([0, 0], 2),
            Entry::TYPE_2_INVOCATIONS_PER_PIXEL => ([0, 0], 1),
            Entry::TYPE_1_INVOCATION_PER_2X1_PIXELS => ([1, 0], 0),
            Entry::TYPE_1_INVOCATION_PER_1X2_PIXELS => ([0, 1], 0),
            Entry::TYPE_1_INVOCATION_PER_2X2_PIXELS => ([1, 1], 0),
            Entry::TYPE_1_INVOCATION_PER_4X2_PIXELS => ([2, 1], 0),
            Entry::TYPE_1_INVOCATION_PER_2X4_PIXELS => ([1, 2], 0),
            Entry::TYPE_1_INVOCATION_PER_4X4_PIXELS => ([2, 2], 0),
            _ => ([0, 0], 0),
        };
        Some(Rate { size: FragmentSize(size), invocations_log2 })
    }
}

impl Default for Palette {
    fn default() -> Self {
        Self(Self::PLAIN.as_raw() as u64 * 0x1111_1111_1111_1111)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rate {
    pub size: FragmentSize,
    /// Zero unless the size is one pixel.
    pub invocations_log2: u32,
}

impl Rate {
    /// Takes `factor` times as many invocations, first by making fragments smaller.
    fn refined(self, factor_log2: u32, samples: u32) -> Self {
        let size = self.size.clamped(samples);
        let wanted = self.invocations_log2 + factor_log2;
        Self {
            size: size.limited_to(size.area_log2().saturating_sub(wanted)),
            invocations_log2: wanted.saturating_sub(size.area_log2()).min(samples.ilog2()),
        }
    }
}

/// A fragment shading rate attachment, or a shading rate image.
#[derive(Clone, Copy, Debug)]
pub struct RateImage {
    texels: Texels,
    texel_size_log2: [u32; 2],
}

impl RateImage {
    /// `None` for a format that cannot hold rates.
    ///
    /// # Safety
    ///
    /// The image is alive for as long as the result is used.
    pub unsafe fn new(texels: Texels, texel_size: vk::Extent2D) -> Option<Self> {
        let surface = texels.outline();
        let [least, greatest] = RATE_TEXEL_SIZES;
        let texel_size_log2 =
            [texel_size.width, texel_size.height].map(|side| side.clamp(least, greatest).ilog2());
        (surface.format.holds_rates() && surface.slices > 0).then_some(Self { texels, texel_size_log2 })
    }

    /// Zero beyond the image's sides. A layer that it lacks means the first.
    fn code_at(&self, pixel: [i32; 2], layer: u32) -> u32 {
        let [x, y] = [0, 1].map(|axis| pixel[axis] as u32 >> self.texel_size_log2[axis]);
        let surface = self.texels.outline();
        if x >= surface.width || y >= surface.height {
            return 0;
        }
        // SAFETY: the texel is in the image, which is alive.
        let texel = unsafe { self.texels.texel([x, y, if layer < surface.slices { layer } else { 0 }]) };
        // SAFETY: as above. Its first byte is the lowest of its first component.
        unsafe { texel.read() }.into()
    }
}

/// Where a draw's rates come from.
#[derive(Clone, Debug)]
pub struct ShadingRates {
    pub rule: RateRule,
    pub image: Option<RateImage>,
}

#[derive(Clone, Debug)]
pub enum RateRule {
    /// `VK_KHR_fragment_shading_rate`. A primitive's key is its encoded rate.
    Combined(PipelineRate),
    /// `VK_NV_shading_rate_image`. A primitive's key is its viewport.
    Palettes {
        /// Never empty.
        palettes: Vec<Palette>,
        /// The logarithm of the invocations that sample shading asks for. `None` if the fragment function
        /// itself runs one for each sample.
        sample_shading: Option<u32>,
    },
}

impl ShadingRates {
    /// The rate at a pixel of the primitive with this `key`. `None` where it has no fragments.
    pub(super) fn at(&self, key: u32, pixel: [i32; 2], layer: u32, samples: u32) -> Option<Rate> {
        let code = self.image.as_ref().map_or(0, |image| image.code_at(pixel, layer));
        match &self.rule {
            RateRule::Combined(rate) => {
                Some(Rate { size: rate.combined([key, code], samples), invocations_log2: 0 })
            }
            RateRule::Palettes { palettes, sample_shading } => {
                let base = palettes.get(key as usize).unwrap_or(&palettes[0]).rate(code)?;
                Some(sample_shading.map_or(Rate::default(), |factor| base.refined(factor, samples)))
            }
        }
    }
}
