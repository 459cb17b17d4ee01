"""Builds the tests for aarch64, runs them under qemu, and compares what they render with x86-64.

The compiler, the emulator and the aarch64 libraries come from Debian sid, which is unpacked in target/aarch64.
"""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

from applications.folder import install_once
from applications.sid import Sid

FOLDER = Path(__file__).resolve().parents[2] / "target/aarch64"
SID = Sid(FOLDER / "sid")
TARGET = "aarch64-unknown-linux-gnu"
PACKAGES = [
    "qemu-user",
    "rustc",
    "libstd-rust-dev:arm64",
    # What the tests load or run beside the driver.
    "libvulkan1:arm64",
    "libwayland-client0:arm64",
    "libx11-xcb1:arm64",
    "libxcb-shm0:arm64",
    "mesa-vulkan-drivers:arm64",
    "vulkan-tools:arm64",
    "vulkan-validationlayers:arm64",
]
CARGO_TEST = ["cargo", "test", "--locked"]
COMPARISONS = "determinism::architectures"


def script(name: str, command: list[str]) -> str:
    """Gives the path of a program that runs `command` with more arguments."""
    path, text = FOLDER / name, f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n'
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    return str(path)


def cross_environment() -> dict[str, str]:
    """The variables under which Cargo builds for aarch64, and runs what it builds."""
    install_once(SID.root, PACKAGES, SID.install)
    usr = SID.root / "usr"
    emulator = script("emulator", [str(usr / "bin/qemu-aarch64"), "-L", str(SID.root)])
    for name in ["vkcube", "vulkaninfo"]:
        script(f"bin/{name}", [emulator, str(usr / "bin" / name)])
    script("bin/vkcube-wayland", [emulator, str(usr / "bin/vkcube"), "--wsi", "wayland"])
    cargo_target = f"CARGO_TARGET_{TARGET.upper().replace('-', '_')}"
    return os.environ | {
        "RUSTC": script("rustc", [*SID.command(usr / "bin/rustc"), f"--sysroot={usr}"]),
        "CARGO_BUILD_TARGET": TARGET,
        # Cargo would rebuild what two compilers share.
        "CARGO_TARGET_DIR": str(FOLDER),
        f"{cargo_target}_LINKER": "aarch64-linux-gnu-gcc",
        f"{cargo_target}_RUNNER": emulator,
        "TEST_EMULATOR": emulator,
        # That of most Arm servers. qemu's default has pointer authentication, which is slow to emulate.
        "QEMU_CPU": os.environ.get("QEMU_CPU", "neoverse-n1"),
        "PATH": f"{FOLDER / 'bin'}:{os.environ['PATH']}",
    }


def test(arguments: list[str], cross: dict[str, str]) -> bool:
    arguments = arguments if "--" in arguments else [*arguments, "--"]
    print("An emulator cannot run these tests:", file=sys.stderr)
    for line in Path(__file__).with_name("unemulated.tsv").read_text().splitlines():
        name, reason = line.split("\t")
        print(f"  {name}: {reason}", file=sys.stderr)
        arguments += ["--skip", name]
    command = [*CARGO_TEST, "--no-fail-fast", *arguments]
    return subprocess.run(command, env=cross, check=False).returncode == 0


def executables(environment: dict[str, str], *options: str) -> dict[str, str]:
    """Builds the driver's tests, the command and the benchmark, and gives their paths by name."""
    options += ("--no-run", "--test=driver", "--bench=scenes", "--message-format=json-render-diagnostics")
    built = subprocess.run([*CARGO_TEST, *options], env=environment, stdout=subprocess.PIPE, check=False)
    if built.returncode != 0:
        sys.exit(built.returncode)
    messages = map(json.loads, built.stdout.splitlines())
    return {each["target"]["name"]: each["executable"] for each in messages if each.get("executable")}


def compare(arguments: list[str], cross: dict[str, str]) -> bool:
    # With `--workspace`, this is the build that `tests/run` makes.
    x86, arm = executables(dict(os.environ), "--workspace"), executables(cross)
    variables = {
        "AARCH64_EMULATOR": cross["TEST_EMULATOR"],
        "QEMU_CPU": cross["QEMU_CPU"],
        "AARCH64_TESTS": arm["driver"],
        "AARCH64_COMMAND": arm["scoria"],
        "AARCH64_BENCHMARK": arm["scenes"],
        "X86_64_BENCHMARK": x86["scenes"],
    }
    command = [x86["driver"], "--ignored", *(arguments or [COMPARISONS])]
    return subprocess.run(command, env=os.environ | variables, check=False).returncode == 0


def main() -> None:
    arguments, cross = sys.argv[1:], cross_environment()
    if arguments[:1] == ["--exec"]:
        os.execvpe(arguments[1], arguments[1:], cross)
    if arguments[:1] == ["--compare"]:
        outcomes = [compare(arguments[1:], cross)]
    else:
        outcomes = [test(arguments, cross)] if arguments else [compare([], cross), test([], cross)]
    sys.exit(0 if all(outcomes) else 1)


if __name__ == "__main__":
    main()
