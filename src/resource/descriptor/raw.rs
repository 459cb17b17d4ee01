//! Raw descriptors: those in descriptor buffers and heaps, whose bytes the application owns and may get wrong.

/// It holds no pointer, only numbers that are looked up in the device's tables. The kinds share no field that leads
/// to memory, so one that is taken for another is null. So is all zeros.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct RawDescriptor {
    /// The device address of a buffer or a texel buffer.
    pub address: u64,
    /// The bytes from that address on, or else a sampler's slot in the `DescriptorTable`.
    pub size_or_sampler: u32,
    /// The slot of an image view, or of a texel buffer's format.
    pub view: u32,
}

impl RawDescriptor {
    pub const BYTES: u32 = size_of::<Self>() as u32;

    pub fn buffer(address: u64, size: u64) -> Self {
        Self { address, size_or_sampler: u32::try_from(size).unwrap_or(u32::MAX), view: 0 }
    }

    pub fn texture(view: u32, sampler: u32) -> Self {
        Self { address: 0, size_or_sampler: sampler, view }
    }
}
