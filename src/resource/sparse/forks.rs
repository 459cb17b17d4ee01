//! The file behind every twin, and what keeps a forked child from writing to it.
//!
//! A child inherits shared mappings as they are. So each is listed here, and the child replaces it with a private one.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;

use super::pages::{Pages, make_private};
use crate::config::{Mutex, fork, memory_file};

/// Only locked while forks are postponed.
static STATE: Mutex<State> = Mutex::new(State { file: None, length: 0, listed: BTreeMap::new() });

struct State {
    file: Option<File>,
    /// No part of the file is used twice. What has been released takes no memory.
    length: u64,
    /// By address: the length, and the offset in the file of what a child sees there instead of zeros.
    listed: BTreeMap<usize, (usize, Option<u64>)>,
}

fn with_state<R>(work: impl FnOnce(&mut State) -> R) -> R {
    fork::postponed(|| work(&mut STATE.lock()))
}

/// New shared pages, and their offset in the file.
pub fn shared_pages(length: usize) -> io::Result<(Pages, u64)> {
    with_state(|state| {
        let offset = state.length;
        let file = match &mut state.file {
            Some(file) => file,
            none => none.insert(memory_file::create(c"scoria-sparse", 0)?),
        };
        memory_file::grow(file, offset + length as u64)?;
        state.length += length as u64;
        Ok((Pages::shared(length, file.as_raw_fd(), offset)?, offset))
    })
}

/// Runs `map`, and if it succeeds, lists addresses that may then show shared pages.
///
/// # Safety
///
/// They start at a page, and stay ours until they are [unlisted](unlist).
pub unsafe fn list(
    addresses: Range<usize>,
    offset: Option<u64>,
    map: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    fork::run_in_each_child(separate_from_parent);
    with_state(|state| map().map(|()| _ = state.listed.insert(addresses.start, (addresses.len(), offset))))
}

/// Forgets all that starts within these addresses.
pub fn unlist(addresses: Range<usize>) {
    with_state(|state| {
        while let Some((&start, _)) = state.listed.range(addresses.clone()).next() {
            state.listed.remove(&start);
        }
    });
}

fn separate_from_parent() {
    let Some(mut state) = STATE.lock_unless_orphaned() else { return };
    let file = state.file.take();
    for (&start, &(length, offset)) in &state.listed {
        // SAFETY: the contract of `list`. Memory keeps its contents, and an inherited resource needs none.
        unsafe { make_private(start, length, file.as_ref().map(File::as_raw_fd).zip(offset)) };
    }
    state.length = 0;
    // A fork handler must not use the heap.
    std::mem::forget(std::mem::take(&mut state.listed));
}
