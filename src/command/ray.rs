//! The commands that build and copy acceleration structures, and those that trace rays.

use std::sync::Arc;

use ash::vk;

use super::{BufferRange, Command};
use crate::pipeline::ray::RayPipeline;
use crate::ray::{Geometry, Kind};

/// Every address is a device address, which is followed when the command runs.
#[derive(Debug)]
pub enum StructureCommand {
    Build(Box<[StructureBuild]>),
    Copy { source: BufferRange, target: BufferRange },
    Serialize { source: BufferRange, address: u64, driver: [u8; vk::UUID_SIZE] },
    Deserialize { address: u64, target: BufferRange },
}

#[derive(Debug)]
pub struct StructureBuild {
    pub kind: Kind,
    pub geometries: Box<[Geometry]>,
    /// The address and the stride of the geometries' ranges. Their own then give only the largest counts.
    pub indirect: Option<(u64, u32)>,
    /// What an update starts from.
    pub source: Option<BufferRange>,
    pub target: BufferRange,
}

#[derive(Debug)]
pub enum RayCommand {
    Bind(Arc<RayPipeline>),
    Trace(Box<Trace>),
}

/// The ray generation, miss, hit and callable tables.
pub type TableRegions = [vk::StridedDeviceAddressRegionKHR; 4];

#[derive(Debug)]
pub enum Trace {
    Direct(TableRegions, [u32; 3]),
    /// The range holds the size.
    IndirectSize(TableRegions, BufferRange),
    /// The range holds a `VkTraceRaysIndirectCommand2KHR`.
    Indirect(BufferRange),
}

impl From<Trace> for Command {
    fn from(trace: Trace) -> Self {
        Self::Ray(RayCommand::Trace(Box::new(trace)))
    }
}
