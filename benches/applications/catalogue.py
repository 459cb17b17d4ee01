"""The applications, and how each is started."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from . import random_model
from .folder import SOURCES, Folder, find_program

SCENES = SOURCES / "scenes"


@dataclass(frozen=True)
class Invocation:
    program: Path
    arguments: list[str]
    variables: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Application:
    name: str
    description: str
    prepare: Callable[[Folder, Path], Invocation]
    """Puts what the application needs in an empty working directory, untimed."""
    warm_up_frames: int
    """These include the first frame."""
    timed_frames: int
    output: str = "output.png"


def godot(*scene_arguments: str) -> Callable[[Folder, Path], Invocation]:
    def prepare(folder: Folder, directory: Path) -> Invocation:
        # Godot keeps caches inside a project.
        project = shutil.copytree(SCENES / "godot", directory / "project")
        options = "--display-driver x11 --rendering-driver vulkan --audio-driver Dummy --fixed-fps 60"
        arguments = ["--path", str(project), *options.split(), "--", *scene_arguments]
        return Invocation(folder.sid.root / "usr/bin/godot", arguments)

    return prepare


def blender(folder: Folder, _: Path) -> Invocation:
    options = "--background --factory-startup --offline-mode -noaudio --gpu-backend vulkan"
    python_options = "--python-use-system-env --python-exit-code 1 --python"
    usr = folder.sid.root / "usr"
    variables = {
        "BLENDER_SYSTEM_RESOURCES": str(usr / "share/blender"),
        "BLENDER_SYSTEM_PYTHON": str(usr),
        "PYTHONPATH": str(SOURCES.parent),
    }
    arguments = [*options.split(), *python_options.split(), str(SCENES / "eevee.py")]
    return Invocation(usr / "bin/blender", arguments, variables)


def vtk(script: str) -> Callable[[Folder, Path], Invocation]:
    def prepare(folder: Folder, _: Path) -> Invocation:
        variables = {
            "PYTHONPATH": str(SOURCES.parent),
            "VTK_DEFAULT_OPENGL_WINDOW": "vtkXOpenGLRenderWindow",
            "MESA_LOADER_DRIVER_OVERRIDE": "zink",
            "GALLIUM_DRIVER": "zink",
            # Without it, Zink passes over a device that is a CPU.
            "LIBGL_ALWAYS_SOFTWARE": "1",
        }
        return Invocation(folder.python, [str(SCENES / script)], variables)

    return prepare


def node(folder: Folder, directory: Path, script: str) -> Invocation:
    # Node looks for packages beside the script that imports them.
    (directory / "node_modules").symlink_to(folder.node / "node_modules")
    for name in (script, "frames.mjs"):
        shutil.copy(SCENES / name, directory)
    return Invocation(find_program("node", "nodejs"), [script])


def three(folder: Folder, directory: Path) -> Invocation:
    return node(folder, directory, "three.mjs")


def llama(folder: Folder, directory: Path) -> Invocation:
    random_model.write(directory / "model.gguf")
    # Without the variable, ggml passes over a device that is a CPU.
    return replace(node(folder, directory, "llama.mjs"), variables={"GGML_VK_VISIBLE_DEVICES": "0"})


APPLICATIONS = [
    Application("godot", "Godot Forward+: a village with a sun and six lamps", godot(), 30, 15),
    Application("godot-effects", "The same with shadows, SSAO, SSR, glow and fog", godot("effects"), 16, 7),
    Application("eevee", "Blender EEVEE: a still life with three lights", blender, 2, 3),
    Application("vtk-volume", "VTK through Zink: a shaded ray cast of a volume", vtk("volume.py"), 3, 5),
    Application("vtk-surface", "VTK through Zink: isosurfaces, tubes and glyphs", vtk("surface.py"), 5, 12),
    Application("three", "three.js on Dawn: a showroom with shadows", three, 4, 6, "output.ppm"),
    Application("llama", "llama.cpp: a prompt of 64 tokens on a small model", llama, 2, 3, "output.json"),
]
