//! One element of a descriptor set.

use std::sync::Arc;

use super::{BindingLayout, BufferDescriptor, DescriptorSet, TextureDescriptor};
use crate::resource::{BufferView, ImageView, Memory};

/// The new contents of one element.
pub enum Descriptor {
    Buffer(BufferDescriptor, Referent),
    Texture(TextureDescriptor, Referent),
    InlineByte(u8),
}

/// What a descriptor points into. The set keeps it alive, so a stale descriptor never leads outside the device's memory.
#[derive(Clone, Default)]
#[repr(u8)]
#[expect(dead_code, reason = "the fields are only kept alive")]
pub enum Referent {
    /// Zeroed memory holds this.
    #[default]
    None = 0,
    Memory(Arc<Memory>),
    Texels(Arc<BufferView>),
    Image(Arc<ImageView>),
}

/// The index is below the binding's count in this set.
pub(super) struct Element<'a> {
    pub set: &'a DescriptorSet,
    pub binding: &'a BindingLayout,
    pub index: u32,
}

impl Element<'_> {
    pub fn address(&self) -> *mut u8 {
        debug_assert!(self.binding.offset + (self.index + 1) * self.binding.stride <= self.set.size());
        self.set
            .address()
            .cast_mut()
            .wrapping_add((self.binding.offset + self.index * self.binding.stride) as usize)
    }

    /// Not for a byte of an inline uniform block.
    fn referent(&self) -> *mut Referent {
        debug_assert!(self.binding.stride > 1);
        debug_assert!(((self.binding.first_element + self.index) as usize) < self.set.referents().len());
        self.set
            .referents()
            .cast::<Referent>()
            .wrapping_add((self.binding.first_element + self.index) as usize)
    }

    /// # Safety
    ///
    /// Nothing may be writing the element.
    pub unsafe fn read(&self) -> Descriptor {
        // SAFETY: the binding says what the element holds.
        unsafe {
            if self.binding.stride == 1 {
                return Descriptor::InlineByte(*self.address());
            }
            match ((*self.referent()).clone(), self.binding.buffer_offset()) {
                (referent, Some(offset)) if matches!(referent, Referent::Memory(_)) || offset == 0 => {
                    Descriptor::Buffer(*self.address().add(offset as usize).cast(), referent)
                }
                (referent, _) => Descriptor::Texture(*self.address().cast(), referent),
            }
        }
    }

    /// A descriptor of a kind that the binding cannot hold leaves a null one.
    ///
    /// # Safety
    ///
    /// Nothing else may be using the element.
    pub unsafe fn write(&self, descriptor: Descriptor) {
        let (buffer, mut texture, referent) = match descriptor {
            Descriptor::InlineByte(byte) if self.binding.stride == 1 => {
                // SAFETY: the element is one byte, and the caller keeps others away from it.
                return unsafe { *self.address() = byte };
            }
            Descriptor::Buffer(buffer, referent) if self.binding.stride > 1 => {
                (buffer, Default::default(), referent)
            }
            Descriptor::Texture(texture, referent) if self.binding.stride > 1 => {
                (Default::default(), texture, referent)
            }
            _ => return,
        };
        if self.binding.may_be_storage_image() {
            self.set.track_block_view((self.binding.info.binding, self.index), &referent);
        }
        if let Some(sampler) = self.binding.info.immutable_samplers.get(self.index as usize) {
            texture.sampler = sampler.descriptor;
        }
        // SAFETY: the binding says what the element holds, and the caller keeps others away from it.
        unsafe {
            if self.binding.has_textures() {
                *self.address().cast() = texture;
            }
            if let Some(offset) = self.binding.buffer_offset() {
                *self.address().add(offset as usize).cast() = buffer;
            }
            *self.referent() = referent;
        }
    }
}
