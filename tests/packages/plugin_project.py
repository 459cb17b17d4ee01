"""A user's tests, for the pytest plugin to watch. None of them fails by itself."""

import os
import subprocess
import sys

import scoria
import wgpu
from wgpu.utils.compute import compute_with_buffers

scoria.activate(conformance_version=(1, 3, 0, 0))

SHADER = """
@group(0) @binding(0) var<storage, read_write> words: array<u32>;
@compute @workgroup_size(1)
fn main() { BODY }
"""


def compute(body):
    assert "Scoria" in wgpu.utils.get_default_device().adapter.summary
    return compute_with_buffers({}, {0: (1, "I")}, SHADER.replace("BODY", body), n=1)[0][0]


def test_before():
    assert compute("words[0] = 5u;") == 5


def test_out_of_bounds():
    compute("words[words[0] + 9u] = 1u;")


def test_a_child_loses_its_device():
    program = (
        "import test_gpu; test_gpu.compute('loop { words[0] = words[0] | 2u; if words[0] == 1u { break; } }')"
    )
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"SCORIA_TIMEOUT_MS": "300"}, check=False
    )


def test_after():
    assert compute("words[0] = 6u;") == 6
