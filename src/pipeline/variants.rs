//! The machine code compiled from one stage, by the hash of each variant's key.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::archive::{Reader, Writer};
use crate::config::Mutex;
use crate::jit::Code;

#[derive(Default)]
pub struct Variants {
    entries: Mutex<BTreeMap<u128, Entry>>,
    /// The bytes of the stage's summary, or none.
    pub summary: Mutex<Vec<u8>>,
    /// The keys of the views that the code has reached through shared routines. They are not saved.
    pub views: Mutex<BTreeSet<u64>>,
}

/// Lets stages with equal hashes share their variants.
pub trait VariantStore {
    fn find(&self, stage_hash: u128) -> Option<Arc<Variants>>;
    fn find_or_add(&self, stage_hash: u128) -> Arc<Variants>;
}

#[derive(Clone)]
enum Entry {
    /// Loaded from an archive. It is mapped at its first use, which may never come.
    Saved(Arc<[u8]>),
    Mapped(Arc<Code>),
}

impl FromIterator<(u128, Arc<Code>)> for Variants {
    fn from_iter<I: IntoIterator<Item = (u128, Arc<Code>)>>(code: I) -> Self {
        let entries = code.into_iter().map(|(key, code)| (key, Entry::Mapped(code)));
        Self { entries: Mutex::new(entries.collect()), ..Self::default() }
    }
}

impl Variants {
    pub fn get_or_compile(&self, key: u128, compile: impl FnOnce() -> Code) -> Arc<Code> {
        let entry = self.entries.lock().get(&key).cloned();
        let code = match entry {
            Some(Entry::Mapped(code)) => return code,
            Some(Entry::Saved(bytes)) => Code::from_bytes(&bytes),
            None => None,
        };
        // No lock is held here, so other variants stay available. A race compiles the same code twice.
        let code = Arc::new(code.unwrap_or_else(compile));
        self.entries.lock().insert(key, Entry::Mapped(code.clone()));
        code
    }

    pub fn contains(&self, key: u128) -> bool {
        self.entries.lock().contains_key(&key)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.lock().is_empty()
    }

    pub fn merge(&self, other: &Self) {
        if self.summary.lock().is_empty() {
            let summary = other.summary.lock().clone();
            *self.summary.lock() = summary;
        }
        let views = other.views.lock().clone();
        self.views.lock().extend(views);
        let additions = other.entries.lock().clone();
        let mut entries = self.entries.lock();
        for (key, entry) in additions {
            entries.entry(key).or_insert(entry);
        }
    }

    pub fn write(&self, writer: &mut Writer) {
        writer.put_bytes(&self.summary.lock());
        let entries = self.entries.lock();
        writer.put(entries.len() as u64);
        for (&key, entry) in entries.iter() {
            writer.put(key);
            match entry {
                Entry::Saved(bytes) => writer.put_bytes(bytes),
                Entry::Mapped(code) => writer.put_bytes(&code.to_bytes()),
            }
        }
    }

    pub fn read(reader: &mut Reader) -> Option<Self> {
        let summary = Mutex::new(reader.take_bytes()?.to_vec());
        let count = reader.take::<u64>()?;
        let entries = (0..count).map(|_| Some((reader.take()?, Entry::Saved(reader.take_bytes()?.into()))));
        Some(Self { entries: Mutex::new(entries.collect::<Option<_>>()?), summary, ..Self::default() })
    }
}
