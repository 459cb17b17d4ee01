//! The logical device.

use std::sync::Arc;

use ash::vk;

use super::support::handles;
use crate::exec::Workers;

pub struct Device {
    pub workers: Arc<Workers>,
}

handles!(vk::Device => Device);
