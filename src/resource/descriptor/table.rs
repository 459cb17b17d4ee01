//! The views and samplers that a device's raw descriptors name by slot.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use ash::prelude::VkResult;
use ash::vk;
use memmap2::{MmapOptions, MmapRaw};
use rustc_hash::FxHashMap;

use super::retirement::{Pin, Retirement};
use super::{Referent, SamplerWords, TextureDescriptor};
use crate::config::{self, Mutex};
use crate::format::Format;
use crate::resource::{
    Buffer, BufferView, Image, ImageView, ImageViewInfo, SamplerDescriptor, ViewKey, holes,
};

const SLOT_COUNT: usize = 1 << 22;

/// It never changes, so whoever has read its address from a slot sees a whole and valid descriptor.
#[repr(C)]
pub struct TableEntry {
    pub texture: TextureDescriptor,
    /// Not zero for a storage view of compressed blocks, whose writes the queue must hear of.
    pub shows_blocks: u32,
    slot: u32,
    pub(super) referent: Referent,
}

/// Equal views or samplers share a slot, so that equal descriptors have equal bytes. A view keeps its slot until its
/// image is destroyed, and the others for as long as the device lives: nothing tells when their bytes are gone.
#[derive(Default)]
pub struct DescriptorTable {
    /// The address of an entry, or null, for each slot. Only a device that has enabled raw descriptors has them.
    slots: Option<MmapRaw>,
    contents: Mutex<Contents>,
    retirement: Retirement,
}

type Entries<Key> = FxHashMap<Key, Box<TableEntry>>;

#[derive(Default)]
struct Contents {
    vacancies: Vacancies,
    samplers: Entries<SamplerWords>,
    texel_formats: Entries<(Format, bool)>,
    /// By the address of their image.
    views: FxHashMap<usize, Entries<ViewName>>,
}

/// What tells apart the descriptors of one image.
#[derive(PartialEq, Eq, Hash)]
struct ViewName {
    key: ViewKey,
    shape: u64,
    format: Format,
    aspects: vk::ImageAspectFlags,
    first_level_and_layer: [u32; 2],
    storage_slices: Option<(u32, u32)>,
    shows_blocks: bool,
}

/// Slot 0 is never used.
#[derive(Default)]
struct Vacancies {
    highest: u32,
    released: VecDeque<u32>,
}

impl Vacancies {
    fn take(&mut self) -> Option<u32> {
        self.released.pop_front().or_else(|| {
            self.highest = Some(self.highest + 1).filter(|&next| (next as usize) < SLOT_COUNT)?;
            Some(self.highest)
        })
    }
}

impl DescriptorTable {
    /// Pages cost nothing until their slots are used. The default table has none.
    pub fn with_slots() -> VkResult<Self> {
        let pages = MmapOptions::new().len(SLOT_COUNT * size_of::<usize>()).no_reserve_swap().map_anon();
        let slots = Some(pages.map_err(|_| vk::Result::ERROR_OUT_OF_HOST_MEMORY)?.into());
        Ok(Self { slots, ..Self::default() })
    }

    pub(super) fn slots(&self) -> &[AtomicPtr<TableEntry>] {
        // SAFETY: the pages are aligned, start as null pointers, and are written only through this slice.
        self.slots
            .as_ref()
            .map_or(&[], |pages| unsafe { std::slice::from_raw_parts(pages.as_ptr().cast(), SLOT_COUNT) })
    }

    fn is_enabled(&self) -> bool {
        self.slots.is_some()
    }

    /// Must be held while shaders read raw descriptors or follow device addresses.
    pub fn pin(&self) -> Pin<'_> {
        self.retirement.pin()
    }

    pub fn sampler(&self, sampler: SamplerDescriptor) -> VkResult<u32> {
        let Contents { vacancies, samplers, .. } = &mut *self.contents.lock();
        self.intern(vacancies, samplers, SamplerWords::new(sampler), || {
            TableEntry::new(TextureDescriptor { sampler, ..Default::default() }, Referent::None)
        })
    }

    /// An empty view. The raw descriptor itself says where the texels are, so that ranges take no slots.
    pub fn texel_format(&self, format: Format, buffer: &Buffer) -> VkResult<u32> {
        let has_holes = holes::may_surround(buffer.address());
        let Contents { vacancies, texel_formats, .. } = &mut *self.contents.lock();
        self.intern(vacancies, texel_formats, (format, has_holes), || {
            let view = Arc::new(BufferView::empty(format, has_holes));
            TableEntry::new(
                TextureDescriptor { image: view.descriptor(), ..Default::default() },
                Referent::Texels(view),
            )
        })
    }

    pub fn view(&self, view: &Arc<ImageView>, is_storage: bool) -> VkResult<u32> {
        let (image, shows_blocks) = (view.descriptor(is_storage), is_storage && view.shows_blocks());
        let ImageViewInfo { format, range, storage_slices, .. } = view.info;
        let key = ViewName {
            key: image.key,
            shape: image.shape,
            format,
            aspects: range.aspect_mask,
            first_level_and_layer: [range.base_mip_level, range.base_array_layer],
            storage_slices: storage_slices.filter(|_| is_storage),
            shows_blocks,
        };
        let Contents { vacancies, views, .. } = &mut *self.contents.lock();
        self.intern(vacancies, views.entry(Arc::as_ptr(&view.image).addr()).or_default(), key, || {
            TableEntry {
                shows_blocks: shows_blocks.into(),
                ..TableEntry::new(
                    TextureDescriptor { image, ..Default::default() },
                    Referent::Image(view.clone()),
                )
            }
        })
    }

    fn intern<Key: Hash + Eq>(
        &self,
        vacancies: &mut Vacancies,
        entries: &mut Entries<Key>,
        key: Key,
        make: impl FnOnce() -> TableEntry,
    ) -> VkResult<u32> {
        let place = match entries.entry(key) {
            Entry::Occupied(known) => return Ok(known.get().slot),
            Entry::Vacant(place) => place,
        };
        if !self.is_enabled() {
            config::invalid_usage("the device has enabled neither descriptor buffers nor descriptor heaps");
        }
        let Some(slot) = vacancies.take() else {
            config::report(format_args!(
                "descriptors can name at most {} views and samplers",
                SLOT_COUNT - 1
            ));
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        };
        let entry = place.insert(Box::new(TableEntry { slot, ..make() }));
        self.slots()[slot as usize].store(&raw mut **entry, Ordering::Release);
        Ok(slot)
    }

    /// The image is being destroyed.
    pub fn forget_image(&self, image: &Arc<Image>) {
        if !self.is_enabled() {
            return;
        }
        let mut contents = self.contents.lock();
        let Some(entries) = contents.views.remove(&Arc::as_ptr(image).addr()) else { return };
        for entry in entries.values() {
            self.slots()[entry.slot as usize].store(std::ptr::null_mut(), Ordering::Release);
            contents.vacancies.released.push_back(entry.slot);
        }
        drop(contents);
        self.retirement.retire(entries);
    }

    /// The buffer is being destroyed, so its address leads nowhere. Its memory and its entry stay until the
    /// shaders that may have followed the address are done.
    pub fn forget_buffer(&self, buffer: &Arc<Buffer>) {
        if buffer.withdraw_address() {
            self.retirement.retire(buffer.clone());
        }
    }
}

impl TableEntry {
    fn new(texture: TextureDescriptor, referent: Referent) -> Self {
        Self { texture, shows_blocks: 0, slot: 0, referent }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resource::{AddressTable, Memory};

    #[test]
    fn a_destroyed_buffer_outlives_the_commands_that_may_have_followed_its_address() {
        let (table, addresses) = (DescriptorTable::default(), AddressTable::new().unwrap());
        let buffer = addresses.new_buffer(16).unwrap();
        buffer.bind(Arc::new(Memory::allocate(16).unwrap()), 0).unwrap();
        let (index, watched) = ((buffer.device_address() >> 32) as u32, Arc::downgrade(&buffer));
        // SAFETY: the table is alive.
        let size = || unsafe { AddressTable::peek(addresses.address(), index) }.1;

        let pin = table.pin();
        assert_eq!(size(), 16);
        table.forget_buffer(&buffer);
        drop(buffer);
        assert_eq!((size(), watched.strong_count()), (0, 1));
        drop(pin);
        assert_eq!(watched.strong_count(), 0);
    }
}
