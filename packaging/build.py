#!/usr/bin/env python3
"""Builds Scoria's tarball and Debian package, and prints their paths. For the wheel, use `pip wheel .`."""

import argparse
import os
import shutil
import tarfile
import tempfile
from pathlib import Path

import tree
from tree import Tree

CONTROL = """\
Package: scoria
Version: {version}
Architecture: {architecture}
Maintainer: The Scoria contributors
Installed-Size: {kibibytes}
Depends: libc6 (>= {glibc}), libgcc-s1, libvulkan1
Provides: vulkan-icd
Section: graphics
Priority: optional
Description: Vulkan driver for the CPU
 Scoria gives a machine without a GPU a Vulkan device. The scoria command runs
 a program with that device as its only one.
"""
DEBIAN_ARCHITECTURES = {"aarch64": "arm64", "x86_64": "amd64"}


def tarball(files: Tree, output: Path) -> Path:
    def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = "root"
        return member

    name = f"scoria-{files.version}-{files.machine}-linux"
    path = output / f"{name}.tar.gz"
    with tarfile.open(path, "w:gz") as archive:
        archive.add(files.root, name, filter=without_owner)
    return path


def deb(files: Tree, output: Path) -> Path:
    architecture = DEBIAN_ARCHITECTURES[files.machine]
    manifest = Path(f"share/vulkan/icd.d/scoria_icd.{files.machine}.json")
    path = output / f"scoria_{files.version}_{architecture}.deb"
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        usr = Path(shutil.copytree(files.root, root / "usr"))
        # A relative path also works where the package is unpacked rather than installed.
        tree.write(usr, manifest, tree.manifest(os.path.relpath(tree.LIBRARY, manifest.parent)))
        # Images that drop /usr/share/doc keep only this file of it.
        terms = [(usr / document).read_bytes() for document in [*tree.LICENCES, tree.NOTICES]]
        choice = b"Scoria is under the MIT licence or the Apache License 2.0, at your option.\n"
        tree.write(usr, tree.DOCUMENTS / "copyright", b"\n".join([choice, *terms]))
        size = sum(file.stat().st_size for file in usr.rglob("*"))
        control = CONTROL.format(
            version=files.version, architecture=architecture, glibc=files.glibc, kibibytes=size // 1024
        )
        tree.write(root, Path("DEBIAN/control"), control.encode())
        tree.run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, path)
    return path


def main() -> None:
    builders = {"tarball": tarball, "deb": deb}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=builders, help="build only this one")
    parser.add_argument(
        "-o", "--output", type=Path, default="dist", help="the folder for them (default: dist)"
    )
    arguments = parser.parse_args()
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as root:
            files = tree.build(Path(root))
            for kind in [arguments.kind] if arguments.kind else builders:
                print(builders[kind](files, arguments.output.resolve()))
    except OSError as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
