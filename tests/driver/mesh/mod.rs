//! `VK_EXT_mesh_shader`.

mod commands;
mod leniency;
mod objects;
mod outputs;
mod pictures;

use crate::harness::*;

/// Declares `vec4 pixel(x, y)`, the position of a pixel's centre in a target that is `SIDE` wide and high.
const PIXEL: &str = "vec4 pixel(uint x, uint y) { return vec4((vec2(x, y) + 0.5) / 4 - 1, 0, 1); }\n";
const SIDE: u32 = 8;

fn draw_tasks(gpu: &Gpu, target: &Target, pipeline: &Pipeline, groups: [u32; 3]) {
    gpu.run(|cmd| {
        cmd.render(target, || {
            cmd.bind(pipeline);
            cmd.draw_mesh_tasks(groups);
        })
    });
}

/// Runs `test` in each tier, at each CPU level, and on one thread and on several.
fn in_every_mode(test: impl Fn()) {
    for (debug, cpu, threads) in
        [("", cpu_level(0), "1"), ("specialize", cpu_level(1), "5"), ("specialize", cpu_level(2), "2")]
    {
        let variables = [("SCORIA_DEBUG", debug), ("SCORIA_CPU", cpu), ("SCORIA_THREADS", threads)];
        in_subprocess(&variables, || {
            test();
            String::new()
        });
    }
}

#[test]
fn primitives_come_in_the_order_of_tasks_workgroups_and_indices() {
    const TASKS: [u32; 3] = [20, 5, 3];
    // The payload is as large as it may be, so that the tasks take several rounds.
    let payload = "struct Payload { uint words[4096]; }; taskPayloadSharedEXT Payload payload;
        uint number() { return gl_WorkGroupID.x + gl_NumWorkGroups.x * (gl_WorkGroupID.y + gl_NumWorkGroups.y * gl_WorkGroupID.z); }";
    let task = Shader::task(&format!(
        "{payload} layout(local_size_x = 12) in;
        void main() {{
            payload.words[4095 - gl_LocalInvocationIndex] = number();
            EmitMeshTasksEXT(number() % 3, 2, 2);
        }}"
    ));
    let mesh = Shader::mesh(&format!(
        "{payload} layout(local_size_x = 20) in;
        layout(triangles, max_vertices = 3, max_primitives = 40) out;
        void main() {{
            uint id = gl_LocalInvocationIndex, count = number() * 5;
            SetMeshOutputsEXT(3, count);
            if (id < 3) gl_MeshVerticesEXT[id].gl_Position = vec4(vec2(id & 1, id >> 1) * 4 - 1, 0, 1);
            for (uint i = id; i < count; i += 20) {{
                gl_PrimitiveTriangleIndicesEXT[i] = uvec3(0, 1, 2);
                gl_MeshPrimitivesEXT[i].gl_PrimitiveID = int(payload.words[4095 - i % 12] << 16 | number() << 8 | i);
            }}
        }}"
    ));
    let fragment = Shader::fragment(
        "#extension GL_ARB_fragment_shader_interlock : require
        layout(pixel_interlock_ordered) in;
        layout(binding = 0) coherent buffer List { uint count, ids[]; };
        void main() { beginInvocationInterlockARB(); ids[count++] = gl_PrimitiveID; endInvocationInterlockARB(); }",
    );
    let groups =
        (0..TASKS.iter().product()).flat_map(|task: u32| (0..task % 3 * 4).map(move |group| (task, group)));
    let expected = Vec::from_iter(
        groups.flat_map(|(task, group)| (0..group * 5).map(move |i| task << 16 | group << 8 | i)),
    );
    in_every_mode(|| {
        let (gpu, target) = (gpu(), Target::without_attachments(1, 1));
        let list = gpu.zeroed::<u32>(1 + expected.len());
        let pipeline = gpu.graphics(&target, &[&task, &mesh, &fragment], &gpu.resources(&[list.storage()]));
        draw_tasks(&gpu, &target, &pipeline.build(), TASKS);
        let list = gpu.read::<u32>(&list);
        assert_eq!(list[0] as usize, expected.len());
        assert_values(&list[1..], 0.0, |index| expected[index as usize]);
    });
}

#[test]
fn memory_does_not_grow_with_what_a_draw_emits() {
    // The payloads come to 250 MiB, and the vertices to 140 MiB.
    const TASKS: u32 = 16_000;
    let payload = "struct Payload { float values[4096]; }; taskPayloadSharedEXT Payload payload;";
    let task = Shader::task(&format!(
        "{payload} layout(local_size_x = 1) in; void main() {{ payload.values[4095] = 1; EmitMeshTasksEXT(1, 1, 1); }}"
    ));
    let mesh = Shader::mesh(&format!(
        "{payload} {PIXEL} layout(local_size_x = 16) in;
        layout(points, max_vertices = 16, max_primitives = 1) out;
        layout(location = 0) flat out vec4 values[][31];
        void main() {{
            SetMeshOutputsEXT(16, 1);
            gl_MeshVerticesEXT[gl_LocalInvocationIndex].gl_Position = pixel(0, 0);
            for (int i = 0; i < 31; i++) values[gl_LocalInvocationIndex][i] = vec4(payload.values[4095]);
            gl_PrimitivePointIndicesEXT[0] = 15;
        }}"
    ));
    let fragment = Shader::fragment(
        "layout(location = 0) flat in vec4 values[31]; layout(location = 0) out vec4 color;
        void main() { color = values[int(gl_FragCoord.x)]; }",
    );
    in_subprocess(&[("SCORIA_THREADS", "2")], || {
        let gpu = gpu();
        let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
        let pipeline = gpu.graphics(&target, &[&task, &mesh, &fragment], &gpu.resources(&[]));
        let pipeline = pipeline.blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE).build();
        draw_tasks(&gpu, &target, &pipeline, [1; 3]);
        let before = process_status("VmHWM:");
        draw_tasks(&gpu, &target, &pipeline, [TASKS, 1, 1]);
        let growth = process_status("VmHWM:") - before;
        assert!(growth < 48 << 10, "the peak grew by {growth} KiB");
        assert_eq!(gpu.pixels::<[f32; 4]>(target.output())[(0, 0)], [TASKS as f32; 4]);
        String::new()
    });
}

#[test]
fn workgroups_have_shared_memory_quads_and_a_chosen_subgroup_size() {
    // Each invocation reports what lies beside and below another in its quad, and the size of its subgroup.
    let body = "#extension GL_KHR_shader_subgroup_quad : require
        #extension GL_KHR_shader_subgroup_arithmetic : require
        layout(local_size_x = 8, local_size_y = 4) in;
        layout(binding = 0) buffer Seen { vec4 seen[2][32]; };
        shared vec2 beside[32];
        void report(int stage) {
            uvec2 at = gl_LocalInvocationID.xy;
            float product = at.x * at.y;
            beside[gl_LocalInvocationIndex] = vec2(subgroupQuadSwapHorizontal(product), subgroupQuadSwapVertical(product));
            barrier();
            seen[stage][gl_LocalInvocationIndex] = vec4(beside[31 - gl_LocalInvocationIndex], subgroupAdd(1), gl_NumSubgroups);
        }";
    let task =
        in_quads(Shader::task(&format!("{body} void main() {{ report(0); EmitMeshTasksEXT(1, 1, 1); }}")));
    let mesh = in_quads(Shader::mesh(&format!(
        "{body} layout(points, max_vertices = 1, max_primitives = 1) out; void main() {{ report(1); }}"
    )));
    let (gpu, target) = (gpu(), Target::without_attachments(1, 1));
    for size in [4, 32] {
        let seen = gpu.zeroed::<[f32; 4]>(64);
        let required =
            vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default().required_subgroup_size(size);
        let mut stages = Vec::new();
        let pipeline =
            gpu.graphics(&target, &[&task, &mesh], &gpu.resources(&[seen.storage()])).try_build(|info| {
                stages.extend_from_slice(unsafe { std::slice::from_raw_parts(info.p_stages.cast(), 2) });
                stages.iter_mut().for_each(|stage: &mut vk::PipelineShaderStageCreateInfo| {
                    stage.p_next = (&raw const required).cast()
                });
                info.p_stages = stages.as_ptr().cast();
            });
        draw_tasks(&gpu, &target, &pipeline.unwrap(), [1; 3]);
        assert_values(&gpu.read::<[f32; 4]>(&seen), 0.0, |index| {
            let (x, y) = (7 - index % 8, 3 - index / 8 % 4);
            [(x ^ 1) * y, x * (y ^ 1), size, 32 / size].map(|number| number as f32)
        });
    }
}

/// Adds `DerivativeGroupQuadsKHR`, which the oldest glslang in use takes only in compute shaders.
fn in_quads(mut shader: Shader) -> Shader {
    const OP_EXECUTION_MODE: u32 = 16;
    const OP_CAPABILITY: u32 = 17;
    const QUADS_CAPABILITY: u32 = 5288;
    const QUADS_MODE: u32 = 5289;
    let words = &mut shader.words;
    let mut starts = std::iter::successors(Some(5), |&at| Some(at + (words[at] >> 16) as usize));
    let mode = starts.find(|&at| words[at] & 0xffff == OP_EXECUTION_MODE).unwrap();
    words.splice(mode..mode, [3 << 16 | OP_EXECUTION_MODE, words[mode + 1], QUADS_MODE]);
    words.splice(5..5, [2 << 16 | OP_CAPABILITY, QUADS_CAPABILITY]);
    shader
}
