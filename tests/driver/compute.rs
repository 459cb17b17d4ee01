//! Compute shaders: invocation IDs, control flow, atomics, shared memory and robust access.

use crate::harness::*;

const WORDS: &str = "layout(binding = 0) buffer Data { uint data[]; };";

#[test]
fn invocation_ids_cover_an_odd_grid() {
    validated(|gpu| {
        let shader = Shader::compute(
            "layout(local_size_x = 3, local_size_y = 5, local_size_z = 2) in;
            layout(binding = 0) buffer Data { uvec4 data[]; };
            void main() {
                uvec3 id = gl_GlobalInvocationID, size = gl_NumWorkGroups * gl_WorkGroupSize;
                data[(id.z * size.y + id.y) * size.x + id.x] = uvec4(gl_WorkGroupID, gl_LocalInvocationIndex);
            }",
        );
        let data = gpu.zeroed::<[u32; 4]>(12 * 15 * 4);
        dispatch(gpu, &shader, &[data.storage()], [4, 3, 2]);
        assert_values(&gpu.read::<[u32; 4]>(&data), 0.0, |index| {
            let (x, y, z) = (index % 12, index / 12 % 15, index / 180);
            [x / 3, y / 5, z / 2, (z % 2 * 5 + y % 5) * 3 + x % 3]
        });
    });
}

#[test]
fn wgsl_with_uniforms_and_an_array_length() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> data: array<f32>;
        @group(0) @binding(1) var<uniform> factors: vec4f;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
            if id.x < arrayLength(&data) { data[id.x] = data[id.x] * factors.y + factors[id.x % 4]; }
        }";
    let gpu = gpu();
    let factors = [1.0f32, 2.0, 3.0, 4.0];
    let data = gpu.buffer(&(0..1001).map(|index| index as f32).collect::<Vec<_>>());
    dispatch(
        &gpu,
        &Shader::wgsl(source, "main"),
        &[data.storage(), gpu.buffer(&factors).uniform()],
        [16, 1, 1],
    );
    assert_values(&gpu.read::<f32>(&data), 0.0, |index| index as f32 * 2.0 + factors[index as usize % 4]);
}

#[test]
fn lanes_leave_a_loop_at_different_times() {
    let source = "layout(local_size_x = 32) in;
        void main() {
            uint steps = 0;
            for (uint n = gl_GlobalInvocationID.x + 1; n != 1; steps++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
            data[gl_GlobalInvocationID.x] = steps;
        }";
    assert_values(&compute(&format!("{WORDS}{source}"), 8, &[0u32; 256]), 0.0, |index| {
        let next = |&n: &u32| (n != 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
        std::iter::successors(Some(index + 1), next).count() as u32 - 1
    });
}

#[test]
fn divergent_switch_continue_break_and_return() {
    let source = "layout(local_size_x = 20) in;
        uint walk(uint seed) {
            uint sum = 0;
            for (uint outer = 0; outer < seed % 7; outer++) {
                if ((seed + outer) % 3 == 0) continue;
                for (uint inner = 0; ; inner++) {
                    if (inner > outer) break;
                    switch ((seed + inner) % 4) {
                        case 0: sum += 1;
                        case 1: sum += 10; break;
                        case 2: if (sum > 50) return sum + 1000; break;
                        default: sum *= 2;
                    }
                }
            }
            return sum;
        }
        void main() { data[gl_GlobalInvocationID.x] = walk(gl_GlobalInvocationID.x); }";
    assert_values(&compute(&format!("{WORDS}{source}"), 10, &[0u32; 200]), 0.0, |seed| {
        let mut sum = 0;
        for inner in (0..seed % 7).filter(|outer| (seed + outer) % 3 != 0).flat_map(|outer| 0..=outer) {
            match (seed + inner) % 4 {
                0 => sum += 11,
                1 => sum += 10,
                2 if sum > 50 => return sum + 1000,
                2 => {}
                _ => sum *= 2,
            }
        }
        sum
    });
}

#[test]
fn each_lane_indexes_its_own_private_array() {
    let source = "layout(local_size_x = 16) in;
        void main() {
            uint id = gl_GlobalInvocationID.x, table[13];
            for (uint i = 0; i < 13; i++) table[(i + id) % 13] = i * id;
            data[id] = table[id * id % 13];
        }";
    let expected = |id: u32| (id * id - id) % 13 * id;
    assert_values(&compute(&format!("{WORDS}{source}"), 4, &[0u32; 64]), 0.0, expected);
}

#[test]
fn atomics_lose_no_update_across_workgroups() {
    let source = "layout(local_size_x = 64) in;
        void main() {
            uint id = gl_GlobalInvocationID.x;
            data[4 + atomicAdd(data[0], 1)] = id;
            atomicMax(data[1], id * 7 % 1000);
            atomicOr(data[2], 1u << id % 31);
            for (uint seen = 0, old; (old = atomicCompSwap(data[3], seen, seen + 3)) != seen;) seen = old;
        }";
    let mut data = compute(&format!("{WORDS}{source}"), 200, &vec![0u32; 4 + 12800]);
    assert_eq!(data[..4], [12800, 999, 0x7fff_ffff, 3 * 12800]);
    data[4..].sort_unstable();
    assert_values(&data[4..], 0.0, |ticket| ticket);
}

#[test]
fn prefix_sum_in_shared_memory_with_barriers_in_a_loop() {
    let source = "layout(local_size_x = 100) in;
        shared uint sums[100];
        void main() {
            uint local = gl_LocalInvocationIndex;
            sums[local] = data[gl_GlobalInvocationID.x];
            for (uint reach = 1; reach < 100; reach *= 2) {
                barrier();
                uint earlier = local >= reach ? sums[local - reach] : 0;
                barrier();
                sums[local] += earlier;
            }
            data[gl_GlobalInvocationID.x] = sums[local];
        }";
    let input: Vec<u32> = (0..700).map(|index| index * index % 97).collect();
    assert_values(&compute(&format!("{WORDS}{source}"), 7, &input), 0.0, |index| {
        input[index as usize / 100 * 100..=index as usize].iter().sum()
    });
}

#[test]
fn histogram_with_shared_atomics() {
    let source = "layout(local_size_x = 128) in;
        shared uint bins[8];
        void main() {
            uint local = gl_LocalInvocationIndex, id = gl_GlobalInvocationID.x;
            if (local < 8) bins[local] = 0;
            barrier();
            atomicAdd(bins[id * id / 3 % 8], 1);
            barrier();
            if (local < 8) atomicAdd(data[local], bins[local]);
        }";
    let expected = |bin| (0..128 * 9).filter(|id| id * id / 3 % 8 == bin).count() as u32;
    assert_values(&compute(&format!("{WORDS}{source}"), 9, &[0u32; 8]), 0.0, expected);
}

#[test]
fn access_outside_a_descriptors_range_touches_nothing() {
    let shader = Shader::compute(&format!(
        "{WORDS} layout(local_size_x = 128) in;
        layout(binding = 1) buffer Seen {{ uint seen[]; }};
        void main() {{
            uint id = gl_GlobalInvocationID.x;
            seen[id] = data[id] + data[id + 0x1000000];
            data[id] = 1;
            data[id + 0x1000000] = 1;
        }}"
    ));
    let gpu = gpu();
    let (data, seen) = (gpu.buffer(&[7u32; 256]), gpu.buffer(&[9u32; 128]));
    let window = Binding::buffer(vk::DescriptorType::STORAGE_BUFFER, &data, 256, 256);
    dispatch(&gpu, &shader, &[window, seen.storage()], [1, 1, 1]);
    assert_values(&gpu.read::<u32>(&seen), 0.0, |id| if id < 64 { 7 } else { 0 });
    assert_values(&gpu.read::<u32>(&data), 0.0, |index| if (64..128).contains(&index) { 1 } else { 7 });
}

#[test]
fn push_constants_specialisation_and_indirect_dispatch() {
    validated(|gpu| {
        let shader = Shader::compute(&format!(
            "{WORDS} layout(local_size_x_id = 0) in;
            layout(constant_id = 1) const uint FACTOR = 1;
            layout(push_constant) uniform Push {{ uint term; }};
            void main() {{ data[gl_GlobalInvocationID.x] = data[gl_GlobalInvocationID.x] * FACTOR + term; }}"
        ));
        let (data, groups) = (gpu.buffer(&[1u32; 24]), gpu.buffer(&[2u32, 1, 1]));
        let pipeline = gpu.compute(&shader.specialized(&[6, 10]), &gpu.resources(&[data.storage()]));
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.push(&2u32);
            cmd.dispatch(3, 1, 1);
            cmd.barrier();
            cmd.push(&3u32);
            unsafe { gpu.device.cmd_dispatch_indirect(cmd.raw, groups.raw, 0) };
        });
        assert_values(&gpu.read::<u32>(&data), 0.0, |index| [123, 123, 12, 1][index as usize / 6]);
    });
}

#[test]
fn the_fields_of_an_element_are_each_in_or_out_of_bounds_and_see_earlier_stores() {
    let shader = Shader::compute(
        "layout(local_size_x = 32) in;
        struct Element { uint a, b, c, d, e, f, g; };
        layout(binding = 0) buffer Elements { Element elements[]; };
        layout(binding = 1) buffer Seen { Element seen[]; };
        void main() {
            uint id = gl_GlobalInvocationID.x, at = id * 5 % 32;
            uint a = elements[at].a, b = elements[at].b;
            elements[at].c += 1000;
            uint c = elements[at].c, d = elements[at].d, e = elements[at].e, f = elements[at].f, g = elements[at].g;
            seen[at] = Element(a, b, c, d, e, f, g);
        }",
    );
    in_both_tiers(&[], || {
        let gpu = gpu();
        for words in 7 * 20..7 * 21_u32 {
            let (elements, seen) = (gpu.buffer(&Vec::from_iter(1..=256_u32)), gpu.buffer(&[9_u32; 7 * 32]));
            let window =
                Binding::buffer(vk::DescriptorType::STORAGE_BUFFER, &elements, 0, 4 * u64::from(words));
            dispatch(&gpu, &shader, &[window, seen.storage()], [1, 1, 1]);
            let stored = |word: u32| word + if word % 7 == 2 { 1001 } else { 1 };
            assert_values(&gpu.read::<u32>(&seen), 0.0, |word| if word < words { stored(word) } else { 0 });
        }
    });
}

#[test]
fn a_3d_image_may_be_longer_than_the_limit_for_all_formats() {
    const LENGTH: u32 = 16384;
    let shader = Shader::compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) uniform usampler3D volume;
        layout(binding = 1) buffer Seen { uint seen[]; };
        void main() { uint id = gl_GlobalInvocationID.x; seen[id] = textureLod(volume, vec3((id + 0.5) / 16384), 0).r; }",
    );
    let gpu = gpu();
    for [width, height, depth] in [[LENGTH, 1, 1], [1, LENGTH, 1], [1, 1, LENGTH]] {
        let flat = ImageInfo::new(vk::Format::R32_UINT, width, height);
        let info = ImageInfo { depth, view_type: vk::ImageViewType::TYPE_3D, ..flat };
        let (volume, seen) =
            (gpu.texture(info, &Vec::from_iter(0..LENGTH)), gpu.buffer(&[0; LENGTH as usize]));
        let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE);
        dispatch(&gpu, &shader, &[volume.combined(sampler), seen.storage()], [LENGTH / 64, 1, 1]);
        assert_values(&gpu.read::<u32>(&seen), 0.0, |index| index);
    }
}
