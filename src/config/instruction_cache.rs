//! Shows new code to every core. On aarch64, fetching instructions does not see what was stored as data.

use std::ffi::c_void;

unsafe extern "C" {
    /// The C compiler's runtime has it.
    fn __clear_cache(start: *const c_void, end: *const c_void);
}

/// `code` is executable, and no thread has run it yet.
pub fn flush(code: &[u8]) {
    let range = code.as_ptr_range();
    // SAFETY: the range is readable, and cleaning its cache lines changes none of its bytes.
    unsafe { __clear_cache(range.start.cast(), range.end.cast()) };
    // The other cores may still hold what they fetched from earlier code at these addresses. A process registers
    // before its first use of this barrier. If a sandbox refuses that, they drop it at their next exception.
    if !membarrier(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE)
        && membarrier(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_SYNC_CORE)
    {
        membarrier(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE);
    }
}

fn membarrier(command: libc::c_int) -> bool {
    // SAFETY: the call takes no pointer.
    unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) == 0 }
}
