//! What the queues of one device share.

use std::sync::Arc;

use ash::prelude::VkResult;

use super::Workers;
use crate::config::{self, fork};
use crate::pipeline::{RecentStages, RoutineCache};
use crate::resource::{AddressTable, DescriptorTable, Progress};
use crate::{format, simd};

pub struct DeviceContext {
    pub workers: Workers,
    pub progress: Arc<Progress>,
    pub routines: Box<RoutineCache>,
    pub recent_stages: RecentStages,
    pub addresses: Arc<AddressTable>,
    pub descriptors: DescriptorTable,
    pub unrestricted_depth: bool,
    pub made_in: fork::Generation,
}

impl DeviceContext {
    pub fn new(descriptors: DescriptorTable, unrestricted_depth: bool) -> VkResult<Self> {
        fork::postponed(build_shared_tables);
        let progress = Arc::default();
        Ok(Self {
            routines: RoutineCache::new(),
            recent_stages: RecentStages::default(),
            addresses: AddressTable::new()?,
            descriptors,
            // After the table, since the workers make do with the address space that is left.
            workers: Workers::new(config::get().threads, &progress),
            progress,
            unrestricted_depth,
            made_in: fork::Generation::current(),
        })
    }
}

/// Builds the process-wide tables that a queue would otherwise build on first use. A child that was forked meanwhile
/// would wait for them for ever, even on a device of its own.
fn build_shared_tables() {
    format::build_tables();
    simd::level();
    crate::jit::build_tables();
}
