//! Where a shader's resources come from, if not from descriptor sets.

use std::collections::BTreeMap;
use std::mem::offset_of;

use ash::vk::DescriptorType;
use serde::{Deserialize, Serialize};

use super::{BindingLayout, MAX_SETS, RawDescriptor, TextureDescriptor};
use crate::resource::SamplerDescriptor;

/// Heaps and sets are never bound together, so the heaps take the places of two sets.
pub const RESOURCE_HEAP: u32 = MAX_SETS as u32 - 2;
pub const SAMPLER_HEAP: u32 = MAX_SETS as u32 - 1;

/// For each variable of one shader that uses heaps, by its SPIR-V id.
pub type Mappings = BTreeMap<u32, Mapping>;

/// A combined image sampler has both parts.
#[derive(Clone, Copy, Debug, Default, Hash, Serialize, Deserialize)]
pub struct Mapping {
    pub resource: Option<Source>,
    pub sampler: Option<Source>,
}

#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub enum Source {
    Descriptor(Locator),
    Embedded(SamplerWords),
    /// A uniform buffer that lies in a descriptor buffer or a heap itself, further by a pushed word if there is one.
    Inline {
        set: u32,
        offset: u32,
        size: u32,
        further: Option<Word>,
    },
    /// A uniform buffer that lies in the push data.
    Pushed {
        offset: u32,
    },
    /// A uniform buffer that lies in a ray tracing shader's record.
    Recorded {
        offset: u32,
    },
    /// A buffer whose device address lies in this word and the next.
    Address(Word),
}

/// Where in its descriptor buffer or heap each element of an array of descriptors lies. Offsets wrap at 32 bits.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub struct Locator {
    /// The set that the bytes are bound as.
    pub set: u32,
    pub offset: u32,
    pub stride: u32,
    pub last_element: u32,
    pub index: Option<HeapIndex>,
}

/// A number that is read at run time, and moves a descriptor by that many strides.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub struct HeapIndex {
    pub word: Word,
    /// The bytes from one element's word to the next one's. Zero if they share a word.
    pub word_stride: u32,
    /// These two select the index's bits.
    pub shift: u32,
    pub mask: u32,
    pub stride: u32,
}

/// The place of a word. One that is out of bounds is zero.
#[derive(Clone, Copy, Debug, Hash, Serialize, Deserialize)]
pub enum Word {
    Pushed {
        offset: u32,
    },
    /// In a ray tracing shader's record.
    Recorded {
        offset: u32,
    },
    /// At an offset from a device address that lies in the push data.
    Indirect {
        pushed: u32,
        offset: u32,
    },
}

/// The bits of a [`TextureDescriptor`] that holds only a sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(transparent)]
pub struct SamplerWords(pub [u64; size_of::<TextureDescriptor>() / 8]);

impl SamplerWords {
    pub fn new(sampler: SamplerDescriptor) -> Self {
        const FIRST: usize = offset_of!(TextureDescriptor, sampler) / 8;
        // SAFETY: a sampler's fields are numbers, with no padding between them.
        let own: [u64; 5] = unsafe { std::mem::transmute(sampler) };
        let mut words = [0; _];
        words[FIRST..][..own.len()].copy_from_slice(&own);
        Self(words)
    }

    pub fn as_ptr(&self) -> *const TextureDescriptor {
        self.0.as_ptr().cast()
    }
}

impl Source {
    pub fn reads_record(&self) -> bool {
        let word = match *self {
            Self::Recorded { .. } => return true,
            Self::Descriptor(locator) => locator.index.map(|index| index.word),
            Self::Address(word) => Some(word),
            Self::Inline { further, .. } => further,
            Self::Embedded(_) | Self::Pushed { .. } => None,
        };
        matches!(word, Some(Word::Recorded { .. }))
    }

    /// A binding of a set that lies in a descriptor buffer. `None` if it is empty.
    pub(super) fn in_buffer(set: u32, binding: &BindingLayout) -> Option<Self> {
        let (offset, count) = (binding.offset, binding.info.count);
        let last_element = count.checked_sub(1)?;
        Some(match binding.info.descriptor_type {
            DescriptorType::INLINE_UNIFORM_BLOCK => Self::Inline { set, offset, size: count, further: None },
            _ => Self::Descriptor(Locator {
                set,
                offset,
                stride: RawDescriptor::BYTES,
                last_element,
                index: None,
            }),
        })
    }
}
