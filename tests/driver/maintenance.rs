//! What `VK_KHR_maintenance7` to `11` and other small extensions add.

use std::ffi::c_void;

use vk::ImageAspectFlags as Aspect;

use crate::harness::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

#[test]
fn depth_and_stencil_are_copied_to_and_from_colour() {
    let gpu = gpu();
    let both = gpu.image(ImageInfo::new(vk::Format::D32_SFLOAT_S8_UINT, 3, 1));
    let depths = gpu.texture(ImageInfo::new(vk::Format::R32_SFLOAT, 3, 1), &[0.25f32, 0.5, 0.75]);
    let stencils = gpu.texture(ImageInfo::new(vk::Format::R8_UINT, 3, 1), &[7u8, 8, 9]);
    let back = gpu.image(stencils.info);
    let copies = [
        (&depths, Aspect::COLOR, &both, Aspect::DEPTH),
        (&stencils, Aspect::COLOR, &both, Aspect::STENCIL),
        (&both, Aspect::STENCIL, &back, Aspect::COLOR),
    ];
    for (source, from, target, to) in copies {
        let region = vk::ImageCopy::default()
            .src_subresource(source.info.level(0).aspect_mask(from))
            .dst_subresource(target.info.level(0).aspect_mask(to))
            .extent(both.info.extent(0));
        gpu.run(|cmd| unsafe {
            gpu.device.cmd_copy_image(cmd.raw, source.raw, GENERAL, target.raw, GENERAL, &[region])
        });
    }
    assert_eq!(gpu.pixels_of::<f32>(&both, Aspect::DEPTH, 0).data, [0.25, 0.5, 0.75]);
    assert_eq!(gpu.pixels::<u8>(&back).data, [7, 8, 9]);
}

#[test]
fn slices_are_blitted_to_layers_and_back() {
    let gpu = gpu();
    let flat = ImageInfo::new(vk::Format::R32_UINT, 1, 1);
    let volume =
        gpu.texture(ImageInfo { depth: 3, view_type: vk::ImageViewType::TYPE_3D, ..flat }, &[1u32, 2, 3]);
    let array = gpu.image(ImageInfo { layers: 3, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..flat });
    let back = gpu.image(volume.info);
    gpu.run(|cmd| {
        cmd.blit((&volume, 0), (&array, 0), vk::Filter::NEAREST);
        cmd.barrier();
        cmd.blit((&array, 0), (&back, 0), vk::Filter::NEAREST);
    });
    assert_eq!([gpu.pixels::<u32>(&array).data, gpu.pixels(&back).data], [[1, 2, 3]; 2]);
}

#[test]
fn an_attribute_that_the_pipeline_lacks_reads_what_the_device_says() {
    let gpu = gpu();
    let mut properties = vulkanalia_sys::PhysicalDeviceMaintenance9PropertiesKHR::default();
    let mut all = vk::PhysicalDeviceProperties2 { p_next: link(&mut properties), ..Default::default() };
    unsafe { gpu.instance.get_physical_device_properties2(gpu.physical, &mut all) };
    let has_one = properties.default_vertex_attribute_value
        == vulkanalia_sys::DefaultVertexAttributeValueKHR::ZERO_ZERO_ZERO_ONE;
    let target = gpu.target(1, 1, &[RGBA32F]).cleared_to([9.0; 4]);
    let pipeline =
        corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).with(|it| it.vertex_attributes.truncate(1)).build();
    let corners = rectangle(&target, [0.0, 0.0, 1.0, 1.0], 0.0, [5.0; 4]);
    let pixels = render::<[f32; 4]>(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_eq!(pixels.data, [[0.0, 0.0, 0.0, f32::from(has_one)]]);
}

#[test]
fn a_resolve_command_takes_a_mode_for_each_aspect_and_averages_srgb_as_light() {
    let gpu = gpu();
    let (srgb, depth_stencil) = (vk::Format::R8G8B8A8_SRGB, vk::Format::D32_SFLOAT_S8_UINT);
    let target = gpu.multisampled_target(1, 1, &[srgb, depth_stencil], 2).cleared_to([0.0; 4]);
    let target =
        Target { clear_depth_stencil: vk::ClearDepthStencilValue { depth: 0.75, stencil: 2 }, ..target };
    let replace =
        vk::StencilOpState::default().pass_op(vk::StencilOp::REPLACE).compare_op(vk::CompareOp::ALWAYS);
    let second_sample = [2];
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .depth(vk::CompareOp::ALWAYS)
        .stencil(replace.write_mask(255).reference(6))
        .with(|it| it.multisample = it.multisample.sample_mask(&second_sample))
        .build();
    let corners = rectangle(&target, [0.0, 0.0, 1.0, 1.0], 0.25, [1.0; 4]);
    render::<Rgba8>(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    let resolve = |source: &Image, resolve_mode, stencil_resolve_mode| {
        let resolved = gpu.image(ImageInfo { samples: 1, ..source.info });
        let layers = source.info.level(0);
        let regions = [vk::ImageResolve2::default()
            .src_subresource(layers)
            .dst_subresource(layers)
            .extent(source.info.extent(0))];
        let mut modes = vulkanalia_sys::ResolveImageModeInfoKHR {
            resolve_mode,
            stencil_resolve_mode,
            ..Default::default()
        };
        let info = vk::ResolveImageInfo2 { p_next: link(&mut modes), ..Default::default() };
        let info = info
            .src_image(source.raw)
            .src_image_layout(GENERAL)
            .dst_image(resolved.raw)
            .dst_image_layout(GENERAL);
        gpu.run(|cmd| unsafe { gpu.device.cmd_resolve_image2(cmd.raw, &info.regions(&regions)) });
        resolved
    };
    use vulkanalia_sys::ResolveModeFlags as Mode;
    let color = resolve(&target.colors[0], Mode::AVERAGE, Mode::empty());
    assert_pixels(&gpu.pixels::<Rgba8>(&color), 1.0, |_, _| [188, 188, 188, 128]);
    for (modes, depth, stencil) in
        [([Mode::MIN, Mode::MAX], 0.25, 6), ([Mode::AVERAGE, Mode::SAMPLE_ZERO], 0.5, 2)]
    {
        let resolved = resolve(&target.depth_stencil.unwrap(), modes[0], modes[1]);
        assert_eq!(gpu.pixels_of::<f32>(&resolved, Aspect::DEPTH, 0).data, [depth]);
        assert_eq!(gpu.pixels_of::<u8>(&resolved, Aspect::STENCIL, 0).data, [stencil]);
    }
}

#[test]
fn the_second_forms_of_ending_a_rendering_and_of_setting_depth_bias() {
    let gpu = gpu();
    let target = gpu.target(1, 1, &[RGBA32F, vk::Format::D16_UNORM]);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .depth(vk::CompareOp::ALWAYS)
        .dynamic(&[vk::DynamicState::DEPTH_BIAS])
        .with(|it| it.rasterization.depth_bias_enable = vk::TRUE)
        .build();
    let depth = target.depth_stencil.unwrap();
    let [color, depth_attachment] = [target.colors[0], depth]
        .map(|image| vk::RenderingAttachmentInfo::default().image_view(image.view).image_layout(GENERAL));
    let colors = [color];
    let info =
        vk::RenderingInfo::default().render_area(target.area()).layer_count(1).color_attachments(&colors);
    for (clamp, expected) in [(0.0, 100), (40.0 / 65535.0, 40)] {
        let mut bias =
            vk::DepthBiasInfoEXT::default().depth_bias_constant_factor(100.0).depth_bias_clamp(clamp);
        gpu.run(|cmd| unsafe {
            cmd.viewport(target.area());
            gpu.device.cmd_begin_rendering(cmd.raw, &info.depth_attachment(&depth_attachment));
            call!(gpu, vkCmdSetDepthBias2EXT(cmd.raw => vk::CommandBuffer, link(&mut bias) => *mut c_void));
            record_corners(cmd, &pipeline, &rectangle(&target, [0.0, 0.0, 1.0, 1.0], 0.0, [1.0; 4]));
            call!(gpu, vkCmdEndRendering2KHR(cmd.raw => vk::CommandBuffer, std::ptr::null() => *const c_void));
        });
        assert_eq!(gpu.pixels::<u16>(&depth).data, [expected]);
    }
}

#[test]
fn a_view_of_one_layer_serves_shaders_that_take_an_array_and_those_that_do_not() {
    use vk::ImageViewType as View;
    let gpu = gpu();
    let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
    let alias_single_layer = vk::ImageCreateFlags::from_raw(1 << 22);
    for (dim, axes, [plain, array]) in [
        ("1D", "", [View::TYPE_1D, View::TYPE_1D_ARRAY]),
        ("2D", "0, ", [View::TYPE_2D, View::TYPE_2D_ARRAY]),
    ] {
        let info = ImageInfo {
            layers: 3,
            view_type: array,
            flags: alias_single_layer,
            ..ImageInfo::new(vk::Format::R32_UINT, 1, 1)
        };
        let image = gpu.texture(info, &[1u32, 2, 3]);
        let range = info.range().base_array_layer(1).layer_count(1);
        let [plain, array] = [plain, array].map(|kind| Image {
            view: gpu.view(&image, |it| it.view_type(kind).subresource_range(range)),
            ..image
        });
        let (origin, layer) = if axes.is_empty() { ("int", "ivec2") } else { ("ivec2", "ivec3") };
        let shader = Shader::compute(&format!(
            "layout(binding = 0) buffer B {{ uint seen[8]; }};
            layout(binding = 1) uniform usampler{dim}Array as_array;
            layout(binding = 2) uniform usampler{dim} as_plain;
            layout(binding = 3, r32ui) uniform uimage{dim}Array stored_as_array;
            layout(binding = 4, r32ui) uniform uimage{dim} stored_as_plain;
            void main() {{
                seen = uint[](
                    textureLod(as_array, {layer}(0, {axes}1), 0).x, texelFetch(as_array, {layer}(0), 0).x,
                    textureLod(as_plain, {origin}(0), 0).x, texelFetch(as_plain, {origin}(0), 0).x,
                    imageLoad(stored_as_array, {layer}(0)).x, imageLoad(stored_as_plain, {origin}(0)).x,
                    imageLoad(stored_as_array, {layer}(0, {axes}1)).x, textureSize(as_array, 0)[{layer}(0).length() - 1]);
            }}"
        ));
        let seen = gpu.zeroed::<u32>(8);
        let bindings = [
            seen.storage(),
            plain.combined(sampler),
            array.combined(sampler),
            plain.storage(),
            array.storage(),
        ];
        dispatch(&gpu, &shader, &bindings, [1; 3]);
        assert_eq!(gpu.read::<u32>(&seen), [2, 2, 2, 2, 2, 2, 0, 1], "{dim}");
    }
}

#[test]
fn zero_initialised_blocks_are_sampled_as_what_they_decode_to() {
    let gpu = gpu();
    let zero_initialized =
        vk::ImageLayout::from_raw(vulkanalia_sys::ImageLayout::ZERO_INITIALIZED_EXT.as_raw());
    let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
    let info = ImageInfo::new(vk::Format::ETC2_R8G8B8_UNORM_BLOCK, 4, 4);
    let [by_barrier, by_old_barrier, by_host] = [(); 3].map(|()| gpu.image(info));
    gpu.run(|cmd| unsafe {
        cmd.transition(&by_barrier, zero_initialized, GENERAL);
        let barrier =
            vk::ImageMemoryBarrier::default().image(by_old_barrier.raw).subresource_range(info.range());
        let (barriers, all) = (
            [barrier.old_layout(zero_initialized).new_layout(GENERAL)],
            vk::PipelineStageFlags::ALL_COMMANDS,
        );
        gpu.device.cmd_pipeline_barrier(cmd.raw, all, all, Default::default(), &[], &[], &barriers);
    });
    let transition =
        vk::HostImageLayoutTransitionInfoEXT::default().image(by_host.raw).subresource_range(info.range());
    let host = ash::ext::host_image_copy::Device::new(&gpu.instance, &gpu.device);
    unsafe { host.transition_image_layout(&[transition.old_layout(zero_initialized).new_layout(GENERAL)]) }
        .unwrap();
    for image in [by_barrier, by_old_barrier, by_host] {
        let glsl = "layout(binding = 0) uniform sampler2D image; void main() { color = texture(image, uv) * 255.0; }";
        assert_pixels(&shade(&gpu, [4, 4], glsl, &[image.combined(sampler)]), 0.01, |_, _| {
            [2.0, 2.0, 2.0, 255.0]
        });
    }
}
