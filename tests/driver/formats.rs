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
fn three_planes_keep_their_own_texels() {
    let gpu = gpu();
    let image = gpu.image(ImageInfo::new(vk::Format::G8_B8_R8_3PLANE_444_UNORM, 3, 2));
    let planes = [
        (vk::ImageAspectFlags::PLANE_0, 1u8),
        (vk::ImageAspectFlags::PLANE_1, 2),
        (vk::ImageAspectFlags::PLANE_2, 3),
    ];
    gpu.run(|cmd| {
        for (aspect, value) in planes {
            let region = image.info.buffer_copy(0).image_subresource(image.info.level(0).aspect_mask(aspect));
            let source = gpu.buffer(&[value; 6]).raw;
            unsafe {
                gpu.device.cmd_copy_buffer_to_image(
                    cmd.raw,
                    source,
                    image.raw,
                    vk::ImageLayout::GENERAL,
                    &[region],
                )
            };
        }
    });
    for (aspect, value) in planes {
        assert_pixels(&gpu.pixels_of(&image, aspect, 0), 0.0, |_, _| value);
    }
}

#[test]
fn scaled_formats_serve_buffers_only() {
    let gpu = gpu();
    let format = vk::Format::R8G8B8A8_USCALED;
    let properties = unsafe { gpu.instance.get_physical_device_format_properties(gpu.physical, format) };
    assert!(properties.buffer_features.contains(vk::FormatFeatureFlags::VERTEX_BUFFER));
    assert!((properties.optimal_tiling_features | properties.linear_tiling_features).is_empty());
}
