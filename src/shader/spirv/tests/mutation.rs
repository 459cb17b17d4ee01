//! Whatever happens to a module's words, the outcome is an error or a well-formed function.

use super::translate_main;
use super::well_formed::assert_well_formed;
use ash::vk::ShaderStageFlags as Stage;
use scoria_client::Shader;

const MUTANTS_PER_SHADER: u64 = 3000;

const COMPUTE: &str = "
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_buffer_reference : require
    #extension GL_KHR_shader_subgroup_arithmetic : require
    #extension GL_KHR_shader_subgroup_ballot : require
    #extension GL_KHR_shader_subgroup_shuffle : require
    layout(local_size_x = 8) in;
    layout(constant_id = 0) const int COUNT = 3;
    layout(buffer_reference) buffer Link;
    layout(buffer_reference) buffer Link { Link next; f16vec2 pair; };
    struct Item { float weights[2]; ivec2 cell; };
    layout(binding = 0, row_major) buffer Data { Link link; mat3 m; dvec3 d; int8_t byte; Item items[]; };
    layout(binding = 1, r32ui) uniform uimage2DArray counts;
    shared int total[COUNT * 2];
    float find(Item item, inout int n) {
        for (; n < items.length(); n++) { if (item.weights[n] > 1) return ldexp(item.weights[0], n); }
        return float[](1, 2, 4)[n];
    }
    void main() {
        int n = int(gl_GlobalInvocationID[byte]), exponent;
        switch (n) { case 0: n += findMSB(n); case 1: n = bitfieldExtract(n, 1, n); break; default: return; }
        do { total[n] = subgroupInclusiveAdd(n) % byte; barrier(); } while (n-- > 0 && atomicMax(total[0], n) < 5);
        m = inverse(m) * frexp(find(items[n], n), exponent);
        d = refract(d, cross(d, dvec3(m[n])), 0.5) + packDouble2x32(subgroupBallot(n > 2).xy);
        link.next.pair = unpackFloat2x16(imageAtomicAdd(counts, ivec3(subgroupShuffle(exponent, n)), packUnorm4x8(vec4(d, 1))));
    }";

const FRAGMENT: &str = "
    layout(location = 0) in Block { vec2 uv[2]; flat ivec2 pick; sample float fog; };
    layout(location = 0) out vec4 color;
    layout(binding = 0) uniform sampler2D maps[4];
    layout(binding = 1) uniform samplerCubeArrayShadow shadow;
    layout(push_constant) uniform Push { mat4 transform; };
    void main() {
        color = transform * textureProjGrad(maps[pick.x], vec3(uv[pick.y], fog), dFdx(uv[0]), fwidth(uv[1]));
        if (any(lessThan(color, gl_FragCoord)) || gl_HelperInvocation) discard;
        color += textureGatherOffsets(maps[1], interpolateAtOffset(uv[0], uv[1]), ivec2[](ivec2(0), ivec2(1), ivec2(2), ivec2(3)));
        gl_FragDepth = pow(texture(shadow, color, fog), textureSize(shadow, pick.x).z) + texelFetch(maps[0], pick, 1).x;
    }";

const TESSELLATION_CONTROL: &str = "
    layout(vertices = 3) out;
    layout(location = 0) in dvec3 wide[];
    layout(location = 0) out mat2 turn[];
    layout(location = 4, component = 1) patch out float sums[2];
    void main() {
        gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
        turn[gl_InvocationID] = mat2(wide[gl_PrimitiveID].z);
        barrier();
        gl_TessLevelOuter[gl_InvocationID] = sums[gl_InvocationID] = determinant(turn[0]);
    }";

const GEOMETRY: &str = "
    layout(lines) in;
    layout(points, max_vertices = 2) out;
    layout(location = 0, stream = 1, xfb_buffer = 1, xfb_offset = 8) out Captured { float a; dvec2 b; };
    void main() {
        for (int i = 0; i < 2; i++) { b = dvec2(gl_in[i].gl_Position); gl_ClipDistance[0] = a = i; EmitStreamVertex(1); }
        EndStreamPrimitive(1);
    }";

/// Changes a few words, mostly to what they might have been: another id, a literal at a limit, a nearby opcode.
fn mutate(words: &mut [u32], random: &mut fastrand::Rng) {
    for _ in 0..random.u32(1..4) {
        let (target, other) = (random.usize(5..words.len()), random.usize(5..words.len()));
        words[target] = match random.u32(..8) {
            0 => words[other],
            1 => words[target] ^ 1 << random.u32(..32),
            2 => [0, 1, 4, 64, 0xffff, 1 << 31, u32::MAX][random.usize(..7)],
            3 | 4 => words[target].wrapping_add_signed(random.i32(-8..8)),
            _ => words[target] & 0xffff_0000 | random.u32(..words[3].max(400)),
        };
    }
}

#[test]
fn mutated_modules_give_an_error_or_well_formed_ir() {
    for (stage, source) in [
        (Stage::COMPUTE, COMPUTE),
        (Stage::FRAGMENT, FRAGMENT),
        (Stage::TESSELLATION_CONTROL, TESSELLATION_CONTROL),
        (Stage::GEOMETRY, GEOMETRY),
    ] {
        let original = Shader::glsl(stage, source).words;
        assert_well_formed(&translate_main(&original, stage).unwrap().function);
        let mut accepted = 0;
        for seed in 0..MUTANTS_PER_SHADER {
            let mut words = original.clone();
            mutate(&mut words, &mut fastrand::Rng::with_seed(seed));
            let check = || translate_main(&words, stage).map(|shader| assert_well_formed(&shader.function));
            let outcome =
                std::panic::catch_unwind(check).unwrap_or_else(|_| panic!("{stage:?}, seed {seed}"));
            accepted += u64::from(outcome.is_ok());
        }
        assert!(
            (100..MUTANTS_PER_SHADER - 100).contains(&accepted),
            "{accepted} {stage:?} mutants were accepted"
        );
    }
}
