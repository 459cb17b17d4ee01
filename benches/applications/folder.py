"""The folder in which the applications are installed, and its set-up. This runs on a bare Python."""

from __future__ import annotations

import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .sid import Sid

SOURCES = Path(__file__).parent

DEBIAN_PACKAGES = [
    "blender",
    "godot",
    "libvulkan1",
    "mesa-vulkan-drivers",
    # Zink, and the ways to it.
    "libegl-mesa0",
    "libegl1",
    "libgl1",
    "libgl1-mesa-dri",
    "libopengl0",
    # Godot opens these at run time.
    "libxcursor1",
    "libxi6",
    "libxinerama1",
    "libxkbcommon0",
    "libxrandr2",
]
PYPI_PACKAGES = ["gguf==0.19.0", "numpy==2.4.6", "pillow==13.0.0", "vtk==9.7.2"]
NPM_PACKAGES = [
    "@node-llama-cpp/linux-x64-vulkan@3.22.3",
    "node-llama-cpp@3.22.3",
    "three@0.187.0",
    "webgpu@0.6.2",
]


def find_program(name: str, package: str) -> Path:
    path = shutil.which(name)
    if path is None:
        raise SystemExit(f"error: the benchmark needs {name}, from Debian's {package}")
    return Path(path)


def install_once(folder: Path, packages: list[str], install: Callable[[list[str]], None]) -> None:
    stamp, wanted = folder / "installed.txt", "\n".join(packages)
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing {' '.join(packages)} in {folder}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        install(packages)
        stamp.write_text(wanted)


@dataclass(frozen=True)
class Folder:
    root: Path

    @property
    def sid(self) -> Sid:
        return Sid((self.root / "sid").resolve())

    @property
    def python(self) -> Path:
        return self.root / "python/bin/python"

    @property
    def node(self) -> Path:
        return self.root / "node"

    def set_up(self) -> None:
        install_once(self.sid.root, DEBIAN_PACKAGES, self.sid.install)
        install_once(self.root / "python", PYPI_PACKAGES, self._pip_install)
        install_once(self.node, NPM_PACKAGES, self._npm_install)

    def _pip_install(self, packages: list[str]) -> None:
        subprocess.run([sys.executable, "-m", "venv", self.root / "python"], check=True)
        pip = [str(self.python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, *packages], check=True)

    def _npm_install(self, packages: list[str]) -> None:
        # Install scripts would fetch or build llama.cpp, and the optional packages are its other back ends.
        options = ["--ignore-scripts", "--omit=optional", "--no-audit", "--no-fund", "--no-update-notifier"]
        npm = [str(find_program("npm", "npm")), "install", "--prefix", str(self.node)]
        subprocess.run([*npm, *options, *packages], check=True, stdout=sys.stderr)


if __name__ == "__main__":
    Folder(Path(sys.argv[1])).set_up()
