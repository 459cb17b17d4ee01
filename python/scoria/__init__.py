"""Selects Scoria, a Vulkan driver for the CPU, for the current process.

In a `conftest.py`:

    import scoria

    scoria.activate()
"""

import os
import subprocess
from importlib import metadata
from pathlib import Path

__all__ = ["activate", "manifest"]


def activate() -> None:
    """Makes Scoria the only Vulkan device of this process and its children, as `scoria run` does.

    Call it before anything creates a Vulkan instance, and set any `SCORIA_*` variables by then too.
    Raises `RuntimeError` if the installation is damaged.
    """
    for line in _ask("env", "--format", "plain").split("\n"):
        name, _, value = line.partition("=")
        if value:
            os.environ[name] = value
        else:
            os.environ.pop(name, None)


def manifest() -> Path:
    """Returns the path of the driver's manifest, as `VK_DRIVER_FILES` takes it.

    Raises `RuntimeError` if the installation is damaged.
    """
    return Path(_ask("manifest"))


def _ask(*arguments: str) -> str:
    answer = subprocess.run([_command(), *arguments], capture_output=True, check=False)
    if answer.returncode != 0:
        raise RuntimeError(os.fsdecode(answer.stderr).strip())
    return os.fsdecode(answer.stdout).removesuffix("\n")


def _command() -> Path:
    """The command that came with this module. It need not be on `PATH`, where another version may be."""
    # `pip install --target` puts it beside the module, and does not record that.
    candidates = [Path(__file__).parent.parent / "bin" / "scoria"]
    for distribution in metadata.distributions(name="scoria"):
        candidates += [Path(file.locate()) for file in distribution.files or [] if file.match("bin/scoria")]
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise RuntimeError("scoria: the `scoria` command is missing. Install the wheel again.")
