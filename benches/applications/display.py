"""An X server for the applications' windows."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from .folder import find_program


@contextmanager
def virtual_display() -> Iterator[str]:
    """Gives the value of `DISPLAY`. The server picks a free number, and prints it when it is ready."""
    options = "-displayfd 1 -nolisten tcp -noreset -screen 0 1920x1080x24"
    command = [str(find_program("Xvfb", "xvfb")), *options.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout is not None
            number = server.stdout.readline().strip()
            if not number:
                raise SystemExit("error: Xvfb did not start")
            yield f":{number}"
        finally:
            server.terminate()
