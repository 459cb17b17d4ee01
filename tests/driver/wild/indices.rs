//! Indices and operands in every stage.

use vk::{DescriptorType as Type, ShaderStageFlags as Stage};

use super::{WILD, plain_gpu};
use crate::harness::*;

/// Uses `at` in every way, and then counts its run in `finished`.
const ABUSE: &str = "#extension GL_EXT_nonuniform_qualifier : require
    layout(binding = 0) buffer Control { uint finished; int wild[12]; };
    layout(binding = 1) buffer Data { uint sink; mat3 turn; uint words[]; } data[2];
    layout(binding = 2) uniform Table { ivec4 rows[4]; } table[2];
    layout(binding = 3, r32ui) uniform uimage2DArray counts[2];
    layout(binding = 4) uniform sampler2D maps[2];
    layout(binding = 5, r32ui) uniform uimageBuffer row;
    layout(push_constant) uniform Push { int pushed[4]; };
    int kept[70];
    void abuse(int at, int more) {
        const int fixed_table[5] = int[](1, 2, 3, 4, 5);
        vec4 small[2][3];
        small[at][at][at] = kept[at] = at;
        data[nonuniformEXT(at)].words[at] = data[0].words[at + 1] + table[nonuniformEXT(at)].rows[at][at];
        data[1].turn[at][at] = small[1][at].x + kept[at / 2] + fixed_table[at] + pushed[at] + more;
        imageStore(counts[nonuniformEXT(at)], ivec3(at, 0, at), imageLoad(counts[1], ivec3(0, at, 1)));
        imageStore(row, at, imageLoad(row, ~at) + imageAtomicAdd(counts[0], ivec3(at), atomicOr(data[0].words[at], 1)));
        vec4 texels = texelFetch(maps[nonuniformEXT(at)], ivec2(at), at) + textureLod(maps[0], vec2(at), at);
        data[0].sink = uint(texels.x + textureGatherOffset(maps[1], vec2(0), ivec2(at)).y) + textureSize(maps[1], at).x;
        atomicAdd(finished, 1);
    }
    void abuse_all(int varying_index, int more) {
        for (int i = 0; i < 12; i++) { abuse(wild[i], more); abuse(wild[(i + varying_index) % 12], more); }
    }";

/// Returns how often `abuse_all` ran to its end.
fn run_with(shaders: &[(Stage, &str)], topology: vk::PrimitiveTopology) -> u32 {
    let gpu = plain_gpu();
    let (control, data) = (gpu.buffer(&[&[0], &WILD[..]].concat()), Guarded::new(&gpu, &[0; 32]));
    let layered = ImageInfo::new(vk::Format::R32_UINT, 3, 3);
    let layered = gpu.image(ImageInfo { view_type: vk::ImageViewType::TYPE_2D_ARRAY, layers: 2, ..layered });
    let sampler = gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::MIRRORED_REPEAT);
    let row = vk::BufferViewCreateInfo::default().buffer(data.buffer.raw).format(vk::Format::R32_UINT);
    let row = unsafe { gpu.device.create_buffer_view(&row.offset(data.offset).range(data.size), None) };
    let resources = gpu.resources(&[
        control.storage(),
        Binding::array(vec![data.storage(); 2]),
        Binding::array(vec![data.binding(Type::UNIFORM_BUFFER); 2]),
        Binding::array(vec![layered.storage(); 2]),
        Binding::array(vec![gpu.image(ImageInfo::new(RGBA8, 5, 3).with_mip_chain()).combined(sampler); 2]),
        Binding::texel_buffer(Type::STORAGE_TEXEL_BUFFER, gpu.own(row, ash::Device::destroy_buffer_view)),
    ]);
    let shaders =
        Vec::from_iter(shaders.iter().map(|&(stage, main)| Shader::glsl(stage, &format!("{ABUSE}\n{main}"))));
    if shaders[0].stage == Stage::COMPUTE {
        let pipeline = gpu.compute(&shaders[0], &resources);
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(2, 1, 1);
        });
    } else {
        let target = gpu.target(4, 4, &[RGBA8]);
        let pipeline =
            gpu.graphics(&target, &Vec::from_iter(&shaders), &resources).topology(topology).build();
        draw_once(&gpu, &target, &pipeline, 3);
    }
    data.read(&gpu);
    gpu.read::<u32>(&control)[0] / 24
}

const VERTEX: &str = "layout(location = 0) out vec4 list[3];
    void main() {
        list[wild[gl_VertexIndex + 8]] = vec4(1);
        gl_Position = vec4(gl_VertexIndex & 1, gl_VertexIndex >> 1, 0, 0) * 4 - vec4(1, 1, 0, -1);
        abuse_all(gl_VertexIndex, 0);
    }";

#[test]
fn in_a_compute_shader() {
    let main = "layout(local_size_x = 20) in; shared int tile[9][2];
        void main() {
            int id = int(gl_LocalInvocationIndex), at = wild[id % 12];
            tile[at][at] = atomicAdd(tile[wild[id / 2]][1], int(gl_WorkGroupID[at]));
            barrier();
            abuse_all(id, tile[at][0]);
        }";
    assert_eq!(run_with(&[(Stage::COMPUTE, main)], Default::default()), 40);
}

#[test]
fn in_vertex_and_fragment_shaders() {
    let fragment = "layout(location = 0) in vec4 list[3]; layout(location = 0) out vec4 colors[1];
        void main() {
            int id = int(gl_FragCoord.x), at = wild[id + 8];
            colors[at] = list[at] + interpolateAtSample(list[at], at);
            gl_SampleMask[at] = gl_SampleMaskIn[at];
            abuse_all(id, 0);
        }";
    let shaders = [(Stage::VERTEX, VERTEX), (Stage::FRAGMENT, fragment)];
    assert_eq!(run_with(&shaders, vk::PrimitiveTopology::TRIANGLE_LIST), 3 + 16);
}

#[test]
fn in_tessellation_and_geometry_shaders() {
    let control = "layout(vertices = 2) out;
        layout(location = 0) in vec4 list[][3]; layout(location = 0) out vec4 own[][2];
        layout(location = 2) patch out float sums[3];
        void main() {
            int at = wild[gl_InvocationID + 10];
            own[gl_InvocationID][at] = list[at][at] + gl_in[at].gl_Position;
            sums[at] = gl_TessLevelOuter[at] = own[at][at].x;
            barrier();
            gl_TessLevelOuter[0] = gl_TessLevelOuter[1] = 1;
            abuse_all(gl_InvocationID, 0);
        }";
    let evaluation = "layout(isolines) in;
        layout(location = 0) in vec4 own[][2]; layout(location = 2) patch in float sums[3];
        void main() {
            int id = int(gl_TessCoord.x), at = wild[id + 7];
            gl_Position = own[at][at] + sums[at] + gl_TessLevelInner[at];
            abuse_all(id, 0);
        }";
    let geometry = "layout(lines) in; layout(points, max_vertices = 2) out; out float gl_ClipDistance[2];
        void main() {
            for (int i = 0; i < 12; i++) { gl_ClipDistance[wild[i]] = gl_in[wild[i]].gl_Position.x; EmitVertex(); }
            abuse_all(gl_PrimitiveIDIn, 0);
        }";
    let shaders = [
        (Stage::VERTEX, VERTEX),
        (Stage::TESSELLATION_CONTROL, control),
        (Stage::TESSELLATION_EVALUATION, evaluation),
        (Stage::GEOMETRY, geometry),
    ];
    assert_eq!(run_with(&shaders, vk::PrimitiveTopology::PATCH_LIST), 3 + 2 + 2 + 1);
}

#[test]
fn division_shifts_and_conversions_never_trap() {
    let types = ["int8_t", "int16_t", "int", "int64_t", "uint8_t", "uint16_t", "uint", "uint64_t"];
    let uses = types.map(|ty| {
        format!(
            "{{ {ty} x = {ty}(a) << (8 * {bytes} - 1), y = {ty}(b); sum += int64_t(x / y) ^ int64_t(x % y);
                sum += int64_t(y << a) ^ int64_t(x >> b) ^ int64_t({ty}(f)) ^ int64_t({ty}(double(f) * f)); }}",
            bytes = ty.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap_or(32) / 8
        )
    });
    let source = format!(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 12) in;
        layout(binding = 0) buffer Data {{ int wild[12]; int quotients[12]; int64_t sums[12]; }};
        int64_t mix_up(int a, int b) {{ int64_t sum = 0; float f = intBitsToFloat(b); {} return sum; }}
        void main() {{
            uint id = gl_LocalInvocationIndex;
            for (int i = 0; i < 12; i++) sums[id] += mix_up(wild[i], wild[id]) + mix_up(wild[1], wild[i]);
            quotients[id] = wild[9] / wild[id];
        }}",
        uses.concat()
    );
    let results = compute(&source, 1, &[WILD; 4].concat());
    assert_values(&results[12..24], 0.0, |id| match WILD[id as usize] as i32 {
        0 => u32::MAX,
        divisor => i32::MIN.wrapping_div(divisor) as u32,
    });
}
