//! Bounded access to the application's memory, which may change at any moment.

use bytemuck::Pod;

use crate::resource::{AddressTable, holes};

/// Part of a buffer. No reference to its contents is ever made, since a shader may be writing them.
#[derive(Clone, Copy)]
pub struct Bytes {
    start: *mut u8,
    len: usize,
}

// SAFETY: the bytes are only copied in and out, and any value of them is harmless.
unsafe impl Send for Bytes {}
// SAFETY: as for `Send`.
unsafe impl Sync for Bytes {}

impl Bytes {
    pub const EMPTY: Self = Self { start: std::ptr::dangling_mut(), len: 0 };

    /// # Safety
    ///
    /// The range must stay mapped for as long as the result, or a part of it, is used.
    pub unsafe fn new(address: u64, size: u64) -> Self {
        if size == 0 { Self::EMPTY } else { Self { start: address as *mut u8, len: size as usize } }
    }

    #[inline(always)]
    pub fn start(self) -> *const u8 {
        self.start
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    /// The bytes from `offset` on, if any.
    #[inline(always)]
    pub fn skip(self, offset: usize) -> Self {
        let offset = offset.min(self.len);
        Self { start: self.start.wrapping_add(offset), len: self.len - offset }
    }

    /// At most the first `len` bytes.
    pub fn take(self, len: usize) -> Self {
        Self { len: len.min(self.len), ..self }
    }

    /// Zeros, unless the value lies wholly within.
    #[inline(always)]
    pub fn read<T: Pod>(self, offset: usize) -> T {
        // SAFETY: `place` keeps the value in the range, which `new`'s caller keeps mapped.
        self.place::<T>(offset).map_or_else(T::zeroed, |place| unsafe { place.read_unaligned() })
    }

    /// Does nothing unless the value lies wholly within.
    #[inline(always)]
    pub fn write<T: Pod>(self, offset: usize, value: T) {
        if let Some(place) = self.place::<T>(offset) {
            // SAFETY: as in `read`.
            unsafe { holes::write(place, value) };
        }
    }

    /// Writes as much as fits, from the start.
    pub fn write_words(self, words: &[u32]) {
        // SAFETY: the count is within both ranges.
        unsafe { holes::copy(words.as_ptr().cast(), self.start, self.len.min(size_of_val(words))) };
    }

    /// Copies as much as both hold. They may overlap.
    pub fn copy_from(self, source: Self) {
        // SAFETY: the count is within both ranges.
        unsafe { holes::copy(source.start, self.start, self.len.min(source.len)) };
    }

    #[inline(always)]
    fn place<T>(self, offset: usize) -> Option<*mut T> {
        (offset <= self.len.checked_sub(size_of::<T>())?).then(|| self.start.wrapping_add(offset).cast())
    }
}

/// Follows device addresses without a lock, as shaders do.
#[derive(Clone, Copy)]
pub struct Addresses(u64);

impl Addresses {
    /// # Safety
    ///
    /// `table` must be an [`AddressTable::address`], whose table outlives every use of the result. The application
    /// keeps a buffer alive while the device is using it.
    #[inline(always)]
    pub unsafe fn new(table: u64) -> Self {
        Self(table)
    }

    /// From `address` to the end of the buffer that it points into. Empty if there is none.
    #[inline(always)]
    pub fn bytes(self, address: u64) -> Bytes {
        // SAFETY: `new`'s caller keeps the table alive, and an entry is null or describes a live buffer.
        let buffer = unsafe {
            let (start, size) = AddressTable::peek(self.0, (address >> 32) as u32);
            Bytes::new(start, size.into())
        };
        buffer.skip(address as u32 as usize)
    }
}
