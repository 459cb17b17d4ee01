//! Builds and updates of acceleration structures.

use ash::prelude::VkResult;
use ash::vk::{self, AccelerationStructureBuildGeometryInfoKHR as BuildInfo};

use super::structure::{record_structure, refuse_host_command};
use crate::api::support::{Handle, entry_points, slice};
use crate::command::{StructureBuild, StructureCommand};
use crate::config::invalid_usage;
use crate::format::Format;
use crate::ray::{Geometry, Kind, Source};

type Range = vk::AccelerationStructureBuildRangeInfoKHR;

/// `maxGeometryCount` and `maxInstanceCount`.
pub const MAX_GEOMETRIES: u64 = (1 << 24) - 1;
/// The driver uses none of it, but applications make a buffer of this size, which cannot be empty.
const SCRATCH_BYTES: u64 = 256;

unsafe fn geometries<'a>(
    info: &BuildInfo<'a>,
) -> impl Iterator<Item = &'a vk::AccelerationStructureGeometryKHR<'a>> {
    let listed = slice(info.p_geometries, info.geometry_count).iter();
    listed.chain(slice(info.pp_geometries, info.geometry_count).iter().map(|&geometry| &*geometry))
}

/// The geometries of a bottom-level structure are all of one type.
unsafe fn kind_of(info: &BuildInfo) -> Kind {
    match geometries(info).next().map(|geometry| geometry.geometry_type) {
        Some(vk::GeometryTypeKHR::INSTANCES) => Kind::Instances,
        Some(vk::GeometryTypeKHR::AABBS) => Kind::Boxes,
        None if info.ty == vk::AccelerationStructureTypeKHR::TOP_LEVEL => Kind::Instances,
        _ => Kind::Triangles,
    }
}

unsafe fn source_of(geometry: &vk::AccelerationStructureGeometryKHR) -> Source {
    match geometry.geometry_type {
        vk::GeometryTypeKHR::TRIANGLES => {
            let given = &geometry.geometry.triangles;
            let format = Format::from_vk(given.vertex_format).filter(|format| format.holds_positions());
            Source::Triangles {
                format: format.unwrap_or_else(|| {
                    invalid_usage(format_args!(
                        "{:?} is not a format for a triangle's vertices",
                        given.vertex_format
                    ))
                }),
                vertices: given.vertex_data.device_address,
                stride: given.vertex_stride as u32,
                indices: given.index_data.device_address,
                index_bytes: match given.index_type {
                    vk::IndexType::NONE_KHR => 0,
                    vk::IndexType::UINT16 => 2,
                    vk::IndexType::UINT32 => 4,
                    other => invalid_usage(format_args!("{other:?} is not a type for a triangle's indices")),
                },
                transform: given.transform_data.device_address,
            }
        }
        vk::GeometryTypeKHR::AABBS => {
            let given = &geometry.geometry.aabbs;
            Source::Boxes { address: given.data.device_address, stride: given.stride as u32 }
        }
        vk::GeometryTypeKHR::INSTANCES => {
            let given = &geometry.geometry.instances;
            Source::Instances {
                address: given.data.device_address,
                are_pointers: given.array_of_pointers != 0,
            }
        }
        other => invalid_usage(format_args!("the device has no geometry of the type {other:?}")),
    }
}

unsafe fn convert(
    info: &BuildInfo,
    ranges: impl Iterator<Item = Range>,
    indirect: Option<(u64, u32)>,
) -> StructureBuild {
    let geometry = |(given, range): (&vk::AccelerationStructureGeometryKHR, Range)| Geometry {
        source: source_of(given),
        is_opaque: given.flags.contains(vk::GeometryFlagsKHR::OPAQUE),
        range,
    };
    let is_update = info.mode == vk::BuildAccelerationStructureModeKHR::UPDATE;
    StructureBuild {
        kind: kind_of(info),
        geometries: geometries(info).zip(ranges).take(MAX_GEOMETRIES as usize).map(geometry).collect(),
        indirect,
        source: is_update.then(|| info.src_acceleration_structure.object().range()),
        target: info.dst_acceleration_structure.object().range(),
    }
}

entry_points!(
    #[implements(PFN_vkGetAccelerationStructureBuildSizesKHR)]
    unsafe fn get_build_sizes(
        _: vk::Device,
        _: vk::AccelerationStructureBuildTypeKHR,
        info: *const BuildInfo,
        max_counts: *const u32,
        out: *mut vk::AccelerationStructureBuildSizesInfoKHR,
    ) {
        let counts = slice(max_counts, (*info).geometry_count).iter();
        let primitives = counts.map(|&count| count as usize).sum::<usize>().min(u32::MAX as usize);
        (*out).acceleration_structure_size = kind_of(&*info).most_bytes(primitives) as u64;
        (*out).build_scratch_size = SCRATCH_BYTES;
        (*out).update_scratch_size = SCRATCH_BYTES;
    }

    #[implements(PFN_vkCmdBuildAccelerationStructuresKHR)]
    unsafe fn cmd_build(
        commands: vk::CommandBuffer,
        count: u32,
        infos: *const BuildInfo,
        ranges: *const *const Range,
    ) {
        let builds = slice(infos, count).iter().zip(slice(ranges, count));
        let builds = builds
            .map(|(info, &ranges)| convert(info, slice(ranges, info.geometry_count).iter().copied(), None));
        record_structure(commands, StructureCommand::Build(builds.collect()));
    }

    #[implements(PFN_vkCmdBuildAccelerationStructuresIndirectKHR)]
    unsafe fn cmd_build_indirect(
        commands: vk::CommandBuffer,
        count: u32,
        infos: *const BuildInfo,
        addresses: *const u64,
        strides: *const u32,
        max_counts: *const *const u32,
    ) {
        let places = slice(addresses, count).iter().copied().zip(slice(strides, count).iter().copied());
        let builds = slice(infos, count).iter().zip(places).zip(slice(max_counts, count));
        let builds = builds.map(|((info, place), &max_counts)| {
            let most = slice(max_counts, info.geometry_count).iter();
            convert(info, most.map(|&count| Range::default().primitive_count(count)), Some(place))
        });
        record_structure(commands, StructureCommand::Build(builds.collect()));
    }

    #[implements(PFN_vkBuildAccelerationStructuresKHR)]
    unsafe fn host_build(
        _: vk::Device,
        _: vk::DeferredOperationKHR,
        _: u32,
        _: *const BuildInfo,
        _: *const *const Range,
    ) -> VkResult<()> {
        refuse_host_command()
    }
);
