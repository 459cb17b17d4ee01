"""Selects Scoria, a Vulkan driver for the CPU, for the current process.

In a `conftest.py`:

    import scoria

    scoria.activate(threads=2, check="fatal")
"""

from __future__ import annotations

import os
import subprocess
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from typing import Literal

__all__ = ["activate", "manifest"]

_BAD_COMMAND_LINE = 2


def activate(
    *,
    threads: int | None = None,
    cpu: str | None = None,
    conformance_version: tuple[int, int, int, int] | None = None,
    device_type: Literal["cpu", "integrated-gpu", "discrete-gpu"] | None = None,
    timeout_ms: int | None = None,
    check: bool | Literal["fatal"] | None = None,
    debug: Collection[Literal["commands", "ir", "asm", "perf-map", "specialize"]] | None = None,
    dump: str | os.PathLike[str] | None = None,
    trace: str | os.PathLike[str] | None = None,
    events: str | os.PathLike[str] | None = None,
    hint: bool | None = None,
) -> None:
    """Makes Scoria the only Vulkan device of this process and its children, as `scoria run` does.

    Call it before anything creates a Vulkan instance. Each argument sets the `SCORIA_*` variable of its name,
    and `None` leaves that as it is. Raises `ValueError` for a bad setting, and then changes nothing.
    Raises `RuntimeError` if the installation is damaged.
    """
    settings = {
        "threads": threads,
        "cpu": cpu,
        "conformance-version": _joined(".", conformance_version),
        "device-type": device_type,
        "timeout-ms": timeout_ms,
        "check": check,
        "debug": _joined(",", debug) or None,
        "dump": dump,
        "trace": trace,
        "events": events,
        "hint": hint,
    }
    flags = [f"--{name}={_text(value)}" for name, value in settings.items() if value is not None]
    lines = _ask("env", "--format", "plain", *flags).split("\n")
    if debug is not None and not debug:
        lines.append("SCORIA_DEBUG=")
    for line in lines:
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


def _joined(separator: str, parts: Collection[object] | None) -> str | None:
    return parts if parts is None or isinstance(parts, str) else separator.join(map(str, parts))


def _text(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return str(int(value) if isinstance(value, bool) else value)


def _ask(*arguments: str) -> str:
    answer = subprocess.run([_command(), *arguments], capture_output=True, check=False)
    if answer.returncode == _BAD_COMMAND_LINE:
        raise ValueError(os.fsdecode(answer.stderr).partition("\n")[0].removeprefix("error: "))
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
