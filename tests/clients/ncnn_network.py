"""Checks a small convolution network on ncnn's Vulkan back end against its CPU back end, and prints the device."""

import pathlib
import tempfile

import ncnn
import numpy as np

NETWORK = """7767517
6 6
Input input 0 1 input
Convolution first 1 1 input first 0=16 1=3 4=1 5=1 6=432 9=1
Pooling pool 1 1 first pool 0=0 1=2 2=2
Convolution second 1 1 pool second 0=32 1=3 4=1 5=1 6=4608 9=1
Pooling average 1 1 second average 0=1 4=1
InnerProduct output 1 1 average output 0=10 1=1 2=320
"""
WEIGHTS_AND_BIASES = [(432, 16), (4608, 32), (320, 10)]
FLOAT32_TAG = bytes(4)

random = np.random.default_rng(1)
picture = random.random((3, 32, 32), dtype=np.float32)
model = b"".join(
    FLOAT32_TAG + random.normal(0, 0.2, sum(counts)).astype(np.float32).tobytes()
    for counts in WEIGHTS_AND_BIASES
)


def infer(directory, vulkan, half):
    with ncnn.Net() as net:
        net.opt.use_vulkan_compute = vulkan
        net.opt.use_fp16_packed = net.opt.use_fp16_storage = net.opt.use_fp16_arithmetic = half
        assert (
            net.load_param(str(directory / "net.param")) == 0
            and net.load_model(str(directory / "net.bin")) == 0
        )
        assert net.opt.use_vulkan_compute == vulkan
        with net.create_extractor() as extractor:
            extractor.input("input", ncnn.Mat(picture).clone())
            status, output = extractor.extract("output")
            assert status == 0
            return np.array(output)


with tempfile.TemporaryDirectory() as name:
    directory = pathlib.Path(name)
    (directory / "net.param").write_text(NETWORK)
    (directory / "net.bin").write_bytes(model)
    expected = infer(directory, vulkan=False, half=False)
    np.testing.assert_allclose(infer(directory, vulkan=True, half=False), expected, atol=1e-3)
    np.testing.assert_allclose(infer(directory, vulkan=True, half=True), expected, atol=0.1)
print(ncnn.get_gpu_info(0).device_name())
ncnn.destroy_gpu_instance()
