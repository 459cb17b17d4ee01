"""Ways to run programs as a user would, and the checks that every installation must pass."""

import json
import os
import re
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def run(*command, env=None, cwd="/", status=0):
    """Returns standard output, or standard error if the program is meant to fail."""
    environment = os.environ | {name: str(value) for name, value in (env or {}).items()}
    finished = subprocess.run(command, env=environment, cwd=cwd, capture_output=True, text=True, check=False)
    assert finished.returncode == status, f"{command}:\n{finished.stdout}\n{finished.stderr}"
    return (finished.stderr if status else finished.stdout).removesuffix("\n")


def new_venv(path):
    run("python3", "-m", "venv", path)
    return path


def pip(venv, *arguments):
    return run(venv / "bin/python", "-m", "pip", *arguments)


def devices(summary):
    return re.findall(r"deviceName\s*= (.*)", summary)


def library_of(manifest):
    return (Path(manifest).parent / json.loads(Path(manifest).read_text())["ICD"]["library_path"]).resolve()


def assert_works(scoria, within, scratch):
    """The command takes its driver from `within`, and renders through the system loader."""
    assert library_of(run(scoria, "manifest")).is_relative_to(within)
    assert devices(run(scoria, "run", "--", "vulkaninfo", "--summary")) == ["Scoria CPU"]
    assert "Scoria CPU" in run(scoria, "info")
    direct, loaded = scratch / "direct.png", scratch / "loaded.png"
    run(scoria, "demo", "--output", direct)
    run(scoria, "run", "--", scoria, "demo", "--loader", "--output", loaded)
    # A blank picture would compress to a few kilobytes.
    assert loaded.read_bytes() == direct.read_bytes() and loaded.stat().st_size > 200_000


def assert_has_licences(folder):
    [notices] = folder.rglob("THIRD-PARTY-NOTICES.txt")
    for expected in ["cranelift-codegen", "LLVM Exceptions", "rayon", "Permission is hereby granted"]:
        assert expected in notices.read_text()
    for name in ["LICENSE-MIT", "LICENSE-APACHE"]:
        [licence] = folder.rglob(name)
        assert licence.read_bytes() == (CHECKOUT / name).read_bytes()
