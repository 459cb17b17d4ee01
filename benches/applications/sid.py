"""Debian sid, unpacked in a folder. The system's own packages stay as they are."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
LIBRARIES = "usr/lib/x86_64-linux-gnu"
# Where the packages' install scripts, which never run here, would have sent the dynamic linker.
LIBRARY_FOLDERS = (
    LIBRARIES,
    f"{LIBRARIES}/blas",
    f"{LIBRARIES}/lapack",
    f"{LIBRARIES}/pulseaudio",
    f"{LIBRARIES}/libproxy",
    "usr/lib",
)


def debian_mirror() -> str:
    query = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI) $(RELEASE)"]
    release = subprocess.check_output([". /etc/os-release; echo $VERSION_CODENAME"], shell=True, text=True)
    for line in subprocess.check_output(query, text=True).splitlines():
        mirror, _, suite = line.partition(" ")
        if suite == release.strip() and "debian" in mirror:
            return mirror
    raise SystemExit("error: apt's sources name no Debian mirror")


@dataclass(frozen=True)
class Sid:
    root: Path

    def command(self, program: Path | str) -> list[str]:
        """Runs `program`, which may be the system's, on sid's C library and all its other libraries."""
        search_path = ":".join(str(self.root / folder) for folder in LIBRARY_FOLDERS)
        linker = self.root / LIBRARIES / "ld-linux-x86-64.so.2"
        return [str(linker), "--library-path", search_path, str(program)]

    def lavapipe(self) -> Path:
        return self.root / "lavapipe.json"

    def install(self, packages: list[str]) -> None:
        """Unpacks the packages and all that they depend on, in place of what the folder held.

        A package of another architecture is named as `NAME:ARCHITECTURE`.
        """
        apt = self._private_apt()
        for architecture in sorted({name.partition(":")[2] or "amd64" for name in packages}):
            apt += ["--option", f"APT::Architectures::={architecture}"]
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "install", "--download-only", "--no-install-recommends", *packages], check=True)
        shutil.rmtree(self.root / "usr", ignore_errors=True)
        for archive in sorted((self.root / "apt/archives").glob("*.deb")):
            subprocess.run(["dpkg-deb", "--extract", archive, self.root], check=True)
            archive.unlink()
        self._keep_links_inside()
        if "mesa-vulkan-drivers" in packages:
            self._write_lavapipe_manifest()
        self._write_runner()

    def _private_apt(self) -> list[str]:
        """An apt that knows only sid, and takes nothing to be installed."""
        state = self.root / "apt"
        for folder in ("lists/partial", "archives/partial", "empty"):
            (state / folder).mkdir(parents=True, exist_ok=True)
        (state / "status").touch()
        (state / "sources.list").write_text(f"deb [signed-by={KEYRING}] {debian_mirror()} sid main\n")
        (state / "apt.conf").write_text(f"""
            Dir::State "{state}";
            Dir::State::status "{state}/status";
            Dir::Cache "{state}";
            Dir::Etc::SourceList "{state}/sources.list";
            Dir::Etc::SourceParts "{state}/empty";
            Dir::Etc::Preferences "{state}/status";
            Dir::Etc::PreferencesParts "{state}/empty";
            Acquire::IndexTargets::deb::DEP-11::DefaultEnabled "false";
            #clear APT::Update::Post-Invoke;
            #clear APT::Update::Post-Invoke-Success;
        """)
        return ["apt-get", "-qq", "--config-file", str(state / "apt.conf")]

    def _keep_links_inside(self) -> None:
        # Programs name their dynamic linker by this path.
        (self.root / "lib").unlink(missing_ok=True)
        (self.root / "lib").symlink_to("usr/lib")
        for link in (self.root / "usr").rglob("*"):
            if link.is_symlink() and (target := link.readlink()).is_absolute():
                link.unlink()
                link.symlink_to(os.path.relpath(self.root / target.relative_to("/"), link.parent))

    def _write_lavapipe_manifest(self) -> None:
        """Debian's manifest gives only a file name, which another search path would find in the system."""
        packaged = next((self.root / "usr/share/vulkan/icd.d").glob("lvp_icd*.json"))
        manifest = json.loads(packaged.read_text())
        manifest["ICD"]["library_path"] = str(self.root / LIBRARIES / "libvulkan_lvp.so")
        self.lavapipe().write_text(json.dumps(manifest))

    def _write_runner(self) -> None:
        """`run PROGRAM ARGUMENTS` is `command` for a shell, or for cargo."""
        runner = self.root / "run"
        runner.write_text(f'#!/bin/sh\nexec {shlex.join(self.command("")[:-1])} "$@"\n')
        runner.chmod(0o755)
