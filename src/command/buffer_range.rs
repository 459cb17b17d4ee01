//! The parts of buffers that commands refer to.

use std::sync::Arc;

use bytemuck::Pod;

use crate::resource::{Buffer, holes};

/// Bytes of a buffer, which something else keeps alive. The default is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub address: u64,
    pub size: u64,
}

/// A range that is known to lie within its buffer.
#[derive(Debug)]
pub struct BufferRange {
    buffer: Arc<Buffer>,
    span: Span,
}

impl BufferRange {
    /// Cuts the range to the buffer, so `size` may be `WHOLE_SIZE`.
    pub fn new(buffer: Arc<Buffer>, offset: u64, size: u64) -> Self {
        let (address, size) = buffer.range(offset, size);
        Self { buffer, span: Span { address: address as u64, size: size as u64 } }
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// What is left from `offset` on.
    pub fn after(&self, offset: u64) -> Self {
        let offset = offset.min(self.span.size);
        let span = Span { address: self.span.address + offset, size: self.span.size - offset };
        Self { buffer: self.buffer.clone(), span }
    }

    /// `None` if the value does not lie wholly in the range.
    pub fn read<T: Pod>(&self, offset: u64) -> Option<T> {
        // SAFETY: `place` keeps the value within the buffer, which `self` keeps alive.
        self.place::<T>(offset).map(|place| unsafe { place.read_unaligned() })
    }

    /// Does nothing if the value does not lie wholly in the range.
    pub fn write<T: Pod>(&self, offset: u64, value: T) {
        if let Some(place) = self.place::<T>(offset) {
            // SAFETY: `place` keeps the value within the buffer, which `self` keeps alive.
            unsafe { holes::write(place, value) };
        }
    }

    fn place<T>(&self, offset: u64) -> Option<*mut T> {
        let end = offset.checked_add(size_of::<T>() as u64)?;
        (end <= self.span.size).then(|| (self.span.address + offset) as *mut T)
    }
}
