"""Builds the packages from a copy of the checkout, which is gone by the time they are installed."""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")
from support import CHECKOUT, run

AWKWARD_NAME = "a user's files"

# All builds share their dependencies, and none disturbs the files that the other tests use.
os.environ["CARGO_TARGET_DIR"] = str(CHECKOUT / "target/packages")
# Zig is installed beside pytest.
os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
# Its linker script stays here when a test moves the cache, as Cargo builds everything again for another path.
os.environ["CARGO_ZIGBUILD_CACHE_DIR"] = os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))


@contextlib.contextmanager
def copy_of_checkout():
    with tempfile.TemporaryDirectory(prefix=AWKWARD_NAME) as parent:
        ignored = shutil.ignore_patterns(".git", "target", "dist", "__pycache__")
        yield shutil.copytree(CHECKOUT, Path(parent) / "checkout", symlinks=True, ignore=ignored)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path.resolve() / AWKWARD_NAME
    folder.mkdir(mode=0o700)
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
    return folder


@pytest.fixture
def checkout():
    with copy_of_checkout() as path:
        yield path


@pytest.fixture
def repository(checkout):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for arguments in [["init"], ["add", "."], [*identity, "commit", "--message", "Everything"]]:
        run("git", *arguments, cwd=checkout)
    return checkout


@pytest.fixture(scope="session")
def packages(tmp_path_factory):
    """The files by their last suffix: `.gz`, `.deb` and `.whl`."""
    output = tmp_path_factory.mktemp("packages")
    with copy_of_checkout() as checkout:
        # The settings of a project around the checkout, each of which would fail the build.
        (checkout.parent / "rust-toolchain.toml").write_text('[toolchain]\npath = "/no/such/toolchain"\n')
        (checkout.parent / ".cargo").mkdir()
        (checkout.parent / ".cargo/config.toml").write_text('[build]\nrustc = "/no/such/rustc"\n')
        settings = {"RUSTFLAGS": "-C panic=abort", "CARGO_PROFILE_DIST_PANIC": "abort"}
        run(checkout / "packaging/build.py", "--output", output, env=settings)
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", output, checkout, env=settings)
    return {path.suffix: path for path in output.iterdir()}
