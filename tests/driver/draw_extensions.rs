//! Divisors, 8-bit indices, restart in lists and multi-draw.

use crate::harness::*;

/// Draws points into a row of eight pixels. `body` sets `pixel` and `value`.
fn point_row(
    gpu: &Gpu,
    body: &str,
    edit: impl FnOnce(&mut Graphics),
    draws: impl FnOnce(&Commands),
) -> Vec<f32> {
    let vertex = Shader::vertex(&format!(
        "layout(location = 0) in float given;
        layout(location = 0) out vec4 color;
        void main() {{
            float pixel, value;
            {body}
            gl_Position = vec4((pixel + 0.5) / 4.0 - 1.0, 0, 0, 1);
            gl_PointSize = 1.0;
            color = vec4(value);
        }}"
    ));
    let target = gpu.target(8, 1, &[vk::Format::R32_SFLOAT]);
    let pipeline = gpu
        .graphics(&target, &[&vertex, &PASS_COLOR], &gpu.resources(&[]))
        .instances(4, &[(vk::Format::R32_SFLOAT, 0)])
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .with(edit)
        .build();
    let pixels = render(gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.vertex_buffer(0, &gpu.buffer(&[10f32, 20.0, 30.0, 40.0]));
        draws(cmd);
    });
    pixels.data
}

#[test]
fn a_divisor_counts_from_the_first_instance() {
    let gpu = gpu();
    for (divisor, expected) in [(3, [0, 20, 20, 20, 30, 30, 30, 40]), (0, [0, 20, 20, 20, 20, 20, 20, 20])] {
        let binding = vk::VertexInputBindingDescription2EXT::default().stride(4).divisor(divisor);
        let bindings = [binding.input_rate(vk::VertexInputRate::INSTANCE)];
        let attributes = [vk::VertexInputAttributeDescription2EXT::default().format(vk::Format::R32_SFLOAT)];
        let dynamic = |state: &mut Graphics| state.dynamic.push(vk::DynamicState::VERTEX_INPUT_EXT);
        let row = point_row(&gpu, "pixel = gl_InstanceIndex; value = given;", dynamic, |cmd| unsafe {
            shader_objects(&gpu).cmd_set_vertex_input(cmd.raw, &bindings, &attributes);
            gpu.device.cmd_draw(cmd.raw, 1, 7, 0, 1);
        });
        assert_values(&row, 0.0, |x| expected[x as usize] as f32);
    }
}

#[test]
fn the_largest_byte_restarts_a_list() {
    let gpu = gpu();
    let restart = |state: &mut Graphics| state.input_assembly.primitive_restart_enable = vk::TRUE;
    let row = point_row(&gpu, "pixel = gl_VertexIndex % 8; value = gl_VertexIndex;", restart, |cmd| {
        cmd.index_buffer(&gpu.buffer(&[1u8, 255, 254, 3]), vk::IndexType::UINT8_EXT);
        cmd.draw_indexed(4, 1);
    });
    assert_eq!(row, [0.0, 1.0, 0.0, 3.0, 0.0, 0.0, 254.0, 0.0]);
}

#[test]
fn multi_draw_numbers_its_draws_and_counts_empty_ones() {
    let gpu = gpu();
    let multi_draw = ash::ext::multi_draw::Device::new(&gpu.instance, &gpu.device).fp().cmd_draw_multi_ext;
    let padded_draws = [[1u32, 2, 99], [0, 0, 99], [5, 3, 99]];
    let row = point_row(
        &gpu,
        "pixel = gl_VertexIndex; value = gl_DrawID + 1;",
        |_| (),
        |cmd| unsafe {
            multi_draw(cmd.raw, 3, padded_draws.as_ptr().cast(), 1, 0, 12);
        },
    );
    assert_eq!(row, [0.0, 1.0, 1.0, 0.0, 0.0, 3.0, 3.0, 3.0]);
}
