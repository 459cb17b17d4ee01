//! Acceleration structures and ray tracing pipelines.

use ash::khr::{acceleration_structure, ray_tracing_pipeline};
use ash::prelude::VkResult;
use ash::vk::{self, ShaderStageFlags as Stage};
use bytemuck::{Pod, Zeroable};
use glam::Mat4;

use crate::{Binding, Buffer, Commands, Gpu, GpuMesh, Pipeline, Resources, Shader, Vertex};

#[derive(Clone, Copy)]
pub struct Geometry {
    pub raw: vk::AccelerationStructureGeometryKHR<'static>,
    pub range: vk::AccelerationStructureBuildRangeInfoKHR,
}

impl Geometry {
    /// It is opaque.
    fn new(
        kind: vk::GeometryTypeKHR,
        data: vk::AccelerationStructureGeometryDataKHR<'static>,
        count: usize,
    ) -> Self {
        let raw = vk::AccelerationStructureGeometryKHR::default().geometry_type(kind).geometry(data);
        let range = vk::AccelerationStructureBuildRangeInfoKHR::default().primitive_count(count as u32);
        Self { raw: raw.flags(vk::GeometryFlagsKHR::OPAQUE), range }
    }

    pub fn triangles(
        triangles: vk::AccelerationStructureGeometryTrianglesDataKHR<'static>,
        count: usize,
    ) -> Self {
        Self::new(
            vk::GeometryTypeKHR::TRIANGLES,
            vk::AccelerationStructureGeometryDataKHR { triangles },
            count,
        )
    }

    pub fn non_opaque(self) -> Self {
        Self { raw: self.raw.flags(vk::GeometryFlagsKHR::NO_DUPLICATE_ANY_HIT_INVOCATION), ..self }
    }

    /// How to build or update a structure of `geometries`, and their ranges.
    pub fn describe<R>(
        geometries: &[Self],
        use_info: impl FnOnce(
            vk::AccelerationStructureBuildGeometryInfoKHR,
            &[vk::AccelerationStructureBuildRangeInfoKHR],
        ) -> R,
    ) -> R {
        use vk::{AccelerationStructureTypeKHR as Level, BuildAccelerationStructureFlagsKHR as Flags};
        let (raws, ranges): (Vec<_>, Vec<_>) = geometries.iter().map(|it| (it.raw, it.range)).unzip();
        let is_top = raws.iter().any(|raw| raw.geometry_type == vk::GeometryTypeKHR::INSTANCES);
        let info = vk::AccelerationStructureBuildGeometryInfoKHR::default()
            .ty(if is_top { Level::TOP_LEVEL } else { Level::BOTTOM_LEVEL })
            .flags(Flags::PREFER_FAST_TRACE | Flags::ALLOW_UPDATE | Flags::ALLOW_COMPACTION)
            .geometries(&raws);
        use_info(info, &ranges)
    }
}

/// A `VkAccelerationStructureInstanceKHR`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Instance {
    pub rows: [[f32; 4]; 3],
    pub custom_index_and_mask: u32,
    pub record_offset_and_flags: u32,
    pub structure: u64,
}

/// An acceleration structure, with a buffer and scratch memory of its own.
#[derive(Clone, Copy, Debug)]
pub struct Structure {
    pub raw: vk::AccelerationStructureKHR,
    pub buffer: Buffer,
    pub address: u64,
    pub scratch: u64,
}

impl Structure {
    /// One that every ray sees.
    pub fn instance(&self, transform: Mat4) -> Instance {
        let rows = [0, 1, 2].map(|row| transform.row(row).to_array());
        Instance {
            rows,
            custom_index_and_mask: 0xff << 24,
            record_offset_and_flags: 0,
            structure: self.address,
        }
    }

    pub fn binding(&self) -> Binding {
        Binding::structure(self.raw)
    }
}

/// The ray generation, miss, hit and callable tables.
#[derive(Clone, Copy, Debug)]
pub struct Tables {
    pub buffer: Buffer,
    pub regions: [vk::StridedDeviceAddressRegionKHR; 4],
}

impl Gpu {
    pub fn structures(&self) -> acceleration_structure::Device {
        acceleration_structure::Device::new(&self.instance, &self.device)
    }

    pub fn ray_pipelines(&self) -> ray_tracing_pipeline::Device {
        ray_tracing_pipeline::Device::new(&self.instance, &self.device)
    }

    fn input<T: Pod>(&self, data: &[T]) -> vk::DeviceOrHostAddressConstKHR {
        let device_address = if data.is_empty() { 0 } else { self.address(&self.buffer(data)) };
        vk::DeviceOrHostAddressConstKHR { device_address }
    }

    pub fn triangles(&self, corners: &[[[f32; 3]; 3]]) -> Geometry {
        let triangles = vk::AccelerationStructureGeometryTrianglesDataKHR::default()
            .vertex_format(vk::Format::R32G32B32_SFLOAT)
            .vertex_data(self.input(corners))
            .vertex_stride(12)
            .max_vertex((3 * corners.len() as u32).saturating_sub(1))
            .index_type(vk::IndexType::NONE_KHR);
        Geometry::triangles(triangles, corners.len())
    }

    pub fn mesh_geometry(&self, mesh: &GpuMesh) -> Geometry {
        let address = |buffer| vk::DeviceOrHostAddressConstKHR { device_address: self.address(buffer) };
        let triangles = vk::AccelerationStructureGeometryTrianglesDataKHR::default()
            .vertex_format(vk::Format::R32G32B32_SFLOAT)
            .vertex_data(address(&mesh.vertices))
            .vertex_stride(size_of::<Vertex>() as u64)
            .max_vertex((mesh.vertices.size as usize / size_of::<Vertex>() - 1) as u32)
            .index_type(vk::IndexType::UINT32)
            .index_data(address(&mesh.indices));
        Geometry::triangles(triangles, mesh.indices.size as usize / 12)
    }

    /// Each is its low and its high corner.
    pub fn boxes(&self, boxes: &[[[f32; 3]; 2]]) -> Geometry {
        let aabbs =
            vk::AccelerationStructureGeometryAabbsDataKHR::default().data(self.input(boxes)).stride(24);
        Geometry::new(
            vk::GeometryTypeKHR::AABBS,
            vk::AccelerationStructureGeometryDataKHR { aabbs },
            boxes.len(),
        )
    }

    pub fn instances(&self, given: &[Instance]) -> Geometry {
        let instances = vk::AccelerationStructureGeometryInstancesDataKHR::default().data(self.input(given));
        let data = vk::AccelerationStructureGeometryDataKHR { instances };
        Geometry::new(vk::GeometryTypeKHR::INSTANCES, data, given.len())
    }

    /// A structure of `size` bytes that has not been built.
    pub fn empty_structure(&self, size: u64, scratch_size: u64) -> Structure {
        const SCRATCH_ALIGNMENT: u64 = 256;
        let (functions, buffer) = (self.structures(), self.buffer(&vec![0_u8; size as usize]));
        let info = vk::AccelerationStructureCreateInfoKHR::default().buffer(buffer.raw).size(size);
        let info = info.ty(vk::AccelerationStructureTypeKHR::GENERIC);
        let raw = unsafe { functions.create_acceleration_structure(&info, None) }.expect("a structure");
        let info = vk::AccelerationStructureDeviceAddressInfoKHR::default().acceleration_structure(raw);
        let address = unsafe { functions.get_acceleration_structure_device_address(&info) };
        self.defer(move |_| unsafe { functions.destroy_acceleration_structure(raw, None) });
        let scratch = self.address(&self.uninitialized_buffer(scratch_size + SCRATCH_ALIGNMENT));
        Structure { raw, buffer, address, scratch: scratch.next_multiple_of(SCRATCH_ALIGNMENT) }
    }

    /// One that is large enough for `geometries`.
    pub fn structure_for(&self, geometries: &[Geometry]) -> Structure {
        let mut sizes = vk::AccelerationStructureBuildSizesInfoKHR::default();
        Geometry::describe(geometries, |info, ranges| unsafe {
            let counts = Vec::from_iter(ranges.iter().map(|range| range.primitive_count));
            let device = vk::AccelerationStructureBuildTypeKHR::DEVICE;
            self.structures().get_acceleration_structure_build_sizes(device, &info, &counts, &mut sizes);
        });
        self.empty_structure(
            sizes.acceleration_structure_size,
            sizes.build_scratch_size.max(sizes.update_scratch_size),
        )
    }

    /// Builds one, and waits.
    pub fn structure(&self, geometries: &[Geometry]) -> Structure {
        let structure = self.structure_for(geometries);
        self.run(|cmd| cmd.build(&structure, geometries, None));
        structure
    }

    /// A top-level structure with one instance of `geometries`.
    pub fn scene(&self, geometries: &[Geometry]) -> Structure {
        self.structure(&[self.instances(&[self.structure(geometries).instance(Mat4::IDENTITY)])])
    }

    /// Each of `groups` is one general shader, or those of a hit group. Rays may recurse 8 deep.
    pub fn ray_pipeline(&self, groups: &[&[&Shader]], resources: &Resources) -> (Pipeline, Tables) {
        let pipeline = self.try_ray_pipeline(groups, resources, vk::PipelineCache::null(), |_| ());
        let pipeline = pipeline.expect("vkCreateRayTracingPipelinesKHR");
        (pipeline, self.tables(&pipeline, groups))
    }

    /// `edit` may change the create-info first.
    pub fn try_ray_pipeline(
        &self,
        groups: &[&[&Shader]],
        resources: &Resources,
        cache: vk::PipelineCache,
        edit: impl FnOnce(&mut vk::RayTracingPipelineCreateInfoKHR),
    ) -> VkResult<Pipeline> {
        let mut first = 0;
        let describe = |shaders: &&[&Shader]| {
            let index = |stages: Stage| {
                let position = shaders.iter().position(|shader| stages.contains(shader.stage));
                position.map_or(vk::SHADER_UNUSED_KHR, |position| (first + position) as u32)
            };
            let mut group = vk::RayTracingShaderGroupCreateInfoKHR::default()
                .general_shader(index(Stage::RAYGEN_KHR | Stage::MISS_KHR | Stage::CALLABLE_KHR))
                .closest_hit_shader(index(Stage::CLOSEST_HIT_KHR))
                .any_hit_shader(index(Stage::ANY_HIT_KHR))
                .intersection_shader(index(Stage::INTERSECTION_KHR));
            group.ty = match [group.general_shader, group.intersection_shader] {
                [vk::SHADER_UNUSED_KHR, vk::SHADER_UNUSED_KHR] => {
                    vk::RayTracingShaderGroupTypeKHR::TRIANGLES_HIT_GROUP
                }
                [vk::SHADER_UNUSED_KHR, _] => vk::RayTracingShaderGroupTypeKHR::PROCEDURAL_HIT_GROUP,
                _ => vk::RayTracingShaderGroupTypeKHR::GENERAL,
            };
            first += shaders.len();
            group
        };
        let described = Vec::from_iter(groups.iter().map(describe));
        let created = self.with_stages(&groups.concat(), |stages| {
            let info = vk::RayTracingPipelineCreateInfoKHR::default().stages(stages).groups(&described);
            let mut info = info.max_pipeline_ray_recursion_depth(8).layout(resources.layout);
            edit(&mut info);
            let none = vk::DeferredOperationKHR::null();
            unsafe { self.ray_pipelines().create_ray_tracing_pipelines(none, cache, &[info], None) }
                .map_err(|(_, error)| error)
        })?;
        Ok(self.own_pipeline(created[0], vk::PipelineBindPoint::RAY_TRACING_KHR, *resources))
    }

    pub fn group_handles(&self, pipeline: &Pipeline, count: usize) -> Vec<[u32; 8]> {
        let bytes = unsafe {
            self.ray_pipelines().get_ray_tracing_shader_group_handles(
                pipeline.raw,
                0,
                count as u32,
                32 * count,
            )
        };
        bytes.expect("the handles").chunks(32).map(bytemuck::pod_read_unaligned).collect()
    }

    /// Each table has a record of 64 bytes for each of its groups, in order. Its data starts with the group's index.
    pub fn tables(&self, pipeline: &Pipeline, groups: &[&[&Shader]]) -> Tables {
        const STRIDE: u64 = 64;
        let table_of = |shaders: &[&Shader]| match shaders.first().map(|shader| shader.stage) {
            Some(Stage::RAYGEN_KHR) => 0,
            Some(Stage::MISS_KHR) => 1,
            Some(Stage::CALLABLE_KHR) => 3,
            _ => 2,
        };
        let (handles, mut records) = (self.group_handles(pipeline, groups.len()), Vec::new());
        let ranges = [0, 1, 2, 3].map(|table| {
            let (start, own) =
                (records.len(), (0..groups.len()).filter(|&group| table_of(groups[group]) == table));
            records.extend(own.map(|group| [handles[group], [group as u32, 0, 0, 0, 0, 0, 0, 0]]));
            [start, records.len() - start].map(|count| STRIDE * count as u64)
        });
        let buffer = self.buffer(&records);
        let regions = ranges.map(|[start, size]| match size {
            0 => Default::default(),
            _ => vk::StridedDeviceAddressRegionKHR {
                device_address: self.address(&buffer) + start,
                stride: STRIDE,
                size,
            },
        });
        Tables { buffer, regions }
    }
}

impl Commands<'_> {
    /// Builds `target`, or makes it an update of `source`.
    pub fn build(&self, target: &Structure, geometries: &[Geometry], source: Option<&Structure>) {
        Geometry::describe(geometries, |mut info, ranges| {
            (info.dst_acceleration_structure, info.scratch_data.device_address) =
                (target.raw, target.scratch);
            if let Some(source) = source {
                (info.mode, info.src_acceleration_structure) =
                    (vk::BuildAccelerationStructureModeKHR::UPDATE, source.raw);
            }
            unsafe { self.gpu.structures().cmd_build_acceleration_structures(self.raw, &[info], &[ranges]) };
        });
    }

    pub fn trace(&self, tables: &Tables, [width, height, depth]: [u32; 3]) {
        let [generation, miss, hit, callable] = &tables.regions;
        unsafe {
            self.gpu
                .ray_pipelines()
                .cmd_trace_rays(self.raw, generation, miss, hit, callable, width, height, depth)
        };
    }
}
