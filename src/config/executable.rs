//! Memory that is executable, and never writable at the same time.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::Failure;

/// An executable copy of `code`. Raises a [`Failure`] if the process cannot have one.
pub fn map(code: &[u8]) -> Mmap {
    let pages = map_either_way(code);
    #[cfg(target_arch = "aarch64")]
    super::instruction_cache::flush(&pages);
    pages
}

fn map_either_way(code: &[u8]) -> Mmap {
    // A security module logs each refusal, so we provoke only one.
    static NEEDS_FILE: AtomicBool = AtomicBool::new(false);
    if !NEEDS_FILE.load(Ordering::Relaxed) {
        match anonymous(code) {
            Ok(pages) => return pages,
            Err(error) if is_shortage(&error) => Failure::OutOfMemory.raise(),
            Err(_) => NEEDS_FILE.store(true, Ordering::Relaxed),
        }
    }
    from_file(code).unwrap_or_else(|error| {
        if is_shortage(&error) {
            Failure::OutOfMemory.raise()
        }
        Failure::Forbidden(format!("shaders need executable memory: {error}")).raise()
    })
}

/// `EAGAIN` is the limit on locked memory, after `mlockall`.
fn is_shortage(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOMEM | libc::EAGAIN))
}

fn anonymous(code: &[u8]) -> io::Result<Mmap> {
    let mut pages = MmapMut::map_anon(code.len())?;
    pages.copy_from_slice(code);
    pages.make_exec()
}

/// Where pages may not become executable, as under `PR_SET_MDWE`, a file may still be mapped so from the start.
fn from_file(code: &[u8]) -> io::Result<Mmap> {
    let mut file = super::memory_file::create(c"scoria-code", 0)?;
    super::memory_file::grow(&file, code.len() as u64)?;
    file.write_all(code)?;
    // SAFETY: the file has no name and is closed on return, so nothing changes it.
    unsafe { MmapOptions::new().len(code.len()).map_exec(&file) }
}
