//! The kernel's calls that sparse resources rest on.

use std::io;
use std::os::fd::RawFd;

const ACCESS: libc::c_int = libc::PROT_READ | libc::PROT_WRITE;
const ZEROS: libc::c_int = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;

/// Zeros that cost nothing until they are written.
#[derive(Debug)]
pub struct Pages {
    address: *mut u8,
    length: usize,
}

// SAFETY: it only owns addresses. Whoever dereferences them orders the access.
unsafe impl Send for Pages {}
// SAFETY: as for `Send`.
unsafe impl Sync for Pages {}

impl Pages {
    pub fn private(length: usize) -> io::Result<Self> {
        Self::new(length, ZEROS, -1, 0)
    }

    /// Pages that [`alias`] can show at other addresses too.
    pub fn shared(length: usize, file: RawFd, offset: u64) -> io::Result<Self> {
        Self::new(length, libc::MAP_SHARED, file, offset)
    }

    fn new(length: usize, flags: libc::c_int, file: RawFd, offset: u64) -> io::Result<Self> {
        // SAFETY: the kernel chooses addresses that are not in use.
        let address =
            checked(unsafe { libc::mmap(std::ptr::null_mut(), length, ACCESS, flags, file, offset as i64) })?;
        Ok(Self { address, length })
    }

    pub fn address(&self) -> *mut u8 {
        self.address
    }

    /// Gives the contents of shared pages back to the kernel. Their aliases then read zeros.
    pub fn release_contents(&self) {
        // SAFETY: the pages are ours, and stay mapped.
        unsafe { libc::madvise(self.address.cast(), self.length, libc::MADV_REMOVE) };
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the addresses are ours, whatever has been mapped over them since.
        unsafe { libc::munmap(self.address.cast(), self.length) };
    }
}

/// Shows the pages at `source` at `target` too, in one step.
///
/// # Safety
///
/// `source` lies in one shared mapping. `target` is ours, and nothing relies on its contents. Both start at a page.
pub unsafe fn alias(source: *mut u8, target: *mut u8, length: usize) -> io::Result<()> {
    // SAFETY: the caller's contract. An old length of zero asks for a second mapping.
    unsafe { remap(source, 0, target, length) }
}

/// Puts private zeros at `target`, in one step.
///
/// # Safety
///
/// `target` is ours and starts at a page, and nothing relies on its contents.
pub unsafe fn blank(target: *mut u8, length: usize) -> io::Result<()> {
    let zeros = Pages::private(length)?;
    // SAFETY: the caller's contract.
    unsafe { remap(zeros.address, length, target, length) }?;
    // Its addresses are no longer ours to unmap.
    std::mem::forget(zeros);
    Ok(())
}

/// Puts a copy-on-write view of a file from an offset at `target`, or else zeros.
///
/// # Safety
///
/// As for [`blank`].
pub unsafe fn make_private(target: usize, length: usize, source: Option<(RawFd, u64)>) {
    let flags = libc::MAP_FIXED | if source.is_some() { ZEROS & !libc::MAP_ANONYMOUS } else { ZEROS };
    let (file, offset) = source.unwrap_or((-1, 0));
    // SAFETY: the caller's contract.
    unsafe { libc::mmap(target as *mut libc::c_void, length, ACCESS, flags, file, offset as i64) };
}

/// Unlike `mmap(MAP_FIXED)`, `mremap` checks the process's count of mappings before it unmaps the target.
///
/// # Safety
///
/// As for [`alias`] or [`blank`].
unsafe fn remap(source: *mut u8, source_length: usize, target: *mut u8, length: usize) -> io::Result<()> {
    let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
    // SAFETY: the caller's contract.
    let outcome = checked(unsafe { libc::mremap(source.cast(), source_length, length, flags, target) });
    if outcome.is_err() {
        // A kernel that runs out of memory midway leaves a gap, which would fault.
        let flags = ZEROS | libc::MAP_FIXED_NOREPLACE;
        // SAFETY: it replaces nothing.
        unsafe { libc::mmap(target.cast(), length, ACCESS, flags, -1, 0) };
    }
    outcome.map(drop)
}

fn checked(address: *mut libc::c_void) -> io::Result<*mut u8> {
    if address == libc::MAP_FAILED { Err(io::Error::last_os_error()) } else { Ok(address.cast()) }
}
