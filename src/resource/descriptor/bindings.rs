//! The root through which shaders reach every resource.

use super::DescriptorSet;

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
    /// Each set's dynamic offsets, of which there are `dynamic_counts[set]`.
    pub dynamic_offsets: [*const u32; MAX_SETS],
    /// The size of each set's memory in bytes. Zero if the set is unbound.
    pub set_sizes: [u32; MAX_SETS],
    pub dynamic_counts: [u32; MAX_SETS],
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
            dynamic_offsets: [ZEROS.as_ptr().cast(); MAX_SETS],
            set_sizes: [0; MAX_SETS],
            dynamic_counts: [0; MAX_SETS],
            routines,
            address_table,
            hole_directory: crate::resource::holes::directory_address(),
            checker: 0,
            null_descriptor: ZEROS.as_ptr().cast(),
        }
    }

    /// The caller keeps `set` and `dynamic_offsets` alive for as long as shaders run with these bindings.
    pub fn bind(&mut self, index: usize, set: &DescriptorSet, dynamic_offsets: &[u32]) {
        debug_assert!(dynamic_offsets.len() <= set.layout.dynamic_count as usize);
        if index >= self.sets.len() {
            crate::config::invalid_usage("a set is bound past maxBoundDescriptorSets");
        }
        self.sets[index] = set.address();
        self.set_sizes[index] = set.size();
        self.dynamic_offsets[index] =
            if dynamic_offsets.is_empty() { ZEROS.as_ptr().cast() } else { dynamic_offsets.as_ptr() };
        self.dynamic_counts[index] = dynamic_offsets.len() as u32;
    }
}
