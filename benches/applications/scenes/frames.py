"""The Python scenes' side of the contract with the benchmark, which `launch.py` describes."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable
from pathlib import Path

OUTPUT = os.environ["BENCH_OUTPUT"]


def run(draw: Callable[[int], None], device: Callable[[], str]) -> None:
    """`draw` takes the frame's number, and returns once the device has finished it."""
    frame_ends = []
    for frame in range(int(os.environ["BENCH_FRAMES"])):
        draw(frame)
        frame_ends.append(time.time())
    Path(os.environ["BENCH_REPORT"]).write_text(json.dumps({"device": device(), "frame_ends": frame_ends}))
