//! What binning, flushing and hidden-surface removal must never change.

use crate::harness::*;

const SIZE: u32 = 400;

/// Two triangles with a slanted depth, from a quarter of the target to all of it.
fn layer(target: &Target, random: &mut fastrand::Rng) -> [Corner; 6] {
    let [left, top] = [(); 2].map(|()| random.f32() * 150.0 - 50.0);
    let [right, bottom] = [(); 2].map(|()| 300.0 + random.f32() * 150.0);
    let color = [random.f32(), random.f32(), random.f32(), 0.5];
    // Few distinct depths, so that many layers tie.
    let (depth, slope) = (f32::from(random.u8(2..8)) / 10.0, [0.0, 0.0, 0.1][random.usize(..3)]);
    rectangle(target, [left, top, right, bottom], depth, color).map(|mut corner| {
        corner.position[2] += slope * corner.position[0];
        corner
    })
}

/// An active query turns hidden-surface removal off, which gives the picture to compare with.
#[test]
fn skipping_hidden_blocks_changes_no_pixel() {
    let gpu = gpu();
    let holes = Shader::fragment(
        "layout(location = 0) in vec4 color; layout(location = 0) out vec4 out_color;
        void main() { if ((int(gl_FragCoord.x) & 4) == 0) discard; out_color = color; }",
    );
    let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 18);
    let formats: [&[_]; 3] = [&[RGBA8, vk::Format::D16_UNORM], &[RGBA8, vk::Format::D32_SFLOAT], &[RGBA8]];
    for (index, formats) in formats.into_iter().enumerate() {
        let target = gpu.target(SIZE, SIZE, formats);
        let start = |fragment, compare| corner_pipeline(&gpu, &target, fragment, &[]).depth(compare);
        let opaque = start(&PASS_COLOR, vk::CompareOp::LESS).build();
        let pipelines = [
            opaque,
            opaque,
            start(&PASS_COLOR, vk::CompareOp::LESS_OR_EQUAL).build(),
            start(&holes, vk::CompareOp::LESS).build(),
            start(&PASS_COLOR, vk::CompareOp::LESS).alpha_blend().build(),
            start(&PASS_COLOR, vk::CompareOp::GREATER).build(),
        ];
        for seed in 0..6 {
            let draws = |cmd: &Commands| {
                let mut random = fastrand::Rng::with_seed(seed.into());
                for _ in 0..12 {
                    let pipeline = &pipelines[random.usize(..=seed as usize)];
                    record_corners(cmd, pipeline, &layer(&target, &mut random));
                }
            };
            let query = 6 * index as u32 + seed;
            let plain: Pixels<Rgba8> = render(&gpu, &target, |cmd| {
                cmd.query(pool, query, vk::QueryControlFlags::PRECISE, || draws(cmd))
            });
            assert!(gpu.query_result::<1>(pool, query)[0] > 0);
            assert!(plain == render(&gpu, &target, draws), "{formats:?}, seed {seed}");
        }
    }
}

/// The target ends within a block, and many triangles tie in depth with those before them.
#[test]
fn skipping_small_triangles_behind_the_stored_depths_changes_no_sample() {
    use vk::CompareOp as Compare;
    let gpu = gpu();
    let mut random = fastrand::Rng::with_seed(3);
    for (format, samples) in
        [(vk::Format::D16_UNORM, 2), (vk::Format::X8_D24_UNORM_PACK32, 4), (vk::Format::D32_SFLOAT, 8)]
    {
        let mut target = gpu.multisampled_target(91, 77, &[RGBA8, format], samples);
        let mut corners = Vec::new();
        for _ in 0..12_000 {
            let (centre, color) = ([(); 2].map(|()| random.f32() * 96.0), [(); 4].map(|()| random.f32()));
            let (depth, slope) = (f32::from(random.u8(2..8)) / 10.0, [0.0, 0.0, 0.1][random.usize(..3)]);
            for _ in 0..3 {
                let at = centre.map(|at| at + random.f32() * 14.0 - 7.0);
                corners.push(corner(&target, at, depth + slope * random.f32(), color));
            }
        }
        for (compare, cleared) in [
            (Compare::LESS, 1.0),
            (Compare::LESS_OR_EQUAL, 1.0),
            (Compare::GREATER, 0.0),
            (Compare::GREATER_OR_EQUAL, 0.0),
        ] {
            target.clear_depth_stencil.depth = cleared;
            let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(compare).build();
            let pool =
                gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
            let draw = |cmd: &Commands| record_corners(cmd, &pipeline, &corners);
            let plain: Pixels<Rgba8> =
                render(&gpu, &target, |cmd| cmd.query(pool, 0, vk::QueryControlFlags::PRECISE, || draw(cmd)));
            assert!(gpu.query_result::<1>(pool, 0)[0] > 0);
            assert!(plain == render(&gpu, &target, draw), "{format:?}, {compare:?}");
        }
    }
}

#[test]
fn order_holds_between_tiny_and_wide_triangles_and_across_flushes() {
    let gpu = gpu();
    let target = gpu.target(SIZE, SIZE, &[vk::Format::R32_SFLOAT]);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build();
    let mut random = fastrand::Rng::with_seed(7);
    let mut expected = vec![0.0; (SIZE * SIZE) as usize];
    let mut corners = Vec::new();
    for number in 1..=100_000 {
        let side = if number % 9_001 == 0 { 350 } else { random.u32(1..7) };
        let [left, top] = [(); 2].map(|()| random.u32(..=SIZE - side));
        let bounds = [left, top, left + side, top + side].map(|at| at as f32);
        corners.extend(rectangle(&target, bounds, 0.0, [number as f32; 4]));
        for y in top..top + side {
            expected[(y * SIZE + left) as usize..][..side as usize].fill(number as f32);
        }
    }
    let pixels: Pixels<f32> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_pixels(&pixels, 0.0, |x, y| expected[(y * SIZE + x) as usize]);
}

/// Captured vertices fill a flush's allowance while its bins stay small, so it takes several rounds, and the tiles
/// of one could overlap the geometry of the next. The second draw runs on from one round into another.
#[test]
fn a_draw_keeps_its_fragment_function_across_the_rounds_of_a_flush() {
    use vk::ShaderStageFlags as Stage;
    in_subprocess(&[("SCORIA_THREADS", "2")], || {
        let vertex = Shader::vertex("layout(location = 0) out int id; void main() { id = gl_VertexIndex; }");
        let control = Shader::glsl(
            Stage::TESSELLATION_CONTROL,
            "layout(vertices = 1) out;
            layout(location = 0) in int id[];
            layout(location = 0) patch out int cell;
            void main() {
                cell = id[0];
                gl_TessLevelOuter = float[](64, 64, 64, 64);
                gl_TessLevelInner = float[](64, 64);
            }",
        );
        let evaluation = Shader::glsl(
            Stage::TESSELLATION_EVALUATION,
            "layout(quads) in;
            layout(location = 0) patch in int cell;
            layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out vec4 captured[12];
            void main() {
                gl_Position = vec4((vec2(cell % 8, cell / 8) + gl_TessCoord.xy) / 4 - 1, 0, 1);
                for (int i = 0; i < 12; i++) captured[i] = gl_Position;
            }",
        );
        let gpu = gpu();
        let (target, sink) = (gpu.target(512, 512, &[vk::Format::R32_UINT]), gpu.zeroed::<u32>(4));
        let next = |number: u32| number.wrapping_mul(number) ^ 0x9e37_79b9;
        let fragment = Shader::fragment(
            "layout(location = 0) out uint number;
            void main() {
                number = uint(gl_FragCoord.x);
                for (int i = 0; i < 500; i++) number = number * number ^ 0x9e3779b9u;
            }",
        );
        let pipeline =
            (gpu.graphics(&target, &[&vertex, &control, &evaluation, &fragment], &gpu.resources(&[])))
                .with(|graphics| graphics.tessellation.patch_control_points = 1)
                .with(|graphics| graphics.color_blend.logic_op_enable = vk::TRUE)
                .topology(vk::PrimitiveTopology::PATCH_LIST)
                .dynamic(&[vk::DynamicState::LOGIC_OP_EXT])
                .build();
        let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu.device).fp().clone();
        let pixels: Pixels<u32> = render(&gpu, &target, |cmd| unsafe {
            let (no_counters, no_offsets) = (std::ptr::null(), std::ptr::null());
            (feedback.cmd_bind_transform_feedback_buffers_ext)(cmd.raw, 0, 1, &sink.raw, &0, &sink.size);
            cmd.bind(&pipeline);
            (feedback.cmd_begin_transform_feedback_ext)(cmd.raw, 0, 0, no_counters, no_offsets);
            shader_objects(&gpu).cmd_set_logic_op(cmd.raw, vk::LogicOp::COPY_INVERTED);
            cmd.draw(16, 1);
            shader_objects(&gpu).cmd_set_logic_op(cmd.raw, vk::LogicOp::COPY);
            gpu.device.cmd_draw(cmd.raw, 48, 1, 16, 0);
            (feedback.cmd_end_transform_feedback_ext)(cmd.raw, 0, 0, no_counters, no_offsets);
        });
        let row = Vec::from_iter((0..512).map(|x| (0..500).fold(x, |number, _| next(number))));
        assert_pixels(&pixels, 0.0, |x, y| if y < 128 { !row[x as usize] } else { row[x as usize] });
        String::new()
    });
}
