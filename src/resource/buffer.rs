//! Buffers and their texel views.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::prelude::VkResult;

use super::memory::MemoryBinding;
use super::{
    AddressEntry, ImageDescriptor, Memory, Storage, Surface, Swizzle, ViewLayout, ViewState, ViewType, holes,
};
use crate::format::Format;

static ANY_UNPADDED: AtomicBool = AtomicBool::new(false);
static ANY_ADDRESSED_IMPORT: AtomicBool = AtomicBool::new(false);

/// A `VkBuffer`.
#[derive(Debug)]
pub struct Buffer {
    pub size: u64,
    /// Only if shaders may point into it. It is dropped before the memory.
    entry: Option<AddressEntry>,
    binding: MemoryBinding,
}

impl Buffer {
    pub fn new(size: u64, entry: Option<AddressEntry>) -> Self {
        Self { size, entry, binding: MemoryBinding::default() }
    }

    pub fn bind(&self, memory: Arc<Memory>, offset: u64) -> VkResult<()> {
        if self.entry.is_some() && memory.is_borrowed() {
            ANY_ADDRESSED_IMPORT.store(true, Ordering::Relaxed);
        }
        let is_unpadded = !memory.is_padded_after(offset.saturating_add(self.size));
        self.binding.bind(memory, offset, self.size)?;
        if is_unpadded {
            ANY_UNPADDED.store(true, Ordering::Relaxed);
        }
        if let Some(entry) = &self.entry {
            let size = u32::try_from(self.size).unwrap_or(u32::MAX);
            entry.set(self.address() as u64, size);
        }
        Ok(())
    }

    pub fn is_sparse(&self) -> bool {
        self.memory().is_some_and(|memory| memory.reservation().is_some())
    }

    /// Whether any buffer of the process has reached the end of imported memory, so that shaders must not read past.
    pub fn any_is_unpadded() -> bool {
        ANY_UNPADDED.load(Ordering::Relaxed)
    }

    /// Whether any device address of the process has led to imported memory, which the driver cannot keep mapped.
    pub fn any_addressed_is_imported() -> bool {
        ANY_ADDRESSED_IMPORT.load(Ordering::Relaxed)
    }

    /// Makes its device address lead nowhere. False if it has none.
    pub(super) fn withdraw_address(&self) -> bool {
        self.entry.as_ref().inspect(|entry| entry.withdraw()).is_some()
    }

    /// The application's own bytes, of which it alone knows the number. Only transfers may use the result.
    ///
    /// # Safety
    ///
    /// As for [`Memory::borrow`].
    pub unsafe fn borrow(address: *mut u8) -> VkResult<Self> {
        let buffer = Self::new(isize::MAX as u64, None);
        // SAFETY: the caller's contract.
        buffer.binding.bind(Arc::new(unsafe { Memory::borrow(address, buffer.size) }), 0, buffer.size)?;
        Ok(buffer)
    }

    pub fn memory(&self) -> Option<&Arc<Memory>> {
        self.binding.memory()
    }

    /// Zero unless the buffer was made to have one.
    pub fn device_address(&self) -> u64 {
        self.entry.as_ref().map_or(0, AddressEntry::device_address)
    }

    /// The first byte. Null until memory is bound.
    pub fn address(&self) -> *mut u8 {
        self.binding.address().unwrap_or_default()
    }

    /// The address and length of the part of a range that lies in the buffer, so `WHOLE_SIZE` needs no
    /// special case. The length is zero until memory is bound.
    pub fn range(&self, offset: u64, size: u64) -> (*mut u8, usize) {
        let Some(address) = self.binding.address() else { return (std::ptr::dangling_mut(), 0) };
        let offset = offset.min(self.size);
        (address.wrapping_add(offset as usize), size.min(self.size - offset) as usize)
    }
}

/// A `VkBufferView`, which shaders see as one row of texels.
#[derive(Debug)]
pub struct BufferView {
    _buffer: Option<Arc<Buffer>>,
    _layout: Box<[ViewLayout; 1]>,
    descriptor: ImageDescriptor,
}

impl BufferView {
    pub fn new(buffer: Arc<Buffer>, format: Format, offset: u64, range: u64) -> Self {
        let (address, bytes) = buffer.range(offset, range.min(i32::MAX as u64 + 1));
        let row = Surface::packed(address, format, [(bytes / format.bytes()) as u32, 1, 1]);
        Self::of_row(Some(buffer), row, holes::may_surround(address))
    }

    /// It has no texels, but tells code how to treat those of a buffer with or without holes.
    pub(super) fn empty(format: Format, has_holes: bool) -> Self {
        Self::of_row(None, Surface::packed(std::ptr::dangling_mut(), format, [0, 1, 1]), has_holes)
    }

    fn of_row(buffer: Option<Arc<Buffer>>, row: Surface, has_holes: bool) -> Self {
        let state = ViewState {
            format: row.format,
            view_type: ViewType::Buffer,
            swizzle: Swizzle::IDENTITY,
            samples: 1,
            single_level: true,
            single_row: true,
            power_of_two: false,
            conversion: None,
            storage: if has_holes { Storage::RowWithHoles } else { Storage::Rows },
        };
        let layout = Box::new([ViewLayout {
            sparse: holes::directory_address(),
            ..ViewLayout::new(&[row], ViewType::Buffer, 0.0)
        }]);
        Self { _buffer: buffer, descriptor: ImageDescriptor::new(&*layout, state), _layout: layout }
    }

    /// Valid while the view lives.
    pub fn descriptor(&self) -> ImageDescriptor {
        self.descriptor
    }
}
