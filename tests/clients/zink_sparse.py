"""Commits parts of OpenGL sparse buffers and textures, and checks what they and a shader then read."""

import ctypes
from array import array
from ctypes import byref, c_char_p, c_int, c_ssize_t, c_uint, c_void_p
from typing import Any

EGL_PLATFORM_SURFACELESS = 0x31DD
EGL_OPENGL_API = 0x30A2
CORE_4_6 = (0x3098, 4, 0x30FB, 6, 0x3038)

RENDERER = 0x1F01
TEXTURE_2D, TEXTURE_3D, TEXTURE_2D_ARRAY = 0x0DE1, 0x806F, 0x8C1A
TEXTURE_MAG_FILTER, TEXTURE_MIN_FILTER, NEAREST = 0x2800, 0x2801, 0x2600
R32UI, RED_INTEGER, UNSIGNED_INT = 0x8236, 0x8D94, 0x1405
TEXTURE_SPARSE, VIRTUAL_PAGE_SIZE_X, NUM_SPARSE_LEVELS = 0x91A6, 0x9195, 0x91AA
STORAGE_BUFFER, COMPUTE_SHADER = 0x90D2, 0x91B9
SPARSE_STORAGE, DYNAMIC_STORAGE, SPARSE_BUFFER_PAGE_SIZE = 0x400, 0x100, 0x82F8

RESIDENCY = b"""#version 460
#extension GL_ARB_sparse_texture2 : require
layout(local_size_x = 3) in;
layout(binding = 0) uniform usampler2D image;
layout(binding = 0) buffer Results { uvec2 results[]; };
void main() {
    uvec4 texel;
    int code = sparseTexelFetchARB(image, ivec2(128 * gl_LocalInvocationIndex, 0), 0, texel);
    results[gl_LocalInvocationIndex] = uvec2(texel.x, sparseTexelsResidentARB(code));
}"""

egl = ctypes.CDLL("libEGL.so.1")
for returns_pointer in (egl.eglGetProcAddress, egl.eglGetPlatformDisplay, egl.eglCreateContext):
    returns_pointer.restype = c_void_p


def gl(name: str, *arguments: object, result: Any = c_uint) -> Any:
    function = ctypes.CFUNCTYPE(result)(egl.eglGetProcAddress(f"gl{name}".encode()))
    value = function(*arguments)
    assert name == "GetError" or gl("GetError") == 0, f"gl{name} failed"
    return value


def pointer(words: "array[int]") -> c_void_p:
    return c_void_p(words.buffer_info()[0])


def integer(name: str, *arguments: int) -> int:
    value = c_int()
    gl(name, *arguments, byref(value))
    return value.value


def make_context() -> None:
    display = c_void_p(egl.eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS, None, None))
    assert egl.eglInitialize(display, None, None) and egl.eglBindAPI(EGL_OPENGL_API)
    context = c_void_p(egl.eglCreateContext(display, None, None, (c_int * len(CORE_4_6))(*CORE_4_6)))
    assert egl.eglMakeCurrent(display, None, None, context)


def read_buffer(count: int) -> list[int]:
    words = array("I", [99] * count)
    gl("GetBufferSubData", STORAGE_BUFFER, c_ssize_t(0), c_ssize_t(4 * count), pointer(words))
    return list(words)


def check_buffer() -> None:
    page = integer("GetIntegerv", SPARSE_BUFFER_PAGE_SIZE)
    gl("BindBufferBase", STORAGE_BUFFER, 0, integer("GenBuffers", 1))
    gl("BufferStorage", STORAGE_BUFFER, c_ssize_t(4 * page), None, SPARSE_STORAGE | DYNAMIC_STORAGE)
    gl("BufferPageCommitmentARB", STORAGE_BUFFER, c_ssize_t(0), c_ssize_t(3 * page), 1)
    gl("BufferPageCommitmentARB", STORAGE_BUFFER, c_ssize_t(page), c_ssize_t(page), 0)
    words = array("I", range(page))
    gl("BufferSubData", STORAGE_BUFFER, c_ssize_t(0), c_ssize_t(4 * page), pointer(words))
    assert read_buffer(page) == [0 if 4 * word // page % 2 else word for word in words]


def check_texture(target: int) -> None:
    """Of three pages side by side it commits the first two, as Zink ignores where a region starts."""
    page = [integer("GetInternalformativ", target, R32UI, VIRTUAL_PAGE_SIZE_X + axis, 1) for axis in range(3)]
    width, height, depth = 3 * page[0], page[1], page[2]
    texture = integer("GenTextures", 1)
    gl("BindTexture", target, texture)
    for name, value in ((TEXTURE_SPARSE, 1), (TEXTURE_MIN_FILTER, NEAREST), (TEXTURE_MAG_FILTER, NEAREST)):
        gl("TexParameteri", target, name, value)
    dimensions = 2 if target == TEXTURE_2D else 3
    levels = 4 if target == TEXTURE_2D else 1
    gl(f"TexStorage{dimensions}D", target, levels, R32UI, *(width, height, depth)[:dimensions])
    gl("TexPageCommitmentARB", target, 0, 0, 0, 0, 2 * page[0], height, depth, 1)
    tail = range(integer("GetTexParameteriv", target, NUM_SPARSE_LEVELS), levels)
    for level in tail:
        gl("TexPageCommitmentARB", target, level, 0, 0, 0, width >> level, height >> level, 1, 1)
    for level in (0, *tail):
        extent = (width >> level, height >> level, depth)
        words = array("I", range(1, 1 + extent[0] * extent[1] * depth))
        box = (0,) * dimensions + extent[:dimensions]
        gl(f"TexSubImage{dimensions}D", target, level, *box, RED_INTEGER, UNSIGNED_INT, pointer(words))
        expected = [0 if level == 0 and (word - 1) % width // page[0] == 2 else word for word in words]
        gl("GetTexImage", target, level, RED_INTEGER, UNSIGNED_INT, pointer(words))
        assert list(words) == expected, f"level {level} of target {target:#x}"


def check_residency() -> None:
    gl("UseProgram", gl("CreateShaderProgramv", COMPUTE_SHADER, 1, byref(c_char_p(RESIDENCY))))
    gl("DispatchCompute", 1, 1, 1)
    gl("MemoryBarrier", -1)
    assert read_buffer(6) == [1, 1, 129, 1, 0, 0]


make_context()
print(gl("GetString", RENDERER, result=c_char_p).decode())
check_buffer()
for texture_target in (TEXTURE_2D_ARRAY, TEXTURE_3D, TEXTURE_2D):
    check_texture(texture_target)
check_residency()
