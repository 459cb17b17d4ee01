"""Adds the command, the driver and the notices to the wheel that Hatchling builds."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Hatchling loads this file by its path, which leaves its folder out of the search.
sys.path.insert(0, str(Path(__file__).parent))
import tree


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        files = tree.build(Path(self.scratch.name))
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-manylinux_{files.glibc.replace('.', '_')}_{files.machine}"
        # Installers put scripts in PREFIX/bin and data in PREFIX, which gives the tarball's layout.
        build_data["shared_scripts"][str(files.root / tree.COMMAND)] = tree.COMMAND.name
        build_data["shared_data"][str(files.root / tree.LIBRARY.parent)] = str(tree.LIBRARY.parent)
        build_data["extra_metadata"][str(files.root / tree.NOTICES)] = tree.NOTICES.name

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
