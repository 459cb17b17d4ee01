//! Descriptor buffers and descriptor heaps.

mod buffers;
mod heap_spirv;
mod heaps;
mod records;

use vk::{Filter, Format, SamplerAddressMode as Wrap};

use crate::harness::*;

const RAW: [Model; 2] = [Model::Buffer, Model::Heaps];

/// Two texels in a row.
fn pair(gpu: &Gpu, left: f32, right: f32) -> Image {
    gpu.texture(ImageInfo::new(Format::R32_SFLOAT, 2, 1), &[left, right])
}

fn sampler(gpu: &Gpu, filter: Filter) -> Sampler {
    gpu.described_sampler(sampler_info(filter, Wrap::CLAMP_TO_EDGE))
}

fn singly<const N: usize>(descriptors: [Descriptor; N]) -> Group {
    descriptors.map(|descriptor| vec![descriptor]).into()
}

/// One workgroup for each of the first `count` groups.
fn dispatch_each(gpu: &Gpu, groups: &Groups, shader: &Shader, count: usize) {
    let pipeline = groups.compute(shader).unwrap();
    gpu.run(|cmd| {
        groups.begin(cmd);
        for group in 0..count {
            groups.bind(cmd, &pipeline, group);
            cmd.dispatch(1, 1, 1);
        }
    });
}

#[test]
fn every_type_of_descriptor_leads_to_its_resource() {
    const SHADER: &str = "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 2) in;
        layout(binding = 0) buffer Out { float seen[2][8]; };
        layout(binding = 1) uniform Given { float given; } uniforms[2];
        layout(binding = 2) buffer Part { float part[]; };
        layout(binding = 3, r32ui) uniform uimageBuffer rows[2];
        layout(binding = 4) uniform sampler alone;
        layout(binding = 5) uniform texture2D picture;
        layout(binding = 6) uniform sampler2D maps[2];
        layout(binding = 7, r32f) uniform image2D stored;
        void main() {
            int lane = int(gl_LocalInvocationIndex);
            seen[lane] = float[](
                uniforms[nonuniformEXT(lane)].given, part[lane + 1], part.length(),
                imageLoad(rows[nonuniformEXT(lane)], 1).x, imageSize(rows[1]),
                textureLod(sampler2D(picture, alone), vec2(0.5), 0).x,
                textureLod(maps[nonuniformEXT(lane)], vec2(0.5), 0).x, textureLod(maps[1], vec2(0.625), 0).x);
            imageStore(stored, ivec2(lane, 0), vec4(lane + 1));
            imageAtomicAdd(rows[0], 0, 10u);
            imageStore(rows[1], 2 + lane, uvec4(99));
        }";
    in_both_tiers(&[], || {
        let (gpu, shader) = (gpu(), Shader::compute(SHADER));
        let [nearest, linear] = [Filter::NEAREST, Filter::LINEAR].map(|filter| sampler(&gpu, filter));
        for model in Model::ALL {
            let group = |k: f32| {
                let (out, stored) = (gpu.zeroed::<f32>(16), pair(&gpu, 0.0, 0.0));
                let rows = [gpu.buffer(&[1u32, 2]), gpu.buffer(&[3u32, 4, 5])];
                let part = gpu.buffer(&Vec::from_iter((0..128).map(|index| index as f32 * k)));
                let group = vec![
                    vec![Descriptor::Storage(out)],
                    [k, 2.0 * k].map(|given| Descriptor::Uniform(gpu.buffer(&[given]))).into(),
                    vec![Descriptor::StorageRange(part, 256, 8)],
                    rows.map(|row| Descriptor::StorageTexels(row, Format::R32_UINT)).into(),
                    vec![Descriptor::Sampler(linear)],
                    vec![Descriptor::Sampled(pair(&gpu, 0.0, 6.0 * k))],
                    [nearest, linear]
                        .map(|sampler| Descriptor::Combined(pair(&gpu, 0.0, 8.0 * k), sampler))
                        .into(),
                    vec![Descriptor::StorageImage(stored)],
                ];
                (group, (k, out, rows, stored))
            };
            let (groups, results): (Vec<_>, Vec<_>) = [1.0, 3.0].map(group).into_iter().unzip();
            dispatch_each(&gpu, &gpu.groups(model, &groups), &shader, 2);
            for (k, out, rows, stored) in results {
                let expected = [
                    [k, 65.0 * k, 2.0, 2.0, 3.0, 3.0 * k, 8.0 * k, 6.0 * k],
                    [2.0 * k, 0.0, 2.0, 4.0, 3.0, 3.0 * k, 4.0 * k, 6.0 * k],
                ];
                assert_eq!(gpu.read::<[f32; 8]>(&out), expected, "{model:?}");
                assert_eq!(rows.map(|row| gpu.read::<u32>(&row)), [&[21, 2][..], &[3, 4, 99]], "{model:?}");
                assert_eq!(gpu.pixels::<f32>(&stored).data, [1.0, 2.0], "{model:?}");
            }
        }
    });
}

const SAMPLE: &str = "layout(binding = 0) uniform sampler2D map;
    layout(binding = 1) buffer Out { float seen; };
    void main() { seen = textureLod(map, vec2(0.5), 0).x; }";

#[test]
fn hot_shaders_inline_their_sampling() {
    for (debug, has_calls) in [("ir", true), ("ir,specialize", false)] {
        let printed = in_subprocess(&[("SCORIA_DEBUG", debug)], || {
            let gpu = gpu();
            let map = Descriptor::Combined(pair(&gpu, 1.0, 2.0), sampler(&gpu, Filter::LINEAR));
            let seen = RAW.map(|model| {
                let out = gpu.zeroed::<f32>(1);
                let groups = gpu.groups(model, &[singly([map, Descriptor::Storage(out)])]);
                dispatch_each(&gpu, &groups, &Shader::compute(SAMPLE), 1);
                gpu.read::<f32>(&out)[0]
            });
            format!("{seen:?}")
        });
        assert_eq!((&*printed.stdout, printed.stderr.contains("Call")), ("[1.5, 1.5]", has_calls));
    }
}

/// There are more changes of texture than a queue keeps snapshots for, and the textures differ in their formats.
#[test]
fn each_of_many_draws_samples_its_own_texture() {
    const SIDE: u32 = 112;
    in_both_tiers(&[], || {
        let gpu = gpu();
        let vertex = Shader::vertex(
            "layout(push_constant) uniform Place { vec2 place; };
            void main() { gl_Position = vec4(place, 0, 1); gl_PointSize = 1; }",
        );
        let fragment = Shader::fragment(
            "layout(binding = 0) uniform sampler2D map;
            layout(location = 0) out float color;
            void main() { color = texture(map, vec2(0.5)).x; }",
        );
        let bytes = gpu.texture(ImageInfo::new(Format::R8_UNORM, 1, 1), &[255u8]);
        let maps = [pair(&gpu, 2.0, 2.0), bytes, pair(&gpu, 3.0, 3.0)];
        let maps = maps.map(|map| singly([Descriptor::Combined(map, sampler(&gpu, Filter::NEAREST))]));
        for model in RAW {
            let (groups, target) = (gpu.groups(model, &maps), gpu.target(SIDE, SIDE, &[Format::R32_SFLOAT]));
            let points = gpu.graphics(&target, &[&vertex, &fragment], &groups.resources);
            let pipeline = groups.graphics(&points.topology(vk::PrimitiveTopology::POINT_LIST)).unwrap();
            let picture = render::<f32>(&gpu, &target, |cmd| {
                groups.begin(cmd);
                for index in 0..SIDE * SIDE {
                    groups.bind(cmd, &pipeline, index as usize % 3);
                    groups.push(
                        cmd,
                        &[index % SIDE, index / SIDE].map(|at| (2 * at + 1) as f32 / SIDE as f32 - 1.0),
                    );
                    cmd.draw(1, 1);
                }
            });
            assert_pixels(&picture, 0.0, |x, y| [2.0, 1.0, 3.0][(y * SIDE + x) as usize % 3]);
        }
    });
}

#[test]
fn a_dispatch_sees_the_descriptors_that_a_transfer_has_written() {
    in_both_tiers(&[], || {
        let gpu = gpu();
        for model in RAW {
            let [(first, old), (second, new)] =
                [(1.0, Filter::NEAREST), (5.0, Filter::LINEAR)].map(|(left, filter)| {
                    let (map, out) = (
                        Descriptor::Combined(pair(&gpu, left, 3.0), sampler(&gpu, filter)),
                        gpu.zeroed::<f32>(1),
                    );
                    (out, gpu.groups(model, &[singly([map, Descriptor::Storage(out)])]))
                });
            let pipeline = old.compute(&Shader::compute(SAMPLE)).unwrap();
            gpu.run(|cmd| {
                old.begin(cmd);
                old.bind(cmd, &pipeline, 0);
                cmd.dispatch(1, 1, 1);
                cmd.barrier();
                for (from, to) in new.bytes().iter().zip(old.bytes()) {
                    let whole = vk::BufferCopy::default().size(from.size);
                    unsafe { gpu.device.cmd_copy_buffer(cmd.raw, from.raw, to.raw, &[whole]) };
                }
                cmd.barrier();
                cmd.dispatch(1, 1, 1);
            });
            assert_eq!([first, second].map(|out| gpu.read::<f32>(&out)[0]), [3.0, 4.0], "{model:?}");
        }
    });
}

#[test]
fn blocks_that_a_shader_writes_are_decoded_for_sampling() {
    use vk::{ImageCreateFlags as Flags, ImageUsageFlags as Usage};
    let shader = |statement: &str| {
        Shader::compute(&format!(
            "layout(binding = 0, rg32ui) uniform uimage2D blocks[2];
            layout(binding = 1) uniform texture2D picture;
            layout(binding = 2) buffer Data {{ vec4 seen; uint zero; }};
            layout(binding = 3) uniform sampler any;
            void main() {{ {statement}; }}"
        ))
    };
    in_both_tiers(&[], || {
        let (gpu, fetch) = (gpu(), shader("seen = texelFetch(sampler2D(picture, any), ivec2(1), 0)"));
        for (model, index) in RAW.into_iter().flat_map(|model| [(model, "1"), (model, "zero")]) {
            let picture = gpu.image(ImageInfo {
                flags: Flags::MUTABLE_FORMAT | Flags::BLOCK_TEXEL_VIEW_COMPATIBLE | Flags::EXTENDED_USAGE,
                usage: Some(Usage::SAMPLED | Usage::STORAGE),
                ..ImageInfo::new(Format::BC1_RGB_UNORM_BLOCK, 4, 4)
            });
            let (info, data) = (ImageInfo::new(Format::R32G32_UINT, 1, 1), gpu.zeroed::<[f32; 4]>(2));
            let blocks = Image { view: gpu.view(&picture, |view| view.format(info.format)), info, ..picture };
            let any = Descriptor::Sampler(sampler(&gpu, Filter::NEAREST));
            let rest = singly([Descriptor::Sampled(picture), Descriptor::Storage(data), any]);
            let groups =
                gpu.groups(model, &[[vec![vec![Descriptor::StorageImage(blocks); 2]], rest].concat()]);
            dispatch_each(
                &gpu,
                &groups,
                &shader(&format!("imageStore(blocks[{index}], ivec2(0), uvec4(0x1f, 0, 0, 0))")),
                1,
            );
            dispatch_each(&gpu, &groups, &fetch, 1);
            assert_eq!(gpu.read::<[f32; 4]>(&data)[0], [0.0, 0.0, 1.0, 1.0], "{model:?}, blocks[{index}]");
        }
    });
}

#[test]
fn the_checks_know_how_many_descriptors_are_bound() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let gpu = gpu();
        let shader = Shader::compute(
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(binding = 0) buffer Data { int wild; } data;
            layout(binding = 1, r32f) uniform image2D pictures[];
            void main() { data.wild = imageSize(pictures[data.wild]).x + int(imageLoad(pictures[1], ivec2(2, 0)).x); }",
        );
        for model in RAW {
            let pictures = vec![Descriptor::StorageImage(pair(&gpu, 0.0, 0.0)); 3];
            let groups = gpu.groups(model, &[vec![vec![Descriptor::Storage(gpu.buffer(&[3]))], pictures]]);
            dispatch_each(&gpu, &groups, &shader, 1);
        }
        String::new()
    });
    let count = |part: &str| printed.stderr.lines().filter(|line| line.contains(part)).count();
    let parts = [
        "",
        "index 3 of 3 in \"pictures\" (set 0, binding 1)",
        "x 2 of 2 in \"pictures\" (set 0, binding 1)",
    ];
    assert_eq!(parts.map(count), [4, 2, 2], "{}", printed.stderr);
}
