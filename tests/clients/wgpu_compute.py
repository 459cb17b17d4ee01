"""Checks a wgpu compute shader with shared memory and atomics against NumPy, and prints the device."""

import numpy as np
import wgpu
from wgpu.utils.compute import compute_with_buffers

SHADER = """
@group(0) @binding(0) var<storage, read> values: array<u32>;
@group(0) @binding(1) var<storage, read_write> histogram: array<atomic<u32>>;
var<workgroup> bins: array<atomic<u32>, 64>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    atomicStore(&bins[local], 0u);
    workgroupBarrier();
    atomicAdd(&bins[values[id.x]], 1u);
    workgroupBarrier();
    atomicAdd(&histogram[local], atomicLoad(&bins[local]));
}
"""

values = np.random.default_rng(1).integers(0, 64, 64_000, dtype=np.uint32)
histogram = compute_with_buffers({0: values}, {1: (64, "I")}, SHADER, n=1000)[1]
np.testing.assert_array_equal(histogram, np.bincount(values))
print(wgpu.utils.get_default_device().adapter.info["device"])
