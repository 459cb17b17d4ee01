"""Checks that wgpu's conservative rasterization catches a triangle that misses every pixel centre, and prints the device."""

import numpy as np
import wgpu

SHADER = """
@vertex fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let pixel = vec2f(2.1, 5.1) + 0.2 * vec2f(vec2(index & 1, index >> 1));
    return vec4f(pixel.x / 4.0 - 1.0, 1.0 - pixel.y / 4.0, 0.0, 1.0);
}

@fragment fn fragment() -> @location(0) vec4f { return vec4f(1.0); }
"""

device = wgpu.gpu.request_adapter_sync().request_device_sync(required_features=["conservative-rasterization"])
module = device.create_shader_module(code=SHADER)
target = device.create_texture(size=(8, 8, 1), format="r8unorm", usage="RENDER_ATTACHMENT|COPY_SRC")


def covered(conservative):
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": module, "entry_point": "vertex"},
        fragment={"module": module, "entry_point": "fragment", "targets": [{"format": target.format}]},
        primitive={"conservative": conservative},
    )
    encoder = device.create_command_encoder()
    attachment = {
        "view": target.create_view(),
        "load_op": "clear",
        "store_op": "store",
        "clear_value": (0, 0, 0, 0),
    }
    render_pass = encoder.begin_render_pass(color_attachments=[attachment])
    render_pass.set_pipeline(pipeline)
    render_pass.draw(3)
    render_pass.end()
    device.queue.submit([encoder.finish()])
    pixels = device.queue.read_texture({"texture": target}, {"bytes_per_row": 8}, target.size)
    return np.argwhere(np.frombuffer(pixels, np.uint8).reshape(8, 8)).tolist()


np.testing.assert_equal([covered(False), covered(True)], [[], [[5, 2]]])
print(device.adapter.info["device"])
