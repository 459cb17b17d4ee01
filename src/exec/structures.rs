//! Runs the commands on acceleration structures.

use ash::vk;

use super::{DeviceContext, Workers};
use crate::command::{BufferRange, StructureBuild, StructureCommand};
use crate::config;
use crate::ray::copy::{self, Sizes};
use crate::ray::{self, Addresses, Bytes, Geometry, Input, Pool, Serial};

/// A build of more primitives has the workers to itself. Smaller ones run side by side.
const LARGE_BUILD: usize = 1 << 15;

impl Pool for Workers {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.for_each_index(count, |_, index| task(index));
    }
}

fn bytes_of(range: &BufferRange) -> Bytes {
    // SAFETY: the command keeps the range's buffer alive until it has run.
    unsafe { Bytes::new(range.span().address, range.span().size) }
}

pub fn execute(command: &StructureCommand, context: &DeviceContext) {
    // SAFETY: the context holds the table.
    let addresses = unsafe { Addresses::new(context.addresses.address()) };
    match command {
        StructureCommand::Build(builds) => {
            let inputs = builds.iter().map(|build| (build, input(build, addresses)));
            let (large, small): (Vec<_>, Vec<_>) = inputs.partition(|(_, input)| input.count() > LARGE_BUILD);
            large.iter().for_each(|(build, input)| run_build(build, input, &context.workers));
            context.workers.run(small.len(), &|index| run_build(small[index].0, &small[index].1, &Serial));
        }
        StructureCommand::Copy { source, target } => copy::copy(bytes_of(source), bytes_of(target)),
        StructureCommand::Serialize { source, address, driver } => {
            copy::serialize(bytes_of(source), addresses.bytes(*address), *driver)
        }
        StructureCommand::Deserialize { address, target } => {
            if !copy::deserialize(addresses.bytes(*address), bytes_of(target)) {
                config::report(
                    "a serialised acceleration structure is not of this build's format, so rays miss it",
                );
            }
        }
    }
}

fn input(build: &StructureBuild, addresses: Addresses) -> Input {
    let with_range = |(index, &geometry): (usize, &Geometry)| {
        let Some((address, stride)) = build.indirect else { return geometry };
        let [count, primitive_offset, first_vertex, transform_offset] =
            addresses.bytes(address).read::<[u32; 4]>(index * stride as usize);
        let primitive_count = count.min(geometry.range.primitive_count);
        let range = vk::AccelerationStructureBuildRangeInfoKHR {
            primitive_count,
            primitive_offset,
            first_vertex,
            transform_offset,
        };
        Geometry { range, ..geometry }
    };
    Input::new(build.kind, build.geometries.iter().enumerate().map(with_range), addresses)
}

fn run_build(build: &StructureBuild, input: &Input, pool: &dyn Pool) {
    let target = bytes_of(&build.target);
    if let Some(source) = &build.source {
        if source.span() != build.target.span() {
            copy::copy(bytes_of(source), target);
        }
        ray::refit(input, target, pool);
    } else if ray::build(input, target, pool).is_err() {
        let (bytes, count) = (target.len(), input.count());
        config::report(format_args!(
            "an acceleration structure of {bytes} bytes is too small for {count} primitives, so rays miss it"
        ));
    }
}

/// The answer to a query of this type.
pub fn property(structure: &BufferRange, query_type: vk::QueryType) -> u64 {
    let sizes = Sizes::of(bytes_of(structure));
    (match query_type {
        vk::QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR => sizes.serialized_size,
        vk::QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_BOTTOM_LEVEL_POINTERS_KHR => sizes.pointer_count,
        _ => sizes.size,
    }) as u64
}
