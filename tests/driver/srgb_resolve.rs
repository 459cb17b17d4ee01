//! `VK_KHR_maintenance10`'s choice between averaging sRGB samples as light and as they are stored.

use vulkanalia_sys as newer;

use crate::harness::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;
const SRGB: vk::Format = vk::Format::B8G8R8A8_SRGB;

/// Has `resolve` average a black and a white sample, with the flag that applies the transfer function and with the one
/// that skips it. It takes a target of two samples, whether to skip, and what draws the white sample.
fn assert_both_ways(resolve: impl Fn(&Gpu, &Target, bool, &dyn Fn(&Commands, &Target))) {
    let gpu = gpu();
    for (skips, grey) in [(false, 188), (true, 128)] {
        let target = gpu.multisampled_target(1, 1, &[SRGB], 2);
        resolve(&gpu, &target, skips, &|cmd, target| {
            let pipeline = corner_pipeline(&gpu, target, &PASS_COLOR, &[])
                .with(|it| it.multisample = it.multisample.sample_mask(&[2]))
                .build();
            cmd.viewport(target.area());
            record_corners(cmd, &pipeline, &rectangle(target, [0.0, 0.0, 1.0, 1.0], 0.0, [1.0; 4]));
        });
        assert_pixels(&gpu.pixels::<Rgba8>(target.output()), 1.0, |_, _| [grey, grey, grey, 128]);
    }
}

#[test]
fn in_a_resolve_command() {
    assert_both_ways(|gpu, target, skips, draw| {
        use newer::ResolveImageFlagsKHR as Flags;
        let flags = if skips { Flags::SKIP_TRANSFER_FUNCTION } else { Flags::ENABLE_TRANSFER_FUNCTION };
        let resolve_mode = newer::ResolveModeFlags::AVERAGE;
        let mut modes = newer::ResolveImageModeInfoKHR { flags, resolve_mode, ..Default::default() };
        let (source, layers) = (target.colors[0], target.output().info.level(0));
        let region = vk::ImageResolve2::default().src_subresource(layers).dst_subresource(layers);
        let regions = [region.extent(source.info.extent(0))];
        let info = vk::ResolveImageInfo2 { p_next: link(&mut modes), ..Default::default() }
            .src_image(source.raw)
            .src_image_layout(GENERAL)
            .dst_image(target.output().raw)
            .dst_image_layout(GENERAL);
        gpu.run(|cmd| {
            cmd.render(&Target { resolve: None, ..target.clone() }, || draw(cmd, target));
            unsafe { gpu.device.cmd_resolve_image2(cmd.raw, &info.regions(&regions)) };
        });
    });
}

#[test]
fn in_a_rendering_with_a_resolve_attachment_or_an_implicit_resolve() {
    for is_implicit in [false, true] {
        assert_both_ways(|gpu, target, skips, draw| {
            use newer::RenderingAttachmentFlagsKHR as Flags;
            let flags = if skips {
                Flags::RESOLVE_SKIP_TRANSFER_FUNCTION
            } else {
                Flags::RESOLVE_ENABLE_TRANSFER_FUNCTION
            };
            let mut flags = newer::RenderingAttachmentFlagsInfoKHR { flags, ..Default::default() };
            let color = vk::RenderingAttachmentInfo { p_next: link(&mut flags), ..Default::default() }
                .image_layout(GENERAL)
                .load_op(vk::AttachmentLoadOp::CLEAR)
                .resolve_mode(vk::ResolveModeFlags::AVERAGE);
            let colors = [match is_implicit {
                true => color.image_view(target.output().view),
                false => (color.image_view(target.colors[0].view))
                    .resolve_image_view(target.output().view)
                    .resolve_image_layout(GENERAL),
            }];
            let mut implicit = vk::MultisampledRenderToSingleSampledInfoEXT::default()
                .multisampled_render_to_single_sampled_enable(is_implicit)
                .rasterization_samples(vk::SampleCountFlags::TYPE_2);
            let info = vk::RenderingInfo::default().render_area(target.area()).layer_count(1);
            let info = info.color_attachments(&colors).push_next(&mut implicit);
            gpu.run(|cmd| unsafe {
                gpu.device.cmd_begin_rendering(cmd.raw, &info);
                draw(cmd, target);
                gpu.device.cmd_end_rendering(cmd.raw);
            });
        });
    }
}

#[test]
fn in_a_render_pass_by_the_flags_of_the_resolve_attachment() {
    assert_both_ways(|gpu, target, skips, draw| {
        use newer::AttachmentDescriptionFlags as Flags;
        let flags = if skips {
            Flags::RESOLVE_SKIP_TRANSFER_FUNCTION_KHR
        } else {
            Flags::RESOLVE_ENABLE_TRANSFER_FUNCTION_KHR
        };
        let common = vk::AttachmentDescription::default().format(SRGB).final_layout(GENERAL);
        let attachments = [
            common.samples(vk::SampleCountFlags::TYPE_2).load_op(vk::AttachmentLoadOp::CLEAR),
            (common.samples(vk::SampleCountFlags::TYPE_1).load_op(vk::AttachmentLoadOp::DONT_CARE))
                .flags(vk::AttachmentDescriptionFlags::from_raw(flags.bits())),
        ];
        let [colors, resolves] =
            [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: GENERAL }]);
        let subpasses =
            [vk::SubpassDescription::default().color_attachments(&colors).resolve_attachments(&resolves)];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass =
            gpu.own(unsafe { gpu.device.create_render_pass(&info, None) }, ash::Device::destroy_render_pass);
        // These flags do not bear on compatibility, so the framebuffer of a pass without them serves.
        let mut target = gpu.render_pass(target.clone());
        target.pass = target.pass.map(|(_, framebuffer)| (pass, framebuffer));
        gpu.run(|cmd| cmd.render(&target, || draw(cmd, &target)));
    });
}
