//! The root through which shaders reach every resource.

use super::{DescriptorSet, TableReader};

pub const MAX_SETS: usize = 8;
pub const MAX_PUSH_CONSTANT_BYTES: usize = 256;

/// What unbound pointers point at: room for a null descriptor of any type.
static ZEROS: [u64; 32] = [0; 32];

/// What it points to stays alive until the submission ends, so a deferred draw may keep a copy.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Bindings {
    pub push_constants: [u8; MAX_PUSH_CONSTANT_BYTES],
    /// Each set's memory. At least 64 readable bytes follow its end.
    pub sets: [*const u8; MAX_SETS],
    /// Each set's words that hold no pointer, of which there are `plain_word_counts[set]`: its dynamic offsets, or
    /// else the descriptor buffer or heap that stands in its place. Shaders may take either for the other.
    pub plain_words: [*const u32; MAX_SETS],
    /// The size of each set's memory in bytes. Zero if the set is unbound.
    pub set_sizes: [u32; MAX_SETS],
    pub plain_word_counts: [u32; MAX_SETS],
    /// The address of the device's cache of shared routines.
    pub routines: u64,
    /// The address of the entries of the device's `AddressTable`.
    pub address_table: u64,
    /// The address of the process's directory of holes in partially resident buffers.
    pub hole_directory: u64,
    /// With `SCORIA_CHECK`, the address of what hears reports. It starts with the function to call.
    pub checker: u64,
    /// What stands in for a descriptor that a set lacks.
    pub null_descriptor: *const u8,
    pub table_reader: *const TableReader,
    /// A count, and then the address of a `TextureDescriptor` for each raw site of the fragment or compute shader.
    pub snapshot: *const usize,
}

// SAFETY: shaders only read through the pointers, and the application orders its updates with them.
unsafe impl Send for Bindings {}
// SAFETY: as for `Send`.
unsafe impl Sync for Bindings {}

impl Bindings {
    pub fn new(routines: u64, address_table: u64) -> Self {
        Self {
            push_constants: [0; MAX_PUSH_CONSTANT_BYTES],
            sets: [ZEROS.as_ptr().cast(); MAX_SETS],
            plain_words: [ZEROS.as_ptr().cast(); MAX_SETS],
            set_sizes: [0; MAX_SETS],
            plain_word_counts: [0; MAX_SETS],
            routines,
            address_table,
            hole_directory: crate::resource::holes::directory_address(),
            checker: 0,
            null_descriptor: ZEROS.as_ptr().cast(),
            table_reader: ZEROS.as_ptr().cast(),
            snapshot: ZEROS.as_ptr().cast(),
        }
    }

    /// The caller keeps `set` and `dynamic_offsets` alive for as long as shaders run with these bindings.
    pub fn bind(&mut self, index: usize, set: &DescriptorSet, dynamic_offsets: &[u32]) {
        debug_assert!(dynamic_offsets.len() <= set.layout.dynamic_count as usize);
        check_index(index);
        self.sets[index] = set.address();
        self.set_sizes[index] = set.size();
        self.plain_words[index] =
            if dynamic_offsets.is_empty() { ZEROS.as_ptr().cast() } else { dynamic_offsets.as_ptr() };
        self.plain_word_counts[index] = dynamic_offsets.len() as u32;
    }

    /// Puts raw descriptors in a set's place. The caller keeps their bytes alive, as for [`Self::bind`].
    pub fn bind_raw(&mut self, index: usize, address: u64, bytes: u64) {
        check_index(index);
        (self.sets[index], self.set_sizes[index]) = (ZEROS.as_ptr().cast(), 0);
        self.plain_words[index] = address as *const u32;
        self.plain_word_counts[index] = u32::try_from(bytes).unwrap_or(u32::MAX) / 4;
    }
}

#[inline]
fn check_index(index: usize) {
    if index >= MAX_SETS {
        crate::config::invalid_usage("a set is bound past maxBoundDescriptorSets");
    }
}
