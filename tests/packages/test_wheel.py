"""The wheel, and the Python API in it."""

import re
import shutil
import subprocess
import sys

import pytest
from support import CHECKOUT, assert_has_licences, assert_works, devices, new_venv, pip, run

SUMMARY_AFTER_ACTIVATE = """
import subprocess, scoria
scoria.activate()
subprocess.run(["vulkaninfo", "--summary"], check=True)
"""

SETTINGS = """
import os, pathlib, scoria
try:
    scoria.activate(check=True, threads=0)
except ValueError as error:
    print(error, "SCORIA_CHECK" in os.environ)
scoria.activate(threads=2, conformance_version=(1, 3, 0, 0), check=False, debug=["ir"], dump=pathlib.Path("out"))
print(*sorted(f"{name}={value}" for name, value in os.environ.items() if name.startswith("SCORIA_")))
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


def test_settings_are_checked_and_become_variables(venv):
    refusal, variables = run(venv / "bin/python", "-c", SETTINGS).splitlines()
    assert "1 to 1024" in refusal and refusal.endswith("False")
    assert variables.split() == [
        "SCORIA_CHECK=0",
        "SCORIA_CONFORMANCE_VERSION=1.3.0.0",
        "SCORIA_DEBUG=ir",
        "SCORIA_DUMP=/out",
        "SCORIA_THREADS=2",
    ]


def test_the_plugin_fails_the_tests_that_the_driver_complains_of(venv, scratch):
    constraints = CHECKOUT / "tests/clients/requirements.txt"
    pip(venv, "install", "--constraint", constraints, "pytest", "pytest-xdist", "wgpu")
    shutil.copy(CHECKOUT / "tests/packages/plugin_project.py", scratch / "test_gpu.py")
    pytest_line = [venv / "bin/python", "-m", "pytest", "-p", "scoria.pytest_plugin", "-rA"]
    for workers in ["0", "2"]:
        finished = subprocess.run(
            [*pytest_line, "-n", workers], cwd=scratch, capture_output=True, text=True, check=False
        )
        assert sorted(
            re.findall(r"^(PASSED|FAILED|ERROR) test_gpu.py::(\w+)", finished.stdout, re.MULTILINE)
        ) == [
            ("FAILED", "test_a_child_loses_its_device"),
            ("FAILED", "test_out_of_bounds"),
            ("PASSED", "test_after"),
            ("PASSED", "test_before"),
        ], finished.stdout
        assert "scoria: out of bounds" in finished.stdout and "scoria: device lost" in finished.stdout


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
