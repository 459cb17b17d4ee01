"""The script steps of the GitHub Action, with files that stand in for the runner's."""

import shutil

import yaml
from support import assert_works, devices, run


def run_action(checkout, runner):
    """Returns what the steps wrote to each of the runner's files."""
    files = {name: runner / name for name in ["GITHUB_ENV", "GITHUB_PATH", "GITHUB_OUTPUT"]}
    for file in files.values():
        file.write_text("")
    variables = files | {"GITHUB_ACTION_PATH": checkout, "RUNNER_TEMP": runner}
    for step in yaml.safe_load((checkout / "action.yml").read_text())["runs"]["steps"]:
        if "run" in step:
            run(step["shell"], "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"], env=variables)
    return {name: file.read_text().splitlines() for name, file in files.items()}


def test_later_steps_get_scoria(checkout, scratch):
    written = run_action(checkout, scratch)

    # A second job finds the build in the cache. Its key follows the sources.
    (checkout / "packaging/build.py").write_text("raise SystemExit(1)")
    again = run_action(checkout, scratch)
    assert again["GITHUB_ENV"] == written["GITHUB_ENV"] and again["GITHUB_OUTPUT"] != written["GITHUB_OUTPUT"]

    shutil.rmtree(checkout)
    variables = dict(line.split("=", 1) for line in written["GITHUB_ENV"])
    assert devices(run("vulkaninfo", "--summary", env=variables)) == ["Scoria CPU"]
    [folder] = written["GITHUB_PATH"]
    assert_works(f"{folder}/scoria", scratch, scratch)
