//! Multi-planar images, sampled through a YCbCr conversion.

use crate::harness::*;

fn upload_plane(gpu: &Gpu, image: &Image, plane: vk::ImageAspectFlags, halvings: u32, bytes: &[u8]) {
    let region = image.info.buffer_copy(halvings).image_subresource(image.info.level(0).aspect_mask(plane));
    let source = gpu.buffer(bytes).raw;
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_copy_buffer_to_image(cmd.raw, source, image.raw, vk::ImageLayout::GENERAL, &[region])
    });
}

/// Samples every texel's centre of a 4x2 NV12 image, whose two chroma texels are `(Cb, Cr)` pairs.
fn sample_nv12(
    edit: impl FnOnce(&mut vk::SamplerYcbcrConversionCreateInfo),
    luma: [u8; 8],
    chroma: [[u8; 2]; 2],
) -> Vec<[f32; 4]> {
    let gpu = gpu();
    let usage = Some(vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST);
    let image = gpu.image(ImageInfo { usage, ..ImageInfo::new(vk::Format::G8_B8R8_2PLANE_420_UNORM, 4, 2) });
    upload_plane(&gpu, &image, vk::ImageAspectFlags::PLANE_0, 0, &luma);
    upload_plane(&gpu, &image, vk::ImageAspectFlags::PLANE_1, 1, chroma.as_flattened());

    let mut info = vk::SamplerYcbcrConversionCreateInfo::default().format(image.info.format);
    edit(&mut info);
    let created = unsafe { gpu.device.create_sampler_ycbcr_conversion(&info, None) };
    let conversion = vk::SamplerYcbcrConversionInfo::default()
        .conversion(gpu.own(created, ash::Device::destroy_sampler_ycbcr_conversion));
    let p_next = (&raw const conversion).cast();
    let clamp = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    let sampler = vk::SamplerCreateInfo { p_next, ..Default::default() };
    let sampler =
        gpu.sampler_from(&sampler.address_mode_u(clamp).address_mode_v(clamp).address_mode_w(clamp));
    let view = gpu.view(&image, |view| vk::ImageViewCreateInfo { p_next, ..view });

    let colors = gpu.zeroed::<[f32; 4]>(8);
    let shader = Shader::compute(
        "layout(binding = 0) uniform sampler2D video;
        layout(binding = 1) buffer Colors { vec4 colors[2][4]; };
        void main() {
            uvec2 texel = gl_WorkGroupID.xy;
            colors[texel.y][texel.x] = textureLod(video, (vec2(texel) + 0.5) / vec2(4, 2), 0.0);
        }",
    );
    let video = Binding::image(vk::DescriptorType::COMBINED_IMAGE_SAMPLER, view, sampler).immutable();
    dispatch(&gpu, &shader, &[video, colors.storage()], [4, 2, 1]);
    gpu.read(&colors)
}

#[test]
fn narrow_range_bt709_gives_its_reference_colours() {
    let bt709 = |info: &mut vk::SamplerYcbcrConversionCreateInfo| {
        info.ycbcr_model = vk::SamplerYcbcrModelConversion::YCBCR_709;
        info.ycbcr_range = vk::SamplerYcbcrRange::ITU_NARROW;
    };
    let colors = sample_nv12(bt709, [16, 235, 63, 63, 16, 235, 63, 63], [[128, 128], [102, 240]]);
    let (black, white, red) = ([0.0, 0.0, 0.0, 1.0], [1.0; 4], [1.0, 0.0, 0.0, 1.0]);
    assert_values(&colors, 0.005, |index| [black, white, red, red][index as usize % 4]);
}

#[test]
fn linear_chroma_follows_its_siting() {
    let sitings = [
        (vk::ChromaLocation::COSITED_EVEN, [0.0, 0.5, 1.0, 1.0]),
        (vk::ChromaLocation::MIDPOINT, [0.0, 0.25, 0.75, 1.0]),
    ];
    for (location, blue) in sitings {
        let linear = |info: &mut vk::SamplerYcbcrConversionCreateInfo| {
            info.chroma_filter = vk::Filter::LINEAR;
            info.x_chroma_offset = location;
        };
        let colors = sample_nv12(linear, [255; 8], [[0, 51], [255, 51]]);
        assert_values(&colors, 0.004, |index| [0.2, 1.0, blue[index as usize % 4], 1.0]);
    }
}

#[test]
fn three_planes_keep_their_own_texels() {
    let gpu = gpu();
    let image = gpu.image(ImageInfo::new(vk::Format::G8_B8_R8_3PLANE_444_UNORM, 3, 2));
    let planes = [
        (vk::ImageAspectFlags::PLANE_0, 1),
        (vk::ImageAspectFlags::PLANE_1, 2),
        (vk::ImageAspectFlags::PLANE_2, 3),
    ];
    for (plane, value) in planes {
        upload_plane(&gpu, &image, plane, 0, &[value; 6]);
    }
    for (plane, value) in planes {
        assert_pixels(&gpu.pixels_of(&image, plane, 0), 0.0, |_, _| value);
    }
}
