//! Mappings that read a ray tracing shader's record.

use vk::ShaderStageFlags as Stage;

use super::*;

#[test]
fn neighbouring_lanes_follow_their_own_records() {
    let shader = |stage, source: &str| {
        Shader::glsl(stage, &format!("#extension GL_EXT_ray_tracing : require\n{source}"))
    };
    in_both_tiers(&[], || {
        let gpu = gpu();
        let generator = shader(
            Stage::RAYGEN_KHR,
            "layout(location = 0) callableDataEXT vec4 found;
            layout(binding = 0) buffer Out { vec4 seen[]; };
            void main() { executeCallableEXT(gl_LaunchIDEXT.x % 2, 0); seen[gl_LaunchIDEXT.x] = found; }",
        );
        let callable = shader(
            Stage::CALLABLE_KHR,
            "layout(location = 0) callableDataInEXT vec4 found;
            layout(binding = 1) uniform sampler2D map;
            layout(binding = 2) uniform Recorded { uint index; };
            layout(binding = 3) uniform Addressed { float given; };
            void main() { found = vec4(textureLod(map, vec2(0.5), 0).x, index, given, 0); }",
        );
        let (heaps, out) = (Heaps::new(&gpu).unwrap(), gpu.zeroed::<[f32; 4]>(6));
        let map = |filter| Descriptor::Combined(pair(&gpu, 2.0, 4.0), sampler(&gpu, filter));
        let (bytes, s) =
            (heaps.of(&[Descriptor::Storage(out), map(Filter::LINEAR), map(Filter::NEAREST)]), heaps.stride);
        let mappings = [
            Mapping::new(0..1, MappingSource::ConstantOffset, &[]),
            Mapping::new(1..2, MappingSource::RecordIndex, &[0, 0, s, 0, 0, 0, 0, 0, 0, s]),
            Mapping::new(2..3, MappingSource::RecordData, &[0]),
            Mapping::new(3..4, MappingSource::RecordAddress, &[8]),
        ];
        let groups: [&[_]; 3] = [&[&generator], &[&callable], &[&callable]];
        let flags = vk::PipelineCreateFlags2CreateInfoKHR::default().flags(Heaps::PIPELINE_FLAG);
        let mut stages = Vec::new();
        let pipeline = Mapping::chained(&mappings, |next| {
            gpu.try_ray_pipeline(&groups, &Resources::default(), vk::PipelineCache::null(), |info| {
                stages = unsafe { Mapping::stages(info.p_stages, info.stage_count, next) };
                (info.p_next, info.p_stages) = ((&raw const flags).cast(), stages.as_ptr());
            })
        });
        let pipeline = pipeline.unwrap();

        // Each record is a handle of four long words, its group's number, and then the address.
        let (tables, numbers) =
            (gpu.tables(&pipeline, &groups), gpu.buffer(&[[0f32; 4], [7.0; 4], [8.0; 4]]));
        let mut records = gpu.read::<[u64; 8]>(&tables.buffer);
        records.iter_mut().for_each(|record| record[5] = gpu.address(&numbers) + 16 * record[4]);
        gpu.write(&tables.buffer, &records);
        gpu.run(|cmd| {
            heaps.bind(cmd, &bytes);
            unsafe { gpu.device.cmd_bind_pipeline(cmd.raw, pipeline.bind_point, pipeline.raw) };
            cmd.trace(&tables, [6, 1, 1]);
        });
        assert_eq!(gpu.read::<[f32; 4]>(&out), [[3.0, 1.0, 7.0, 0.0], [4.0, 2.0, 8.0, 0.0]].repeat(3));
    });
}
