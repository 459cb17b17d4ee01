"""Runs one application on one driver, in a new process with no shader cache.

A scene draws `BENCH_FRAMES` frames, and saves the last in the file `BENCH_OUTPUT`. In the file `BENCH_REPORT`
it writes a JSON object with the name of its `device` and its `frame_ends`, in Unix time.
"""

from __future__ import annotations

import json
import os
import re
import shlex
import shutil
import signal
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from .catalogue import Application
from .drivers import Driver
from .folder import Folder

TIME_LIMIT_SECONDS = 1200
# What the loader logs in each vkCreateDevice.
DEVICE_CREATION = re.compile(r'Using "(.+)" with driver: "(.+)"')


class RunError(Exception):
    """The application did not finish on the driver that it was given."""


@dataclass(frozen=True)
class Measurement:
    device: str
    first_seconds: float
    warm_seconds: float
    output: Path


@dataclass(frozen=True)
class Launcher:
    folder: Folder
    display: str
    prefix: list[str]
    timed_frames: int | None

    def measure(self, application: Application, driver: Driver, directory: Path) -> Measurement:
        """Empties `directory`, and leaves there the output and the log."""
        shutil.rmtree(directory, ignore_errors=True)
        directory.mkdir(parents=True)
        invocation = application.prepare(self.folder, directory)
        command = [*self.prefix, *self.folder.sid.command(invocation.program), *invocation.arguments]
        report_path, log, output = (directory / name for name in ("report.json", "log", application.output))
        warm_up = application.warm_up_frames
        variables = {
            **self._surroundings(directory),
            **invocation.variables,
            "BENCH_FRAMES": str(warm_up + (self.timed_frames or application.timed_frames)),
            "BENCH_OUTPUT": str(output),
            "BENCH_REPORT": str(report_path),
            "VK_DRIVER_FILES": str(driver.manifest),
            **driver.variables,
        }
        start = time.time()
        status = _run(command, variables, directory, log)
        if status != 0 or not report_path.exists() or not output.exists():
            raise RunError(f"it ended with status {status}{'' if status else ' and no result'}; see {log}")
        report = json.loads(report_path.read_text())
        ends: list[float] = report["frame_ends"]
        device = _verified_device(report["device"], driver, log)
        warm = statistics.median(end - before for before, end in zip(ends[warm_up - 1 :], ends[warm_up:]))
        return Measurement(device, ends[0] - start, warm, output)

    def _surroundings(self, directory: Path) -> dict[str, str]:
        """An empty home leaves no cache or setting from an earlier run."""
        shared = self.folder.sid.root / "usr/share"
        return {
            **{name: value for name, value in os.environ.items() if name.startswith("SCORIA_")},
            "PATH": os.environ["PATH"],
            "HOME": str(directory),
            "XDG_RUNTIME_DIR": str(directory),
            "XDG_DATA_DIRS": str(shared),
            "DISPLAY": self.display,
            "PYTHONDONTWRITEBYTECODE": "1",
            "DRIRC_CONFIGDIR": str(shared / "drirc.d"),
            "MESA_SHADER_CACHE_DISABLE": "true",
            "VK_LOADER_DEBUG": "driver",
            "VK_LOADER_LAYERS_DISABLE": "~implicit~",
        }


def _run(command: list[str], variables: dict[str, str], directory: Path, log: Path) -> int:
    with log.open("w") as file:
        settings = [f"{name}={value}" for name, value in variables.items()]
        print(shlex.join(["env", "-i", *settings, *command]), file=file, flush=True)
        process = subprocess.Popen(
            command,
            env=variables,
            cwd=directory,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        return process.wait(TIME_LIMIT_SECONDS)
    except subprocess.TimeoutExpired:
        raise RunError(f"it took more than {TIME_LIMIT_SECONDS} s; see {log}") from None
    finally:
        if process.returncode is None:
            # Under a profiler, the application is our child's child.
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _verified_device(reported: str, driver: Driver, log: Path) -> str:
    """The loader must have made every device on the driver, and the application must have drawn with that."""
    creations = set(DEVICE_CREATION.findall(log.read_text(errors="replace")))
    libraries = {Path(library).name for _, library in creations}
    if libraries != {driver.library_name}:
        raise RunError(f"it made devices on {sorted(libraries)}, not on {driver.library_name}; see {log}")
    device: str = creations.pop()[0]
    if _letters(device) not in _letters(reported):
        raise RunError(f"it drew with {reported}, not with {device}; see {log}")
    return device


def _letters(name: str) -> str:
    """Dawn changes the case and the punctuation of a device's name."""
    return re.sub(r"\W", "", name).lower()
