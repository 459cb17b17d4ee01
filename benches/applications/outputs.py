"""How far two drivers' outputs differ."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

# A pixel differs when a channel is further than this from the reference.
CHANNEL_TOLERANCE = 8
# A number differs when it is further from the reference than this share of the reference's standard deviation.
# Vulkan leaves open how half floats round, and a model's layers add those errors up.
NUMBER_TOLERANCE = 0.1
# Outputs agree when at most this share of their pixels or numbers differs.
MAX_DIFFERING_SHARE = 0.02


def differing_share(output: Path, reference: Path) -> float:
    """The files are pictures, or JSON arrays of numbers. A blank reference agrees with nothing."""
    values, expected = _read(output), _read(reference)
    spread = expected.std(axis=0).max()
    tolerance = NUMBER_TOLERANCE * spread if reference.suffix == ".json" else CHANNEL_TOLERANCE
    if values.shape != expected.shape or not spread > tolerance:
        return 1.0
    return 1.0 - float((np.abs(values - expected) <= tolerance).all(axis=1).mean())


def _read(path: Path) -> NDArray[np.float64]:
    """A row for each pixel or number."""
    if path.suffix == ".json":
        return np.array(json.loads(path.read_text()), np.float64).reshape(-1, 1)
    with Image.open(path) as picture:
        return np.asarray(picture.convert("RGB"), np.float64).reshape(-1, 3)
