//! The code of a device's latest stages, for pipelines that are made without a cache.

use std::collections::VecDeque;
use std::sync::Arc;

use super::variants::{VariantStore, Variants};
use crate::config::Mutex;

/// It bounds the code that outlives its pipelines.
const CAPACITY: usize = 32;

/// By the stage's hash, with the least recently used first.
#[derive(Default)]
pub struct RecentStages(Mutex<VecDeque<(u128, Arc<Variants>)>>);

impl VariantStore for RecentStages {
    fn find(&self, stage_hash: u128) -> Option<Arc<Variants>> {
        let mut stages = self.0.lock();
        let place = stages.iter().position(|&(hash, _)| hash == stage_hash)?;
        let (_, variants) = stages.remove(place)?;
        stages.push_back((stage_hash, variants.clone()));
        Some(variants)
    }

    fn find_or_add(&self, stage_hash: u128) -> Arc<Variants> {
        self.find(stage_hash).unwrap_or_else(|| {
            let (mut stages, variants) = (self.0.lock(), Arc::<Variants>::default());
            if stages.len() == CAPACITY {
                stages.pop_front();
            }
            stages.push_back((stage_hash, variants.clone()));
            variants
        })
    }
}
