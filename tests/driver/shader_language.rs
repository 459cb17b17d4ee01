//! What the SPIR-V reader has to rebuild: control flow, layouts, narrow and wide numbers, subgroups.

use crate::harness::*;

const INVOCATIONS: u32 = 64;

/// What `uint run(uint id)` returns in each invocation.
fn results(extensions: &[&str], glsl: &str) -> Vec<u32> {
    let extensions: String =
        extensions.iter().map(|name| format!("#extension GL_{name} : require\n")).collect();
    let source = format!(
        "{extensions}layout(local_size_x = {INVOCATIONS}) in;
        layout(binding = 0) buffer Data {{ uint data[]; }};
        {glsl}
        void main() {{ data[gl_LocalInvocationIndex] = run(gl_LocalInvocationIndex); }}"
    );
    compute(&source, 1, &[0u32; INVOCATIONS as usize])
}

#[test]
fn switches_fall_through_continue_and_return() {
    let glsl = "uint run(uint id) {
        uint sum = 0;
        for (uint i = 0; i < id; i++) {
            switch ((i + id) % 7) {
                case 0: sum += 1;
                default: sum += 10;
                case 2: case 3: sum += 100; break;
                case 4: continue;
                case 5: if (sum > 3000) return sum + i;
            }
            sum += 1000;
        }
        return sum;
    }";
    assert_values(&results(&[], glsl), 0.0, |id| {
        let mut sum = 0;
        for i in 0..id {
            match (i + id) % 7 {
                5 if sum > 3000 => return sum + i,
                case => sum += [1111, 1110, 1100, 1100, 0, 1000, 1110][case as usize],
            }
        }
        sum
    });
}

#[test]
fn arrays_of_structures_and_constant_tables_index_dynamically() {
    let glsl = "struct Item { uint tag; uvec2 pairs[3]; };
    const uint PRIMES[4] = uint[](2, 3, 5, 7);
    uint run(uint id) {
        Item items[2];
        for (uint i = 0; i < 12; i++) items[i / 6].pairs[i / 2 % 3][i % 2] = i * id;
        items[id % 2].tag = PRIMES[id % 4];
        Item copy = items[id % 2];
        uint changed[4] = PRIMES;
        changed[id % 4] = 0;
        return copy.pairs[id % 3].y + 1000 * copy.tag + 10000 * changed[1];
    }";
    assert_values(&results(&[], glsl), 0.0, |id| {
        (id % 2 * 6 + id % 3 * 2 + 1) * id
            + 1000 * [2, 3, 5, 7][id as usize % 4]
            + 30000 * u32::from(id % 4 != 1)
    });
}

#[test]
fn a_row_major_matrix_is_read_and_written_by_column() {
    let source = "layout(local_size_x = 1) in;
        layout(binding = 0, row_major) buffer Data { mat2x3 m; vec2 product; int column; };
        void main() { product = vec3(1, 10, 100) * m; m[column] = m[0].zyx; }";
    let after = compute(source, 1, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.0, 0.0, f32::from_bits(1)]);
    assert_eq!(after[..8], [1.0, 5.0, 3.0, 3.0, 5.0, 1.0, 531.0, 642.0]);
}

#[test]
fn narrow_and_wide_numbers_keep_their_own_range() {
    let run = |body: &str| {
        results(
            &["EXT_shader_explicit_arithmetic_types"],
            &format!("uint run(uint id) {{ return uint({body}); }}"),
        )
    };
    assert_values(&run("int(int8_t(id * 9) / int8_t(3) >> 1)"), 0.0, |id| (((id * 9) as i8 / 3) >> 1) as u32);
    assert_values(&run("uint16_t(id) * 3000us / 7us"), 0.0, |id| {
        u32::from((id as u16).wrapping_mul(3000) / 7)
    });
    assert_values(&run("(uint64_t(id) << 40) / 1000003ul"), 0.0, |id| {
        ((u64::from(id) << 40) / 1_000_003) as u32
    });
    assert_values(&run("float16_t(id) + 2048.0hf"), 0.0, |id| {
        half::f16::from_f32(id as f32 + 2048.0).to_f32() as u32
    });
    assert_values(&run("double(id) + 1e15lf - 1e15lf"), 0.0, |id| id);
}

#[test]
fn subgroup_operations_see_only_active_invocations() {
    let run = |expression: &str| {
        let extensions =
            ["arithmetic", "ballot", "clustered"].map(|kind| format!("KHR_shader_subgroup_{kind}"));
        let glsl = format!("uint run(uint id) {{ if (id % 3 == 0) return 0; return {expression}; }}");
        results(&extensions.each_ref().map(String::as_str), &glsl)
    };
    let size = run("gl_SubgroupSize")[1];
    let check = |expression, span: u32, expected: &dyn Fn(u32, Vec<u32>) -> u32| {
        let active = |id: u32| (id / span * span..).take(span as usize).filter(|id| id % 3 != 0).collect();
        assert_values(&run(expression), 0.0, |id| if id % 3 == 0 { 0 } else { expected(id, active(id)) });
    };
    check("subgroupExclusiveAdd(id)", size, &|id, active| active.iter().filter(|&&other| other < id).sum());
    check("subgroupBroadcastFirst(id)", size, &|_, active| active[0]);
    check("subgroupBallot(true).x", size, &|_, active| active.iter().map(|id| 1 << (id % size)).sum());
    check("subgroupClusteredMax(id, 4)", 4, &|_, active| active[active.len() - 1]);
}

#[test]
fn a_buffer_address_passes_from_stage_to_stage() {
    let reference = "#extension GL_EXT_buffer_reference_uvec2 : require
        #extension GL_EXT_buffer_reference : require
        layout(buffer_reference) buffer Word { uint word; };";
    let vertex = Shader::vertex(&format!(
        "{reference} layout(location = 0) flat out Word address;
        void main() {{
            address = Word(uvec2(12, 34));
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
        }}"
    ));
    let fragment = Shader::fragment(&format!(
        "{reference} layout(location = 0) flat in Word address; layout(location = 0) out vec4 color;
        void main() {{ color = vec4(uvec2(address), 0, 0); }}"
    ));
    let gpu = gpu();
    let target = gpu.target(2, 2, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&[])).build();
    let pixels = render_once::<[f32; 4]>(&gpu, &target, &pipeline, 3);
    assert_pixels(&pixels, 0.0, |_, _| [12.0, 34.0, 0.0, 0.0]);
}

#[test]
fn barycentrics_interpolate_at_an_offset() {
    let glsl = "#extension GL_EXT_fragment_shader_barycentric : require
        void main() { color = vec4(interpolateAtOffset(gl_BaryCoordEXT, vec2(0.25, -0.25)), gl_BaryCoordNoPerspEXT.y); }";
    // The triangle's legs are twice as long as the target's sides.
    assert_pixels(&shade(&gpu(), [4, 4], glsl, &[]), 1e-5, |x, y| {
        let (second, third) = ((x as f32 + 0.75) / 8.0, (y as f32 + 0.25) / 8.0);
        [1.0 - second - third, second, third, (x as f32 + 0.5) / 8.0]
    });
}
