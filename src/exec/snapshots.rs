//! Code with inlined sampling must get the very views and samplers that it was chosen for, although the application
//! can change raw descriptors at any time. So each draw or dispatch first takes a snapshot of those.

use std::sync::Arc;

use crate::pipeline::Stage;
use crate::resource::{Bindings, DescriptorTable, TableReader};

/// Deferred draws are flushed when their snapshots fill this many words.
const CAPACITY: usize = 1 << 15;

pub struct Snapshots {
    pub reader: Arc<TableReader>,
    /// One after another, in the form of `Bindings::snapshot`. They never move.
    words: Vec<usize>,
    /// Where the latest starts.
    latest: usize,
}

impl Snapshots {
    pub fn new(table: &DescriptorTable) -> Self {
        Self { reader: Arc::new(TableReader::new(table)), words: Vec::new(), latest: 0 }
    }

    /// Comes before each primary command buffer, and with a new pin.
    pub fn begin(&mut self, bindings: &mut [Bindings]) {
        self.clear();
        bindings.iter_mut().for_each(|bindings| bindings.table_reader = Arc::as_ptr(&self.reader));
    }

    fn clear(&mut self) {
        self.words.clear();
        self.latest = 0;
    }

    /// Gives `bindings` a snapshot for `stage`, which is valid until the next call has called `flush`. A stage without
    /// raw descriptors never looks at one.
    ///
    /// # Safety
    ///
    /// The table is pinned, what `bindings` points at is alive, and `flush` finishes all deferred draws.
    #[inline]
    pub unsafe fn take(&mut self, stage: &Stage, bindings: &mut Bindings, flush: impl FnOnce()) {
        let count = stage.sites.raw_count();
        if count == 0 {
            return;
        }
        if self.words.capacity() - self.words.len() <= count {
            if !self.words.is_empty() {
                flush();
            }
            self.clear();
            self.words.reserve(CAPACITY.max(count + 1));
        }
        let start = self.words.len();
        self.words.push(count);
        // SAFETY: the caller's contract.
        let textures = unsafe { stage.sites.raw_textures(&self.reader, bindings) };
        self.words.extend(textures.map(<*const _>::expose_provenance));
        debug_assert_eq!(self.words.len(), start + 1 + count, "more words could move the earlier snapshots");
        // Draws that share a snapshot's address share the choice of their code.
        if self.words[self.latest..start] == self.words[start..] {
            self.words.truncate(start);
        } else {
            self.latest = start;
        }
        bindings.snapshot = self.words[self.latest..].as_ptr();
    }
}
