"""The command line, and the order of the runs."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from .catalogue import APPLICATIONS, Application
from .display import virtual_display
from .drivers import BUILT, PEER, Driver
from .folder import SOURCES, Folder
from .launch import Launcher, Measurement, RunError
from .outputs import MAX_DIFFERING_SHARE, differing_share
from .report import Row, print_tables

RESULTS = SOURCES.parents[1] / "target/application-runs"


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="benches/applications/run",
        description="Times real applications on several drivers, and checks that their outputs agree.",
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="APPLICATION", help="the applications to run [default: all]")
    add(
        "-d",
        "--driver",
        action="append",
        metavar="DRIVER[:NAME=VALUE]...",
        help=f"a manifest, {BUILT} (the release build) or {PEER}, with variables for it alone. "
        f"May be repeated; the last is the peer [default: {BUILT} and {PEER}]",
    )
    add("-r", "--rounds", type=positive, default=1, help="processes for each figure; the fastest counts")
    add("--frames", type=positive, help="timed frames in each process, after those that warm it up")
    add("--prefix", type=shlex.split, default=[], metavar="COMMAND", help="a profiler to run each under")
    add("--results", type=Path, default=RESULTS, metavar="DIRECTORY", help="where outputs and logs go")
    add("--list", action="store_true", help="list the applications")
    return parser


def measure(
    launcher: Launcher, application: Application, drivers: list[Driver], rounds: int, results: Path
) -> list[Measurement | None]:
    """The drivers take turns. One that fails in any round has no measurement."""
    runs: dict[int, list[Measurement]] = {index: [] for index in range(len(drivers))}
    for _ in range(rounds):
        for index in list(runs):
            label = f"{application.name} on {drivers[index].name}"
            try:
                run = launcher.measure(application, drivers[index], results / f"{application.name}-{index}")
            except RunError as error:
                print(f"error: {label}: {error}", file=sys.stderr)
                del runs[index]
            else:
                times = f"{run.first_seconds:.1f} s, then {1000 * run.warm_seconds:.0f} ms a frame"
                print(f"{label}, {run.device}: {times}", file=sys.stderr)
                runs[index].append(run)
    return [fastest(runs[index]) if index in runs else None for index in range(len(drivers))]


def fastest(runs: list[Measurement]) -> Measurement:
    first_seconds = min(run.first_seconds for run in runs)
    return replace(min(runs, key=lambda run: run.warm_seconds), first_seconds=first_seconds)


def compare(application: Application, measurements: list[Measurement | None]) -> Row:
    *others, peer = measurements
    shares = [differing_share(other.output, peer.output) if other and peer else None for other in others]
    return Row(application.name, measurements, shares)


def problems(row: Row) -> list[str]:
    if None in row.measurements:
        return [f"{row.application} failed"]
    disagrees = any(share is not None and share > MAX_DIFFERING_SHARE for share in row.differing_shares)
    return [f"the drivers disagree on {row.application}"] if disagrees else []


def main() -> None:
    parser = make_parser()
    arguments = parser.parse_args()
    if arguments.list:
        print("\n".join(f"{application.name:16}{application.description}" for application in APPLICATIONS))
        return
    known = {application.name: application for application in APPLICATIONS}
    folder = Folder(Path(os.environ["BENCH_FOLDER"]))
    try:
        applications = [known[name] for name in arguments.names or known]
        drivers = [Driver.parse(text, folder) for text in arguments.driver or [BUILT, PEER]]
    except KeyError as name:
        parser.error(f"there is no application {name}; --list names them")
    except ValueError as error:
        parser.error(str(error))
    if arguments.prefix and shutil.which(arguments.prefix[0]) is None:
        parser.error(f"there is no program {arguments.prefix[0]}")

    results = arguments.results.absolute()
    with virtual_display() as display:
        launcher = Launcher(folder, display, arguments.prefix, arguments.frames)
        rows = [
            compare(application, measure(launcher, application, drivers, arguments.rounds, results))
            for application in applications
        ]
    print_tables([driver.name for driver in drivers], rows)
    print(f"\nThe outputs and logs are in {results}.")
    if found := [problem for row in rows for problem in problems(row)]:
        raise SystemExit(f"error: {'; '.join(found)}")


main()
