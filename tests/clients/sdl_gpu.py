"""Draws a triangle through SDL3's GPU API, checks every pixel, and prints the device.

It calls the library with ctypes, since PySDL3 downloads binaries when it is imported. Each structure is
spelled out up to the last member that is set, and the rest of it is zero.
"""

from __future__ import annotations

import ctypes
import struct
import subprocess
import tempfile
from pathlib import Path

SIZE = 64
PICTURE_BYTES = SIZE * SIZE * 4
INIT_VIDEO = 0x20
SHADERFORMAT_SPIRV = 2
TEXTUREFORMAT_R8G8B8A8_UNORM = 4
TEXTUREUSAGE_COLOR_TARGET = 2
TRANSFERBUFFERUSAGE_DOWNLOAD = 1
LOADOP_CLEAR = 1
SHADERSTAGES = {"vert": 0, "frag": 1}

# The long edge passes between the pixels' centres.
VERTEX = """#version 450
const vec2 CORNERS[] = {vec2(0, 0), vec2(48.5, 0), vec2(0, 48.5)};
layout(location = 0) out vec2 pixel;
void main() {
    pixel = CORNERS[gl_VertexIndex];
    gl_Position = vec4(pixel.x / 32 - 1, 1 - pixel.y / 32, 0, 1);
}
"""
FRAGMENT = """#version 450
layout(location = 0) in vec2 pixel;
layout(location = 0) out vec4 color;
void main() { color = vec4(pixel * 4 / 255, 0, 1); }
"""

sdl = ctypes.CDLL("libSDL3.so.0")
sdl.SDL_GetError.restype = ctypes.c_char_p
sdl.SDL_GetStringProperty.restype = ctypes.c_char_p
# What SDL is given pointers to must outlive the calls.
buffers: list[ctypes.Array[ctypes.c_char]] = []


def address(data: bytes) -> int:
    buffers.append(ctypes.create_string_buffer(data))
    return ctypes.addressof(buffers[-1])


def structure(layout: str, *members: float) -> int:
    return address(struct.pack(layout, *members).ljust(256, b"\0"))


def call(name: str, *arguments: int, returns: type | None = ctypes.c_void_p) -> int:
    """Every argument is an integer or an address. A result of null or false is a failure."""
    function = sdl[f"SDL_{name}"]
    function.restype = returns
    result = function(*map(ctypes.c_void_p, arguments))
    if returns and not result:
        raise SystemExit(f"SDL_{name}: {sdl.SDL_GetError().decode()}")
    return int(result or 0)


def shader(device: int, stage: str, source: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shader.spv")
        command = ["glslangValidator", "--quiet", "-V", "--stdin", "-S", stage, "-o", str(path)]
        subprocess.run(command, input=source, text=True, check=True)
        code = path.read_bytes()
    members = len(code), address(code), address(b"main"), SHADERFORMAT_SPIRV, SHADERSTAGES[stage]
    return call("CreateGPUShader", device, structure("NPPII", *members))


def pipeline(device: int) -> int:
    shaders = shader(device, "vert", VERTEX), shader(device, "frag", FRAGMENT)
    target = structure("I", TEXTUREFORMAT_R8G8B8A8_UNORM)
    # The 120 bytes are the vertex input, primitive, rasterizer, multisample and depth-stencil states.
    return call("CreateGPUGraphicsPipeline", device, structure("PP120xPI", *shaders, target, 1))


def draw(device: int) -> bytes:
    members = TEXTUREFORMAT_R8G8B8A8_UNORM, TEXTUREUSAGE_COLOR_TARGET, SIZE, SIZE, 1, 1
    texture = call("CreateGPUTexture", device, structure("4x6I", *members))
    download_info = structure("II", TRANSFERBUFFERUSAGE_DOWNLOAD, PICTURE_BYTES)
    download = call("CreateGPUTransferBuffer", device, download_info)
    commands = call("AcquireGPUCommandBuffer", device)

    cleared_to_blue = structure("P8x4fI", texture, 0, 0, 1, 1, LOADOP_CLEAR)
    render_pass = call("BeginGPURenderPass", commands, cleared_to_blue, 1, 0)
    call("BindGPUGraphicsPipeline", render_pass, pipeline(device), returns=None)
    call("DrawGPUPrimitives", render_pass, 3, 1, 0, 0, returns=None)
    call("EndGPURenderPass", render_pass, returns=None)

    copy_pass = call("BeginGPUCopyPass", commands)
    region = structure("P20x3I", texture, SIZE, SIZE, 1)
    call("DownloadFromGPUTexture", copy_pass, region, structure("P", download), returns=None)
    call("EndGPUCopyPass", copy_pass, returns=None)

    call("SubmitGPUCommandBuffer", commands, returns=ctypes.c_bool)
    call("WaitForGPUIdle", device, returns=ctypes.c_bool)
    return ctypes.string_at(call("MapGPUTransferBuffer", device, download, False), PICTURE_BYTES)


call("Init", INIT_VIDEO, returns=ctypes.c_bool)
device = call("CreateGPUDevice", SHADERFORMAT_SPIRV, False, 0)
for index, pixel in enumerate(struct.iter_unpack("4B", draw(device))):
    y, x = divmod(index, SIZE)
    expected = (4 * x + 2, 4 * y + 2, 0, 255) if x + y < 48 else (0, 0, 255, 255)
    assert pixel == expected, f"pixel ({x}, {y}) is {pixel}, not {expected}"
properties = call("GetGPUDeviceProperties", device, returns=ctypes.c_uint32)
print(sdl.SDL_GetStringProperty(properties, b"SDL.gpu.device.name", None).decode())
