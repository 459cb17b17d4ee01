//! Machine code in memory that is never writable and executable at once.

use super::target::polls;
use crate::config;
use crate::resource::interrupt;
use memmap2::{Mmap, MmapMut};
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// One position-independent function.
#[derive(Debug)]
pub struct Code {
    memory: Mmap,
    frame_bytes: usize,
}

impl Code {
    pub(super) fn new(machine_code: &[u8], frame_bytes: usize, name: &str) -> io::Result<Self> {
        let mut memory = MmapMut::map_anon(machine_code.len())?;
        memory.copy_from_slice(machine_code);
        let code = Self { memory: memory.make_exec()?, frame_bytes };
        if config::get().debug.perf_map
            && let Err(error) = code.add_to_perf_map(name)
        {
            config::report(format_args!("cannot write the perf map: {error}"));
        }
        Ok(code)
    }

    /// The address of an `extern "C" fn(u64, u64, u64, u64) -> u64`.
    pub fn address(&self) -> u64 {
        self.memory.as_ptr() as u64
    }

    pub fn frame_bytes(&self) -> usize {
        self.frame_bytes
    }

    /// # Safety
    ///
    /// `frame` must be aligned to 64 and hold [`Self::frame_bytes`] that nothing else uses during the call.
    /// The other arguments must be what the compiled function expects.
    #[inline]
    pub unsafe fn call(&self, frame: *mut u8, a: u64, b: u64, c: u64) -> u64 {
        type Entry = unsafe extern "C" fn(*mut u8, u64, u64, u64, *const AtomicBool) -> u64;
        let flag = if polls() { interrupt::flag() } else { std::ptr::null() };
        // SAFETY: the memory starts with a function of this type, whose arguments the caller vouches for.
        unsafe { std::mem::transmute::<*const u8, Entry>(self.memory.as_ptr())(frame, a, b, c, flag) }
    }

    /// A checksum, the size of the frame, and the machine code.
    pub fn to_bytes(&self) -> Vec<u8> {
        let contents = [&(self.frame_bytes as u64).to_le_bytes(), &self.memory[..]].concat();
        [&checksum(&contents), &contents[..]].concat()
    }

    /// `None` if the bytes are damaged, or were made for another target.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (_, contents) =
            bytes.split_first_chunk().filter(|&(&sum, contents)| sum == checksum(contents))?;
        let (frame_bytes, machine_code) = contents.split_first_chunk()?;
        Self::new(machine_code, u64::from_le_bytes(*frame_bytes) as usize, "cached").ok()
    }

    fn add_to_perf_map(&self, name: &str) -> io::Result<()> {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let line = format!("{:x} {:x} scoria:{}\n", self.address(), self.memory.len(), name.escape_debug());
        std::fs::OpenOptions::new().create(true).append(true).open(path)?.write_all(line.as_bytes())
    }
}

fn checksum(contents: &[u8]) -> [u8; 8] {
    xxh3_64_with_seed(contents, super::target_id()).to_le_bytes()
}
