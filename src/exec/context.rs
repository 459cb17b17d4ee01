//! What the queues of one device share.

use std::sync::Arc;

use ash::prelude::VkResult;

use super::Workers;
use crate::config;
use crate::pipeline::RoutineCache;
use crate::resource::{AddressTable, Progress};

pub struct DeviceContext {
    pub workers: Workers,
    pub progress: Arc<Progress>,
    pub routines: Box<RoutineCache>,
    pub addresses: Arc<AddressTable>,
    pub unrestricted_depth: bool,
}

impl DeviceContext {
    pub fn new(unrestricted_depth: bool) -> VkResult<Self> {
        let progress = Arc::default();
        Ok(Self {
            workers: Workers::new(config::get().threads, &progress)?,
            progress,
            routines: RoutineCache::new(),
            addresses: AddressTable::new()?,
            unrestricted_depth,
        })
    }
}
