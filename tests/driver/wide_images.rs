//! Images of 64-bit integers: `VK_EXT_shader_image_atomic_int64`.

use vk::ComponentSwizzle as Swizzle;

use crate::harness::*;

const TEXELS: [u64; 4] = [0x11_0000_0012, 0x21_0000_0022, 0x31_0000_0032, 0xffff_ff41_8000_0042];

#[test]
fn atomics_on_a_64_bit_image_carry_between_its_words() {
    let shader = Shader::compute(
        "#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
        #extension GL_EXT_shader_image_int64 : require
        layout(local_size_x = 64) in;
        layout(binding = 0, r64ui) uniform u64image2D totals;
        void main() {
            imageAtomicAdd(totals, ivec2(0, 0), 0x80000000ul);
            imageAtomicMax(totals, ivec2(1, 0), uint64_t(gl_GlobalInvocationID.x) << 40);
        }",
    );
    let gpu = gpu();
    let totals = gpu.texture(ImageInfo::new(vk::Format::R64_UINT, 2, 1), &[1u64, 7]);
    dispatch(&gpu, &shader, &[totals.storage()], [2, 1, 1]);
    assert_eq!(gpu.pixels::<u64>(&totals).data, [(64 << 32) + 1, 127 << 40]);
}

#[test]
fn a_64_bit_texel_has_an_alpha_of_one_unless_its_descriptor_is_null() {
    let shader = Shader::compute(
        "#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
        #extension GL_EXT_shader_image_int64 : require
        layout(binding = 0, r64ui) uniform u64image2D present;
        layout(binding = 1, r64ui) uniform u64image2D absent;
        void main() {
            ivec2 first = ivec2(0), second = ivec2(1, 0);
            imageStore(present, first, imageLoad(present, first).aaaa);
            imageStore(present, second, imageLoad(absent, first).aaaa);
        }",
    );
    let gpu = gpu();
    let present = gpu.texture(ImageInfo::new(vk::Format::R64_UINT, 2, 1), &[7u64, 7]);
    let absent =
        Binding::image(vk::DescriptorType::STORAGE_IMAGE, vk::ImageView::null(), vk::Sampler::null());
    dispatch(&gpu, &shader, &[present.storage(), absent], [1, 1, 1]);
    assert_eq!(gpu.pixels::<u64>(&present).data, [1, 0]);
}

#[test]
fn pairs_of_words_serve_as_64_bit_texels_and_atomics_stay_inside() {
    let shader = Shader::compute(
        "#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
        #extension GL_EXT_shader_image_int64 : require
        layout(binding = 0, r64ui) uniform u64image2D image;
        layout(binding = 1, r64i) uniform i64imageBuffer row;
        layout(binding = 2) buffer Seen { u64vec4 texel; uint64_t outside; int wild[4]; };
        void main() {
            texel = imageLoad(image, ivec2(1, 0));
            imageAtomicMax(image, ivec2(0, 1), 1ul << 40);
            imageAtomicMin(row, 0, -1l);
            for (int i = 0; i < 4; i++) {
                outside |= imageAtomicExchange(image, ivec2(wild[i], 0), 5ul) | imageAtomicAdd(image, ivec2(0, wild[i]), 5ul);
                outside |= uint64_t(imageAtomicExchange(row, wild[i], 5l));
            }
        }",
    );
    let gpu = gpu();
    // The second is what programs ported from Direct3D bind.
    for format in [vk::Format::R64_UINT, vk::Format::R32G32_UINT] {
        let (image, row) = (gpu.texture(ImageInfo::new(format, 2, 2), &TEXELS), gpu.buffer(&TEXELS));
        let view = gpu.buffer_view(&row, vk::Format::R64_SINT);
        let seen = gpu.buffer(&[0, 0, 0, 0, 0, 4 << 32 | 0xffff_ffff, 1 << 61 | 1 << 31, 0_u64]);
        let texels = Binding::texel_buffer(vk::DescriptorType::STORAGE_TEXEL_BUFFER, view);
        dispatch(&gpu, &shader, &[image.storage(), texels, seen.storage()], [1; 3]);
        assert_eq!(gpu.read::<u64>(&seen)[..5], [TEXELS[1], 0, 0, 1, 0]);
        assert_eq!(gpu.pixels::<u64>(&image).data, [TEXELS[0], TEXELS[1], 1 << 40, TEXELS[3]]);
        assert_eq!(gpu.read::<u64>(&row), [u64::MAX, TEXELS[1], TEXELS[2], TEXELS[3]]);
    }
}

/// Stores six vectors: a fetch and a sample of the last texel, a sample of the border, and gathers of red, green
/// and alpha. GLSL has no 64-bit samplers.
fn lookups() -> Shader {
    let results = [
        "OpImageFetch %texel %image %last Lod %at0",
        "OpImageSampleExplicitLod %texel %both %inside Lod %level",
        "OpImageSampleExplicitLod %texel %both %outside Lod %level",
        "OpImageGather %texel %both %middle %at0",
        "OpImageGather %texel %both %middle %at1",
        "OpImageGather %texel %both %middle %at3",
    ];
    let constants = String::from_iter((0..6).map(|at| format!("%at{at} = OpConstant %int {at}\n")));
    let body = String::from_iter(results.iter().enumerate().map(|(at, result)| {
        format!(
            "%result{at} = {result}
            %place{at} = OpAccessChain %texel_pointer %seen %at0 %at{at}
            OpStore %place{at} %result{at}\n"
        )
    }));
    let source = format!(
        "OpCapability Shader
        OpCapability Int64
        OpCapability Int64ImageEXT
        OpExtension \"SPV_EXT_shader_image_int64\"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\" %texture %seen
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %texture DescriptorSet 0
        OpDecorate %texture Binding 0
        OpDecorate %seen DescriptorSet 0
        OpDecorate %seen Binding 1
        OpDecorate %texels ArrayStride 32
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        %void = OpTypeVoid
        %action = OpTypeFunction %void
        %int = OpTypeInt 32 1
        %long = OpTypeInt 64 0
        %float = OpTypeFloat 32
        %ivec2 = OpTypeVector %int 2
        %vec2 = OpTypeVector %float 2
        %texel = OpTypeVector %long 4
        %texels = OpTypeRuntimeArray %texel
        %block = OpTypeStruct %texels
        %plain = OpTypeImage %long 2D 0 0 0 1 Unknown
        %sampled = OpTypeSampledImage %plain
        %sampled_pointer = OpTypePointer UniformConstant %sampled
        %block_pointer = OpTypePointer StorageBuffer %block
        %texel_pointer = OpTypePointer StorageBuffer %texel
        %texture = OpVariable %sampled_pointer UniformConstant
        %seen = OpVariable %block_pointer StorageBuffer
        {constants}
        %level = OpConstant %float 0
        %half = OpConstant %float 0.5
        %most = OpConstant %float 0.75
        %far = OpConstant %float 3
        %last = OpConstantComposite %ivec2 %at1 %at1
        %middle = OpConstantComposite %vec2 %half %half
        %inside = OpConstantComposite %vec2 %most %most
        %outside = OpConstantComposite %vec2 %far %far
        %main = OpFunction %void None %action
        %start = OpLabel
        %both = OpLoad %sampled %texture
        %image = OpImage %plain %both
        {body}
        OpReturn
        OpFunctionEnd"
    );
    Shader::assembly(vk::ShaderStageFlags::COMPUTE, &source)
}

#[test]
fn fetches_samples_gathers_and_borders_keep_all_64_bits_through_a_swizzle() {
    type Swizzled = fn(u64) -> [u64; 4];
    let swizzles: [([Swizzle; 4], Swizzled); 3] = [
        ([Swizzle::IDENTITY; 4], |red| [red, 0, 0, 1]),
        ([Swizzle::R, Swizzle::ZERO, Swizzle::ONE, Swizzle::G], |red| [red, 0, 1, 0]),
        ([Swizzle::A, Swizzle::R, Swizzle::B, Swizzle::R], |red| [1, red, 0, red]),
    ];
    let borders = [(vk::BorderColor::INT_OPAQUE_WHITE, 1), (vk::BorderColor::INT_CUSTOM_EXT, 1 << 32 | 1)];
    // The second inlines the lookups.
    for debug in ["", "specialize"] {
        in_subprocess(&[("SCORIA_DEBUG", debug)], || {
            let (gpu, shader) = (gpu(), lookups());
            let image = gpu.texture(ImageInfo::new(vk::Format::R64_UINT, 2, 2), &TEXELS);
            for (([r, g, b, a], swizzled), (color, border)) in
                swizzles.into_iter().zip(borders.into_iter().cycle())
            {
                let view = gpu.view(&image, |info| info.components(vk::ComponentMapping { r, g, b, a }));
                let mut custom = vk::SamplerCustomBorderColorCreateInfoEXT::default()
                    .custom_border_color(vk::ClearColorValue { uint32: [1; 4] });
                let info = sampler_info(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_BORDER);
                let sampler = gpu.sampler_from(&info.border_color(color).push_next(&mut custom));
                let texture = Binding::image(vk::DescriptorType::COMBINED_IMAGE_SAMPLER, view, sampler);
                let seen = gpu.zeroed::<[u64; 4]>(6);
                dispatch(&gpu, &shader, &[texture, seen.storage()], [1; 3]);
                let gathered = |component: usize| [2, 3, 1, 0].map(|at| swizzled(TEXELS[at])[component]);
                let expected = [[TEXELS[3], TEXELS[3], border].map(swizzled), [0, 1, 3].map(gathered)];
                assert_eq!(gpu.read::<[u64; 4]>(&seen), expected.concat(), "{:?}", [r, g, b, a]);
            }
            String::new()
        });
    }
}
