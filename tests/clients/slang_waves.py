"""Checks Slang's wave operations against NumPy, and prints the device."""

import numpy as np
import slangpy as spy

SHADER = """
[shader("compute")] [numthreads(64, 1, 1)]
void main(uint id: SV_DispatchThreadID, StructuredBuffer<uint> values, RWStructuredBuffer<uint4> results) {
    uint value = values[id];
    results[id] = uint4(WaveGetLaneCount(), WaveActiveSum(value), WavePrefixSum(value), WaveActiveCountBits(value > 49));
}
"""

values = np.random.default_rng(1).integers(0, 100, 1024, dtype=np.uint32)
device = spy.Device(type=spy.DeviceType.vulkan)
module = device.load_module_from_source("waves", SHADER)
kernel = device.create_compute_kernel(device.link_program([module], [module.entry_point("main")]))
results = device.create_buffer(size=4 * values.nbytes, usage=spy.BufferUsage.unordered_access)
inputs = device.create_buffer(data=values, usage=spy.BufferUsage.shader_resource)
kernel.dispatch(thread_count=[len(values), 1, 1], values=inputs, results=results)

lanes, sums, prefixes, counts = results.to_numpy().view(np.uint32).reshape(-1, 4).T
waves = values.reshape(-1, lanes[0])
np.testing.assert_array_equal(sums, waves.sum(axis=1).repeat(lanes[0]))
np.testing.assert_array_equal(prefixes, (waves.cumsum(axis=1) - waves).ravel())
np.testing.assert_array_equal(counts, (waves > 49).sum(axis=1).repeat(lanes[0]))
print(device.info.adapter_name)
