//! Machine code in memory that is never writable and executable at once.

use super::target::polls;
use crate::config::{self, executable, stack};
use crate::resource::interrupt;
use crate::shader::host;
use memmap2::Mmap;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::atomic::AtomicBool;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Bounds a function's stack frame by its size: a spill slot has at most 64 bytes, and a store to a far one takes 8.
/// Padded copies of buffers add little to that.
const STACK_PER_CODE_BYTE: usize = 8;
/// The part of a thread's stack that is left to generated code. The rest is for its callers, and for the shared
/// routines that it calls, which may first have to be compiled.
const MOST_ON_THREAD_STACK: usize = stack::THREAD_BYTES / 2;

/// One position-independent function.
#[derive(Debug)]
pub struct Code {
    memory: Mmap,
    frame_bytes: usize,
}

impl Code {
    /// Raises a [`config::Failure`] if the process can get no executable memory.
    pub(super) fn new(machine_code: &[u8], frame_bytes: usize, name: &str) -> Self {
        debug_assert!(!machine_code.is_empty(), "a call must find an instruction");
        let code = Self { memory: executable::map(machine_code), frame_bytes };
        if config::get().debug.perf_map
            && let Err(error) = code.add_to_perf_map(name)
        {
            config::warn(format_args!("cannot write the perf map: {error}"));
        }
        code
    }

    fn address(&self) -> u64 {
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
        type Entry = unsafe extern "C" fn(*mut u8, u64, u64, u64, *const AtomicBool, *const ()) -> u64;
        let flag = if polls() { interrupt::flag() } else { std::ptr::null() };
        debug_assert!(self.frame_bytes == 0 || !frame.is_null() && frame.addr().is_multiple_of(64));
        // SAFETY: the memory starts with a function of this type, whose arguments the caller vouches for.
        let run = move || unsafe {
            std::mem::transmute::<*const u8, Entry>(self.memory.as_ptr())(
                frame,
                a,
                b,
                c,
                flag,
                host::FUNCTIONS.as_ptr().cast(),
            )
        };
        if self.stack_bound() <= MOST_ON_THREAD_STACK { run() } else { self.on_own_stack(run) }
    }

    /// The most of the stack that the function itself uses.
    pub fn stack_bound(&self) -> usize {
        self.memory.len() * STACK_PER_CODE_BYTE
    }

    #[cold]
    fn on_own_stack(&self, run: impl FnOnce() -> u64) -> u64 {
        stack::grow(self.stack_bound() + stack::THREAD_BYTES, run)
    }

    /// A checksum, the size of the frame, and the machine code.
    pub fn to_bytes(&self) -> Vec<u8> {
        let contents = [&(self.frame_bytes as u64).to_le_bytes(), &self.memory[..]].concat();
        with_checksum(&contents, super::target_id())
    }

    /// `None` if the bytes are damaged, or were made for another target.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (frame_bytes, machine_code) = checked_contents(bytes, super::target_id())?.split_first_chunk()?;
        Some(Self::new(machine_code, u64::from_le_bytes(*frame_bytes) as usize, "cached"))
    }

    fn add_to_perf_map(&self, name: &str) -> io::Result<()> {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let line = format!("{:x} {:x} scoria:{}\n", self.address(), self.memory.len(), name.escape_debug());
        // Anyone may have left a link under that name.
        let mut options = std::fs::OpenOptions::new();
        options
            .create(true)
            .append(true)
            .custom_flags(libc::O_NOFOLLOW)
            .open(path)?
            .write_all(line.as_bytes())
    }
}

/// `contents` after a checksum, which also ties them to `seed`.
pub fn with_checksum(contents: &[u8], seed: u64) -> Vec<u8> {
    [&xxh3_64_with_seed(contents, seed).to_le_bytes(), contents].concat()
}

/// Undoes [`with_checksum`]. `None` if the bytes are damaged, or were made with another seed.
pub fn checked_contents(bytes: &[u8], seed: u64) -> Option<&[u8]> {
    let (&sum, contents) = bytes.split_first_chunk()?;
    (u64::from_le_bytes(sum) == xxh3_64_with_seed(contents, seed)).then_some(contents)
}
