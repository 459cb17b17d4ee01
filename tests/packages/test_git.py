"""Installs from a git URL."""

import shutil
from urllib.parse import quote

import pytest
from support import assert_works, new_venv, pip, run

pytestmark = pytest.mark.from_git


def test_pip_without_zig(repository, scratch, monkeypatch):
    # This hides the one that the other tests use.
    (scratch / "cargo-zigbuild").symlink_to(shutil.which("false"))
    monkeypatch.setenv("PATH", str(scratch), prepend=":")
    venv = new_venv(scratch / "venv")
    pip(venv, "install", f"git+file://{quote(str(repository))}")
    shutil.rmtree(repository)
    assert_works(venv / "bin/scoria", venv, scratch)


def test_cargo(repository, scratch):
    run("cargo", "install", "--git", repository.as_uri(), env={"CARGO_INSTALL_ROOT": scratch / "cargo"})
    shutil.rmtree(repository)
    assert [path.name for path in (scratch / "cargo/bin").iterdir()] == ["scoria"]
    assert_works(scratch / "cargo/bin/scoria", scratch / "cache", scratch)
