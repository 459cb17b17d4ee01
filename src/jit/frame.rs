//! Scratch memory for generated code.

use memmap2::{MmapMut, MmapOptions};

/// Page-aligned memory that is committed only where it is touched.
#[derive(Debug, Default)]
pub struct Frame {
    memory: Option<MmapMut>,
}

impl Frame {
    pub fn new(bytes: usize) -> Self {
        let mut frame = Self::default();
        frame.reserve(bytes);
        frame
    }

    /// Makes room for this many bytes. If that takes more, the contents are lost.
    pub fn reserve(&mut self, bytes: usize) {
        if self.memory.as_ref().map_or(0, |memory| memory.len()) < bytes {
            let memory = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
            self.memory = Some(memory.expect("there is address space for a shader's private memory"));
        }
    }

    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.memory.as_mut().map_or(std::ptr::null_mut(), |memory| memory.as_mut_ptr())
    }
}
