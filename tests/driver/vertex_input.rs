//! Attributes of 64-bit components, and the restart index.

use crate::harness::*;

#[test]
fn wide_attributes_keep_their_bits_span_two_locations_and_read_zero_unless_whole() {
    use vk::Format as F;
    let gpu = gpu();
    let formats = [F::R64_SFLOAT, F::R64G64_SFLOAT, F::R64G64B64_SFLOAT, F::R64G64B64A64_SFLOAT];
    for format in formats {
        let properties = unsafe { gpu.instance.get_physical_device_format_properties(gpu.physical, format) };
        let vertices_only =
            vk::FormatProperties::default().buffer_features(vk::FormatFeatureFlags::VERTEX_BUFFER);
        assert_eq!(format!("{properties:?}"), format!("{vertices_only:?}"));
    }
    let vertex = Shader::vertex(
        "layout(location = 0) in double one; layout(location = 1) in dvec2 two;
        layout(location = 2) in dvec3 three; layout(location = 4) in dvec4 four;
        layout(location = 7, component = 2) in double last;
        layout(binding = 0) buffer B { double seen[][11]; };
        void main() {
            seen[gl_VertexIndex] =
                double[](one, two.x, two.y, three.x, three.y, three.z, four.x, four.y, four.z, four.w, last);
            gl_PointSize = 1;
        }",
    );
    let (target, seen) = (Target::without_attachments(1, 1), gpu.zeroed::<f64>(22));
    let attributes = [(formats[0], 0), (formats[1], 8), (formats[2], 24), (formats[3], 48), (formats[3], 0)];
    let pipeline =
        (gpu.graphics(&target, &[&vertex], &gpu.resources(&[seen.storage()])).vertices(80, &attributes))
            .topology(vk::PrimitiveTopology::POINT_LIST)
            .with(|it| (it.vertex_attributes[3].location, it.vertex_attributes[4].location) = (4, 6))
            .build();
    // The second vertex lacks its last number.
    let numbers = Vec::from_iter((1..20).map(|it| f64::from(it) / 3.0));
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.vertex_buffer(0, &gpu.buffer(&numbers));
        cmd.render(&target, || cmd.draw(2, 1));
    });
    let expected = [&numbers[..10], &[numbers[3]], &numbers[10..16], &[0.0; 4], &[numbers[13]]].concat();
    assert_eq!(gpu.read::<f64>(&seen), expected);
}

#[test]
fn a_restart_index_lasts_until_an_index_buffer_is_bound() {
    let gpu = gpu();
    let (target, seen) = (Target::without_attachments(1, 1), gpu.zeroed::<u32>(1));
    let vertex = Shader::vertex(
        "layout(binding = 0) buffer B { uint seen; };
        void main() { atomicOr(seen, 1 << min(gl_VertexIndex, 7)); gl_PointSize = 1; }",
    );
    let pipeline = (gpu.graphics(&target, &[&vertex], &gpu.resources(&[seen.storage()])))
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .with(|it| it.input_assembly.primitive_restart_enable = vk::TRUE)
        .build();
    for (index_type, indices) in [
        (vk::IndexType::UINT8_KHR, gpu.buffer(&[1, 2, u8::MAX, 3])),
        (vk::IndexType::UINT16, gpu.buffer(&[1, 2, u16::MAX, 3])),
        (vk::IndexType::UINT32, gpu.buffer(&[1, 2, i32::MAX, 3])),
    ] {
        let by_default = if index_type == vk::IndexType::UINT32 { 0b1000_1111 } else { 0b1111 };
        // The fifth index lies past the buffer, and reads zero.
        for (restart, binds_again, expected) in
            [(2, false, 0b1000_1011), (0, false, 0b1000_1110), (2, true, by_default)]
        {
            gpu.write(&seen, &[0u32]);
            gpu.run(|cmd| {
                cmd.index_buffer(&indices, index_type);
                unsafe {
                    call!(gpu, vkCmdSetPrimitiveRestartIndexEXT(cmd.raw => vk::CommandBuffer, restart => u32))
                };
                cmd.bind(&pipeline);
                if binds_again {
                    cmd.index_buffer(&indices, index_type);
                }
                cmd.render(&target, || cmd.draw_indexed(5, 1));
            });
            assert_eq!(gpu.read::<u32>(&seen), [expected], "{index_type:?} {restart} {binds_again}");
        }
    }
}
