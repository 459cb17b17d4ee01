"""The wheel, and the Python API in it."""

import shutil
import sys

import pytest
from support import CHECKOUT, assert_has_licences, assert_works, devices, new_venv, pip, run

SUMMARY_AFTER_ACTIVATE = """
import subprocess, scoria
scoria.activate()
subprocess.run(["vulkaninfo", "--summary"], check=True)
"""


@pytest.fixture
def venv(packages, scratch):
    venv = new_venv(scratch / "venv")
    pip(venv, "install", "--no-index", packages[".whl"])
    return venv


def test_it_gives_the_command_the_driver_and_types(venv, scratch):
    assert_works(venv / "bin/scoria", venv, scratch)
    assert_has_licences(next(venv.rglob("scoria-*.dist-info")))
    assert list(venv.rglob("scoria/py.typed"))
    from_python = run(venv / "bin/python", "-c", "import scoria; print(scoria.manifest())")
    assert from_python == run(venv / "bin/scoria", "manifest")
    pip(venv, "uninstall", "--yes", "scoria")
    assert not list(venv.rglob("*scoria*"))


def test_a_conftest_puts_wgpu_on_scoria(venv, scratch):
    pip(
        venv,
        "install",
        "--constraint",
        CHECKOUT / "tests/clients/requirements.txt",
        "numpy",
        "pytest",
        "wgpu",
    )
    project = scratch / "project"
    project.mkdir()
    (project / "conftest.py").write_text("import scoria\n\nscoria.activate()\n")
    shutil.copy(CHECKOUT / "tests/clients/wgpu_compute.py", project)
    (project / "test_gpu.py").write_text("def test_histogram():\n    import wgpu_compute\n")
    env = {"VK_LOADER_DRIVERS_SELECT": "*lvp*", "SCORIA_CONFORMANCE_VERSION": "1.3.0.0"}
    assert "Scoria CPU" in run(venv / "bin/python", "-m", "pytest", "--capture=no", cwd=project, env=env)


def test_the_api_reports_a_damaged_installation(venv):
    for file, message in [
        ("libexec/scoria/libvulkan_scoria.so", ".so is missing"),
        ("bin/scoria", "command is missing"),
    ]:
        (venv / file).unlink()
        traceback = run(venv / "bin/python", "-c", SUMMARY_AFTER_ACTIVATE, status=1)
        assert "RuntimeError" in traceback and message in traceback


def test_it_installs_to_a_plain_folder(packages, scratch):
    run(sys.executable, "-m", "pip", "install", "--no-index", "--target", scratch / "site", packages[".whl"])
    summary = run(sys.executable, "-c", SUMMARY_AFTER_ACTIVATE, env={"PYTHONPATH": scratch / "site"})
    assert devices(summary) == ["Scoria CPU"]
