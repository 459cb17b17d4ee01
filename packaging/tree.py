"""Builds Scoria, and lays out the files that every package holds."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import notices

CHECKOUT = Path(__file__).resolve().parent.parent

# The command finds the driver by this layout. `pip install --target` would drop a folder called `lib`.
COMMAND = Path("bin/scoria")
LIBRARY = Path("libexec/scoria/libvulkan_scoria.so")
MANIFEST = Path("libexec/scoria/scoria_icd.json")
DOCUMENTS = Path("share/doc/scoria")
NOTICES = DOCUMENTS / "THIRD-PARTY-NOTICES.txt"
LICENCES = [DOCUMENTS / "LICENSE-MIT", DOCUMENTS / "LICENSE-APACHE"]

# That of manylinux_2_28, Debian 10 and RHEL 8.
PORTABLE_GLIBC = "2.28"


@dataclass
class Tree:
    root: Path
    version: str
    machine: str
    """`x86_64` or `aarch64`."""
    glibc: str
    """The oldest glibc that both the command and the library run on."""


def build(root: Path) -> Tree:
    environment = build_environment()
    cargo, target = cargo_build(environment)
    output = run(
        *cargo,
        *["--profile=dist", "--locked", "--no-default-features"],
        "--message-format=json-render-diagnostics",
        f"--manifest-path={CHECKOUT / 'Cargo.toml'}",
        env=environment,
    )
    messages = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    artifacts = [message for message in messages if message["reason"] == "compiler-artifact"]
    built = {Path(file).name: Path(file) for artifact in artifacts for file in artifact["filenames"]}
    if LIBRARY.name not in built:
        raise SystemExit("Cargo built no shared library. Scoria needs Linux with glibc.")

    crates = {
        Path(artifact["manifest_path"]).parent
        for artifact in artifacts
        if not artifact["package_id"].startswith("path+")
    }
    files = {path: built[path.name].read_bytes() for path in [COMMAND, LIBRARY]}
    files |= {path: (CHECKOUT / path.name).read_bytes() for path in LICENCES}
    files |= {MANIFEST: manifest(f"./{LIBRARY.name}"), NOTICES: notices.text(crates).encode()}
    for path, contents in files.items():
        write(root, path, contents)
    (root / COMMAND).chmod(0o755)
    version = notices.field(CHECKOUT, "version")
    return Tree(root, version, target.partition("-")[0], oldest_glibc(root / COMMAND, root / LIBRARY))


def cargo_build(environment: dict[str, str]) -> tuple[list[str], str]:
    """The command that builds, and its target. Zig can link for an older glibc than this system's."""
    target = environment.get("CARGO_BUILD_TARGET")
    target = target or run(environment.get("RUSTC", "rustc"), "--print=host-tuple").strip()
    if has_zig(environment):
        return ["cargo-zigbuild", "build", f"--target={target}.{PORTABLE_GLIBC}"], target
    print(
        f"Linking for this system's glibc. For glibc {PORTABLE_GLIBC}: pip install ziglang cargo-zigbuild",
        file=sys.stderr,
    )
    return ["cargo", "build", f"--target={target}"], target


def has_zig(environment: dict[str, str]) -> bool:
    probe = ["cargo-zigbuild", "zig", "cc", "--", "--version"]
    if shutil.which(probe[0]) is None:
        return False
    return subprocess.run(probe, cwd="/", env=environment, capture_output=True, check=False).returncode == 0


def build_environment() -> dict[str, str]:
    """Leaves out the options that the user has for their own code, such as `-C target-cpu=native`."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CARGO_PROFILE_")}
    # This outranks RUSTFLAGS and every `rustflags` in Cargo's configuration.
    environment["CARGO_ENCODED_RUSTFLAGS"] = ""
    # With these, pip hides the user's packages from a build, and `ziglang` is one.
    for name in ["PYTHONPATH", "PYTHONNOUSERSITE"]:
        environment.pop(name, None)
    for name in ["CARGO_HOME", "CARGO_TARGET_DIR"]:
        if environment.get(name):
            environment[name] = str(CHECKOUT / environment[name])
    return environment


def manifest(library_path: str) -> bytes:
    contents = json.loads((CHECKOUT / "icd_manifest.json").read_bytes())
    contents["ICD"]["library_path"] = library_path
    return json.dumps(contents, indent=4).encode() + b"\n"


def write(root: Path, path: Path, contents: bytes) -> None:
    """Makes the file readable by all, whatever the umask."""
    (root / path).parent.mkdir(parents=True, exist_ok=True)
    (root / path).write_bytes(contents)
    (root / path).chmod(0o644)
    for folder in path.parents:
        (root / folder).chmod(0o755)


def oldest_glibc(*files: Path) -> str:
    minors = re.findall(r"\bGLIBC_2\.(\d+)", run("readelf", "--version-info", *files))
    return f"2.{max(map(int, minors))}"


def run(*command: "str | Path", env: "dict[str, str] | None" = None) -> str:
    if shutil.which(command[0]) is None:
        needs = "Rust 1.95 or later, a C linker and binutils, and for a .deb, dpkg"
        raise SystemExit(f"Cannot run {command[0]}. Packaging Scoria needs {needs}.")
    # Cargo and rustup read settings from every folder above the current one. The checkout may be in a project that
    # has its own, such as a toolchain file.
    finished = subprocess.run(command, cwd="/", env=env, stdout=subprocess.PIPE, check=False)
    if finished.returncode != 0:
        raise SystemExit(f"{command[0]} failed, for the reason above.")
    return finished.stdout.decode(errors="replace")
