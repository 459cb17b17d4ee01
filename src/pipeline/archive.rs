//! The byte format of pipeline caches and shader binaries: an identity, a checksum, then a payload.

use std::hash::Hash;

use ash::vk;
use bytemuck::Pod;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use crate::{config, jit};

pub fn hash_of(value: &impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}

/// The same wherever saved machine code is valid: in one build of the driver, at one CPU level.
pub fn code_uuid() -> [u8; vk::UUID_SIZE] {
    hash_of(&(env!("BUILD_ID"), jit::target_id())).to_le_bytes()
}

#[derive(Default)]
pub struct Writer {
    payload: Vec<u8>,
}

impl Writer {
    /// The bytes in front of the payload.
    pub const OVERHEAD: usize = vk::UUID_SIZE + size_of::<u128>();

    pub fn put<T: Pod>(&mut self, value: T) {
        self.payload.extend_from_slice(bytemuck::bytes_of(&value));
    }

    pub fn put_bytes(&mut self, bytes: &[u8]) {
        if self.payload.len() + bytes.len() > self.payload.capacity() {
            // The payload doubles, and is copied twice on its way out.
            config::heap::require(4 * (self.payload.len() + bytes.len()));
        }
        self.put(bytes.len() as u64);
        self.payload.extend_from_slice(bytes);
    }

    /// Appends what `write` puts only if the finished archive then stays within `limit` bytes.
    pub fn put_within(&mut self, limit: usize, write: impl FnOnce(&mut Self)) -> bool {
        let before = self.payload.len();
        write(self);
        let fits = Self::OVERHEAD + self.payload.len() <= limit;
        if !fits {
            self.payload.truncate(before);
        }
        fits
    }

    pub fn finish(self) -> Vec<u8> {
        [&code_uuid(), &xxh3_128(&self.payload).to_le_bytes(), &self.payload[..]].concat()
    }
}

pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    /// `None` if the archive is damaged, or is from another build or CPU level.
    pub fn open(archive: &'a [u8]) -> Option<Self> {
        let mut reader = Self { rest: archive };
        let intact = reader.take::<[u8; vk::UUID_SIZE]>()? == code_uuid()
            && reader.take::<u128>()? == xxh3_128(reader.rest);
        intact.then_some(reader)
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn take<T: Pod>(&mut self) -> Option<T> {
        self.rest.split_off(..size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    pub fn take_bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.take::<u64>()?;
        self.rest.split_off(..length as usize)
    }
}
