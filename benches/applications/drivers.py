"""The drivers under measurement, as the command line names them."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

from .folder import SOURCES, Folder

PEER = "lavapipe"
BUILT = "scoria"
BUILT_MANIFEST = SOURCES.parents[1] / "icd_manifest.json"


@dataclass(frozen=True)
class Driver:
    name: str
    manifest: Path
    library_name: str
    variables: dict[str, str]

    @staticmethod
    def parse(text: str, folder: Folder) -> Driver:
        """Reads `DRIVER[:NAME=VALUE]...`, where a driver is `scoria`, `lavapipe` or the path of a manifest."""
        name, *settings = text.split(":")
        if not all("=" in setting for setting in settings):
            raise ValueError(f"{text} is not of the form DRIVER[:NAME=VALUE]...")
        manifest = {PEER: folder.sid.lavapipe(), BUILT: BUILT_MANIFEST}.get(name, Path(name)).absolute()
        try:
            library = json.loads(manifest.read_text())["ICD"]["library_path"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{manifest} is not a driver's manifest: {error}") from error
        # The loader searches for a bare file name, and takes any other path from the manifest's folder.
        if "/" in library and not (manifest.parent / library).exists():
            raise ValueError(f"{manifest} names {library}, which does not exist. Build it first.")
        variables = dict(setting.split("=", 1) for setting in settings)
        return Driver(text, manifest, Path(library).name, variables)
