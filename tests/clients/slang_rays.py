"""Checks the hits of a Slang ray query, and prints the device."""

from __future__ import annotations

import numpy as np
import slangpy as spy

SHADER = """
[shader("compute")] [numthreads(8, 8, 1)]
void main(uint2 id: SV_DispatchThreadID, RaytracingAccelerationStructure scene, RWStructuredBuffer<float4> hits) {
    RayDesc ray = { float3((id + float2(0.25, 0.5)) / 16, -1), 0, float3(0, 0, 1), 9 };
    RayQuery<RAY_FLAG_NONE> query;
    query.TraceRayInline(scene, RAY_FLAG_NONE, 0xff, ray);
    while (query.Proceed()) query.CommitNonOpaqueTriangleHit();
    if (query.CommittedStatus() == COMMITTED_TRIANGLE_HIT)
        hits[16 * id.y + id.x] = float4(query.CommittedRayT(), query.CommittedTriangleBarycentrics(), query.CommittedInstanceID());
}
"""

device = spy.Device(type=spy.DeviceType.vulkan)


def build(
    source: spy.AccelerationStructureBuildInputTriangles | spy.AccelerationStructureBuildInputInstances,
) -> spy.AccelerationStructure:
    description = spy.AccelerationStructureBuildDesc({"inputs": [source]})
    sizes = device.get_acceleration_structure_sizes(description)
    structure = device.create_acceleration_structure(size=sizes.acceleration_structure_size)
    scratch = device.create_buffer(size=sizes.scratch_size, usage=spy.BufferUsage.unordered_access)
    encoder = device.create_command_encoder()
    encoder.build_acceleration_structure(desc=description, dst=structure, src=None, scratch_buffer=scratch)
    device.submit_command_buffer(encoder.finish())
    return structure


corners = np.array([[0, 0, 2], [1, 0, 2], [0, 1, 2]], dtype=np.float32)
vertices = device.create_buffer(data=corners, usage=spy.BufferUsage.acceleration_structure_build_input)
triangle = build(
    spy.AccelerationStructureBuildInputTriangles(
        {
            "vertex_buffers": [vertices],
            "vertex_format": spy.Format.rgb32_float,
            "vertex_count": 3,
            "vertex_stride": 12,
        }
    )
)
instances = device.create_acceleration_structure_instance_list(1)
instances.write(
    0,
    {
        "transform": spy.float3x4.identity(),
        "instance_id": 7,
        "instance_mask": 0xFF,
        "acceleration_structure": triangle.handle,
    },
)
scene = build(instances.build_input_instances())

module = device.load_module_from_source("rays", SHADER)
kernel = device.create_compute_kernel(device.link_program([module], [module.entry_point("main")]))
hits = device.create_buffer(
    data=np.zeros((16, 16, 4), dtype=np.float32), usage=spy.BufferUsage.unordered_access
)
kernel.dispatch(thread_count=[16, 16, 1], scene=scene, hits=hits)

x, y = np.meshgrid((np.arange(16) + 0.25) / 16, (np.arange(16) + 0.5) / 16)
expected = np.stack([np.full_like(x, 3), x, y, np.full_like(x, 7)], axis=-1) * (x + y < 1)[..., None]
np.testing.assert_allclose(hits.to_numpy().view(np.float32).reshape(16, 16, 4), expected, atol=1e-6)
print(device.info.adapter_name)
