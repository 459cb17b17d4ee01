//! What the device says about formats, and that images of them hold their texels.

use crate::harness::*;

#[test]
fn extended_usage_admits_what_a_compatible_format_can_do() {
    let gpu = gpu();
    let query = |flags| {
        let formats = [vk::Format::E5B9G9R9_UFLOAT_PACK32];
        let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        let info = vk::PhysicalDeviceImageFormatInfo2::default()
            .format(formats[0])
            .ty(vk::ImageType::TYPE_2D)
            .usage(vk::ImageUsageFlags::STORAGE)
            .flags(flags)
            .push_next(&mut list);
        unsafe {
            gpu.instance.get_physical_device_image_format_properties2(
                gpu.physical,
                &info,
                &mut Default::default(),
            )
        }
    };
    assert_eq!(query(vk::ImageCreateFlags::MUTABLE_FORMAT), Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED));
    assert_eq!(query(vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE), Ok(()));
}

#[test]
fn a_mutable_compressed_image_decodes_for_each_signedness() {
    let gpu = gpu();
    let info = ImageInfo {
        flags: vk::ImageCreateFlags::MUTABLE_FORMAT,
        ..ImageInfo::new(vk::Format::BC4_UNORM_BLOCK, 4, 4)
    };
    let image = gpu.texture(info, &[0xc0u8, 0xc0, 0, 0, 0, 0, 0, 0]);
    let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
    for (format, red) in [(info.format, 192.0 / 255.0), (vk::Format::BC4_SNORM_BLOCK, -64.0 / 127.0)] {
        let view = Image { view: gpu.view(&image, |view| view.format(format)), ..image };
        let glsl =
            "layout(binding = 0) uniform sampler2D blocks; void main() { color = texture(blocks, uv); }";
        assert_pixels(&shade(&gpu, [4, 4], glsl, &[view.combined(sampler)]), 1e-3, |_, _| {
            [red, 0.0, 0.0, 1.0]
        });
    }
}

#[test]
fn an_image_of_shading_rates_has_one_sample() {
    let gpu = gpu();
    let sample_counts = |usage: vk::ImageUsageFlags| {
        let properties = unsafe {
            gpu.instance.get_physical_device_image_format_properties(
                gpu.physical,
                vk::Format::R8_UINT,
                vk::ImageType::TYPE_2D,
                vk::ImageTiling::OPTIMAL,
                usage,
                vk::ImageCreateFlags::empty(),
            )
        };
        properties.unwrap().sample_counts
    };
    assert!(sample_counts(vk::ImageUsageFlags::COLOR_ATTACHMENT).contains(vk::SampleCountFlags::TYPE_4));
    let rates = vk::ImageUsageFlags::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR;
    assert_eq!(sample_counts(rates), vk::SampleCountFlags::TYPE_1);
}

#[test]
fn scaled_formats_serve_buffers_only() {
    let gpu = gpu();
    let format = vk::Format::R8G8B8A8_USCALED;
    let properties = unsafe { gpu.instance.get_physical_device_format_properties(gpu.physical, format) };
    assert!(properties.buffer_features.contains(vk::FormatFeatureFlags::VERTEX_BUFFER));
    assert!((properties.optimal_tiling_features | properties.linear_tiling_features).is_empty());
}

#[test]
fn a_channel_of_one_bit_rounds_to_the_nearer_value() {
    let gpu = gpu();
    let target = gpu.target(1, 1, &[vk::Format::A1R5G5B5_UNORM_PACK16]);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build();
    for (alpha, expected) in [(0.4, 0x7c00), (0.6, 0xfc00)] {
        let corners = rectangle(&target, [0.0, 0.0, 1.0, 1.0], 0.0, [1.0, 0.0, 0.0, alpha]);
        let pixels = render::<u16>(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
        assert_eq!(pixels.data, [expected]);
    }
}
