//! `VK_NV_representative_fragment_test`.

use crate::harness::*;

const SIZE: u32 = 256;

/// For each of four triangles, the number of fragment shader invocations and the sum of their pixel indices. An
/// occluder at depth 0.5 covers all but the last pixel column. The triangles are in front of it, behind it, behind
/// it but for one pixel, and a single pixel in front.
fn invocations(gpu: &Gpu, early_tests: bool, enable: bool, dynamic: bool) -> Vec<[u32; 2]> {
    let layout = if early_tests { "layout(early_fragment_tests) in;" } else { "" };
    let fragment = Shader::fragment(&format!(
        "{layout} layout(binding = 0) buffer Tally {{ uvec2 tally[]; }};
        layout(location = 0) flat in vec4 id;
        void main() {{
            atomicAdd(tally[uint(id.x)].x, 1);
            atomicAdd(tally[uint(id.x)].y, uint(gl_FragCoord.y) * {SIZE} + uint(gl_FragCoord.x));
        }}"
    ));
    let (target, tally) = (gpu.target(SIZE, SIZE, &[vk::Format::D32_SFLOAT]), gpu.zeroed::<[u32; 2]>(4));
    let triangles = [
        ([[0.0, 0.0], [0.0, 200.0], [200.0, 0.0]], 0.25),
        ([[10.0, 10.0], [10.0, 250.0], [250.0, 10.0]], 0.75),
        ([[0.0, 0.0], [0.0, 200.0], [256.0, 100.5]], 0.75),
        ([[99.25, 99.25], [99.25, 100.0], [100.0, 99.25]], 0.25),
    ];
    let corners: Vec<_> = (0..4)
        .flat_map(|id| triangles[id].0.map(|point| corner(&target, point, triangles[id].1, [id as f32; 4])))
        .collect();
    let occluder = gpu.graphics(&target, &[&PASS_CORNERS], &gpu.resources(&[]));
    let occluder = occluder
        .vertices(size_of::<Corner>(), &[(RGBA32F, 0), (RGBA32F, 16)])
        .depth(vk::CompareOp::LESS)
        .build();
    let candidates = corner_pipeline(gpu, &target, &fragment, &[tally.storage()])
        .depth(vk::CompareOp::LESS)
        .with(|state| state.depth_stencil.depth_write_enable = vk::FALSE)
        .with(|state| state.representative_fragment_test = enable != dynamic)
        .with(|state| {
            state.dynamic.extend(dynamic.then_some(vk::DynamicState::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV))
        })
        .build();
    gpu.run(|cmd| {
        cmd.render(&target, || {
            record_corners(cmd, &occluder, &rectangle(&target, [0.0, 0.0, 255.0, 256.0], 0.5, [0.0; 4]));
            if dynamic {
                unsafe { gpu.dynamic_state3.cmd_set_representative_fragment_test_enable_nv(cmd.raw, enable) };
            }
            record_corners(cmd, &candidates, &corners);
        });
    });
    gpu.read(&tally)
}

#[test]
fn visible_primitives_keep_a_few_fragments_and_hidden_ones_none() {
    let gpu = gpu();
    let (all, kept) = (invocations(&gpu, true, false, false), invocations(&gpu, true, true, false));
    assert_eq!(all[0][0], 200 * 199 / 2);
    assert!((1..all[0][0] / 10).contains(&kept[0][0]), "{} of {} fragments are left", kept[0][0], all[0][0]);
    let rest = [[0, 0], [1, 100 * SIZE + 255], [1, 99 * SIZE + 99]];
    assert_eq!((&all[1..], &kept[1..]), (&rest[..], &rest[..]));
}

#[test]
fn dynamic_state_overrides_the_pipeline() {
    let gpu = gpu();
    for enable in [false, true] {
        assert_eq!(invocations(&gpu, true, enable, true), invocations(&gpu, true, enable, false));
    }
}

#[test]
fn it_has_no_effect_without_early_fragment_tests() {
    let gpu = gpu();
    assert_eq!(invocations(&gpu, false, true, false), invocations(&gpu, false, false, false));
}

#[test]
fn the_choice_does_not_depend_on_the_thread_count() {
    let [one, five] = ["1", "5"].map(|threads| {
        in_subprocess(&[("SCORIA_THREADS", threads)], || {
            format!("{:?}", invocations(&gpu(), true, true, false))
        })
        .stdout
    });
    assert_eq!(one, five);
}
