//! One queue's way into the descriptor table: for generated code, and for finding ahead of it what it will find.

use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use super::{
    Bindings, DescriptorTable, Locator, RawDescriptor, Referent, Source, TableEntry, TextureDescriptor, Word,
};
use crate::config::Mutex;
use crate::resource::{AddressTable, ImageView};

/// To generated code, all zeros is the reader of an empty table.
#[repr(C)]
pub struct TableReader {
    pub slots: *const AtomicPtr<TableEntry>,
    pub slot_bytes: u32,
    /// Generated code calls this before it writes through an entry that shows blocks.
    pub note_write: extern "C" fn(&Self, &TableEntry) -> u64,
    written_blocks: Mutex<Vec<Arc<ImageView>>>,
}

// SAFETY: the slots are atomic, and the users of a reader keep its table alive.
unsafe impl Send for TableReader {}
// SAFETY: as for `Send`.
unsafe impl Sync for TableReader {}

impl TableReader {
    pub fn new(table: &DescriptorTable) -> Self {
        let slots = table.slots();
        let slot_bytes = size_of_val(slots) as u32;
        Self { slots: slots.as_ptr(), slot_bytes, note_write, written_blocks: Mutex::default() }
    }

    /// The views through which compressed blocks may have been written since the last call.
    pub fn take_written_blocks(&self) -> Vec<Arc<ImageView>> {
        std::mem::take(&mut self.written_blocks.lock())
    }

    /// The view or the sampler that a shader would now find at an element of `source`. It is valid while the pin and
    /// `source` last.
    ///
    /// # Safety
    ///
    /// The table is alive and pinned, and what `bindings` points at is alive.
    #[inline]
    pub unsafe fn texture(
        &self,
        bindings: &Bindings,
        (source, element): (&Source, u32),
        purpose: TextureUse,
    ) -> *const TextureDescriptor {
        let null = bindings.null_descriptor.cast();
        let locator = match source {
            Source::Descriptor(locator) => locator,
            Source::Embedded(sampler) => return sampler.as_ptr(),
            Source::Inline { .. } | Source::Pushed { .. } | Source::Recorded { .. } | Source::Address(_) => {
                return null;
            }
        };
        // SAFETY: the caller's contract, and each read is bounded by its range.
        unsafe {
            let set = locator.set as usize;
            let range = (bindings.plain_words[set].cast(), bindings.plain_word_counts[set] * 4);
            let raw: RawDescriptor = read(range, offset_of(bindings, locator, element));
            let slot = if purpose == TextureUse::Sampler { raw.size_or_sampler } else { raw.view } as usize;
            if slot >= self.slot_bytes as usize / size_of::<usize>() {
                return null;
            }
            let Some(entry) = (*self.slots.add(slot)).load(Ordering::Acquire).as_ref() else { return null };
            if purpose == TextureUse::WrittenView && entry.shows_blocks != 0 {
                note_write(self, entry);
            }
            &entry.texture
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum TextureUse {
    Sampler,
    View,
    WrittenView,
}

extern "C" fn note_write(reader: &TableReader, entry: &TableEntry) -> u64 {
    let mut written = reader.written_blocks.lock();
    if let Referent::Image(view) = &entry.referent
        && !written.iter().rev().any(|other| Arc::ptr_eq(other, view))
    {
        written.push(view.clone());
    }
    0
}

/// `routine/raw.rs` does the same in generated code.
///
/// # Safety
///
/// As for [`TableReader::texture`].
unsafe fn offset_of(bindings: &Bindings, locator: &Locator, element: u32) -> u32 {
    let element = element.min(locator.last_element);
    let offset = locator.offset.wrapping_add(element.wrapping_mul(locator.stride));
    let Some(index) = &locator.index else { return offset };
    let further = element.wrapping_mul(index.word_stride);
    let push_data = (bindings.push_constants.as_ptr(), bindings.push_constants.len() as u32);
    // SAFETY: the pin keeps a buffer that the address table has shown alive, and its entry from being reused.
    let word: u32 = unsafe {
        match index.word {
            Word::Pushed { offset } => read(push_data, offset.wrapping_add(further)),
            Word::Recorded { .. } => unreachable!("what a record chooses is not known ahead"),
            Word::Indirect { pushed, offset } => {
                let [start, buffer]: [u32; 2] = read(push_data, pushed);
                let (address, size) = AddressTable::peek(bindings.address_table, buffer);
                read((address as *const u8, size), start.wrapping_add(offset).wrapping_add(further))
            }
        }
    };
    offset.wrapping_add((word >> index.shift & index.mask).wrapping_mul(index.stride))
}

/// Zeros, unless the value lies wholly within the range. It is read once, as the application may be changing it.
///
/// # Safety
///
/// The range is readable, and any bits make a `T`.
unsafe fn read<T: Copy + Default>((address, size): (*const u8, u32), offset: u32) -> T {
    #[repr(C, packed)]
    struct Unaligned<T>(T);
    if offset as usize + size_of::<T>() > size as usize {
        return T::default();
    }
    // SAFETY: the caller's contract.
    unsafe { address.add(offset as usize).cast::<Unaligned<T>>().read_volatile().0 }
}
