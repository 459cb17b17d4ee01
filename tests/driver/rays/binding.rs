//! Rays with descriptor heaps and with generated commands.

use glam::{Mat4, Vec3};
use vk::ShaderStageFlags as Stage;

use super::pipelines::generator;
use super::*;

#[test]
fn each_hit_finds_its_resources_through_its_own_record() {
    let closest = stage(
        Stage::CLOSEST_HIT_KHR,
        "#extension GL_EXT_samplerless_texture_functions : require
        layout(binding = 2) uniform Recorded { float recorded; };
        layout(binding = 3) uniform Addressed { float addressed; };
        layout(binding = 4) uniform texture2D picture;
        void main() { payload = vec4(recorded, addressed, texelFetch(picture, ivec2(0), 0).x, gl_HitTEXT); }",
    );
    let gpu = gpu();
    let bottom = gpu.structure(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]);
    let instance = |own: u32| Instance {
        record_offset_and_flags: own % 2,
        ..bottom.instance(Mat4::from_translation(Vec3::X * 2.0 * own as f32))
    };
    let (scene, results) =
        (gpu.structure(&[gpu.instances(&[0, 1, 2].map(instance))]), gpu.zeroed::<[f32; 4]>(3));
    let heaps = Heaps::new(&gpu).unwrap();
    let picture =
        |texel: f32| Descriptor::Sampled(gpu.texture(ImageInfo::new(vk::Format::R32_SFLOAT, 1, 1), &[texel]));
    let stride = heaps.bytes(&picture(0.0))[0].len() as u32;
    let bytes = heaps.of(&[picture(100.0), picture(200.0)]);
    let mappings = [
        Mapping::new(0..1, MappingSource::PushAddress, &[0]),
        Mapping::new(1..2, MappingSource::PushAddress, &[8]),
        Mapping::new(2..3, MappingSource::RecordData, &[16]),
        Mapping::new(3..4, MappingSource::RecordAddress, &[8]),
        Mapping::new(4..5, MappingSource::RecordIndex, &[0, 4, stride]),
    ];
    let groups: [&[&Shader]; 3] = [&[&generator()], &[&closest], &[&closest]];
    let flags = vk::PipelineCreateFlags2CreateInfoKHR::default().flags(Heaps::PIPELINE_FLAG);
    let mut stages = Vec::new();
    let pipeline = Mapping::chained(&mappings, |p_next| {
        gpu.try_ray_pipeline(&groups, &Resources::default(), vk::PipelineCache::null(), |info| {
            stages = unsafe { Mapping::stages(info.p_stages, info.stage_count, p_next) };
            (info.p_next, info.p_stages) = ((&raw const flags).cast(), stages.as_ptr().cast());
        })
    });
    let pipeline = pipeline.unwrap();
    let tables = gpu.tables(&pipeline, &groups);
    let mut records = gpu.read::<[u32; 16]>(&tables.buffer);
    for (index, record) in (0..).zip(&mut records[1..]) {
        let [low, high] = halves(gpu.address(&gpu.buffer(&[10.0 + index as f32])));
        record[9..13].copy_from_slice(&[index, low, high, (index as f32).to_bits()]);
    }
    gpu.write(&tables.buffer, &records);
    gpu.run(|cmd| {
        heaps.bind(cmd, &bytes);
        heaps.push(cmd, 0, &[scene.address, gpu.address(&results)]);
        unsafe { gpu.device.cmd_bind_pipeline(cmd.raw, pipeline.bind_point, pipeline.raw) };
        cmd.trace(&tables, [3, 1, 1]);
    });
    let [first, second] = [[0.0, 10.0, 100.0, 3.0], [1.0, 11.0, 200.0, 3.0]];
    assert_eq!(gpu.read::<[f32; 4]>(&results), [first, second, first]);
}

#[test]
fn each_generated_sequence_chooses_its_pipeline_its_tables_and_its_size() {
    let gpu = gpu();
    let results = gpu.zeroed::<[f32; 4]>(3);
    let resources = gpu.resources(&[gpu.scene(&[]).binding(), results.storage()]);
    let made = [1, 10].map(|amount| {
        let adder = stage(Stage::RAYGEN_KHR, &format!("void main() {{ results[own].x += {amount}; }}"));
        gpu.ray_pipeline(&[&[&adder]], &resources)
    });
    let sequence = |(index, width): (u32, u32)| {
        let [low, high] = halves(made[index as usize].1.regions[0].device_address);
        [&[index, low, high, 64, 0][..], &[0; 18], &[width, 1, 1, 0]].concat()
    };
    let stream = [(1, 2), (0, 3), (1, 1)].map(sequence).concat();
    let sequences = Sequences::new(&gpu, &[Token::PIPELINE, Token::TRACE], &stream)
        .of_pipelines(&gpu, &made.map(|it| it.0));
    gpu.run(|cmd| {
        cmd.bind(&made[0].0);
        sequences.execute(cmd);
    });
    assert_eq!(Vec::from_iter(gpu.read::<[f32; 4]>(&results).iter().map(|it| it[0])), [21.0, 11.0, 1.0]);
}
