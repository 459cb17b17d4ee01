//! The pipeline cache. It shares each stage's table of variants, so it gains code as draws compile it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::RoutineCache;
use super::archive::{Reader, Writer};
use super::variants::{VariantStore, Variants};
use crate::config::Mutex;

/// Stands in for a stage's hash, to hold the shared routines that the stages call.
const ROUTINES: u128 = 0;

#[derive(Default)]
pub struct PipelineCache {
    stages: Mutex<BTreeMap<u128, Arc<Variants>>>,
}

impl PipelineCache {
    /// A damaged or foreign archive gives an empty cache.
    pub fn from_archive(archive: &[u8]) -> Self {
        let read = |mut reader: Reader| {
            let mut stages = BTreeMap::new();
            while !reader.is_empty() {
                stages.insert(reader.take()?, Arc::new(Variants::read(&mut reader)?));
            }
            Some(stages)
        };
        Self { stages: Mutex::new(Reader::open(archive).and_then(read).unwrap_or_default()) }
    }

    /// An archive of the stages that fit in `limit` bytes, and whether that is all of them.
    pub fn to_archive(&self, limit: usize) -> (Vec<u8>, bool) {
        let stages = self.stages.lock();
        let mut writer = Writer::default();
        let complete = stages.iter().all(|(&hash, variants)| {
            writer.put_within(limit, |writer| {
                writer.put(hash);
                variants.write(writer);
            })
        });
        let empty = stages.is_empty() || limit < Writer::OVERHEAD;
        (if empty { Vec::new() } else { writer.finish() }, complete)
    }

    pub fn merge(&self, other: &Self) {
        let additions = other.stages.lock().clone();
        for (hash, variants) in additions {
            self.stages.lock().entry(hash).or_insert_with(|| variants.clone()).merge(&variants);
        }
    }

    /// Lets a device run the shared routines in this cache.
    pub fn lend_routines(&self, device: &RoutineCache) {
        if let Some(routines) = self.stages.lock().get(&ROUTINES) {
            device.saved.merge(routines);
        }
    }

    /// Takes those of a device's shared routines that serve the views which this cache's stages have used.
    pub fn adopt_routines(&self, device: &RoutineCache) {
        let views: BTreeSet<u64> =
            self.stages.lock().values().flat_map(|stage| stage.views.lock().clone()).collect();
        let routines = device.select(|view| views.contains(&view));
        if !routines.is_empty() {
            self.find_or_add(ROUTINES).merge(&routines);
        }
    }
}

impl VariantStore for PipelineCache {
    fn find(&self, stage_hash: u128) -> Option<Arc<Variants>> {
        self.stages.lock().get(&stage_hash).cloned()
    }

    fn find_or_add(&self, stage_hash: u128) -> Arc<Variants> {
        self.stages.lock().entry(stage_hash).or_default().clone()
    }
}
