"""Runs a pytest session on Scoria, and fails the test during which a bounds check fired or a device was lost.

Load it with `-p scoria.pytest_plugin`, or in the top `conftest.py`:

    pytest_plugins = ["scoria.pytest_plugin"]
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Generator

import pytest

from scoria import activate

FAILING_EVENTS = ("out-of-bounds", "device-lost")


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    # This is the first hook that a plugin gets, so no test module can have loaded a driver yet.
    activate(check=None if os.environ.get("SCORIA_CHECK") else True)
    pluginmanager.register(Watcher(), "scoria-watcher")


class Watcher:
    """Follows what the driver logs in this process and its children. Each xdist worker has its own."""

    def __init__(self) -> None:
        descriptor, self.path = tempfile.mkstemp(prefix="scoria-events-")
        self.log = os.fdopen(descriptor, "rb")
        self.unread = b""
        self.other_logs = os.environ.get("SCORIA_EVENTS", "")
        os.environ["SCORIA_EVENTS"] = os.pathsep.join(filter(None, [self.other_logs, self.path]))

    def pytest_unconfigure(self) -> None:
        os.environ["SCORIA_EVENTS"] = self.other_logs
        self.log.close()
        os.unlink(self.path)

    def new_failures(self) -> str:
        *lines, self.unread = (self.unread + self.log.read()).split(b"\n")
        events = (line.decode(errors="replace").split("\t", 2) for line in lines)
        return "\n".join(f"scoria: {message}" for _, kind, message in events if kind in FAILING_EVENTS)

    def watch(self, item: pytest.Item, phase: str) -> Generator[None, object, object]:
        try:
            result = yield
        except (Exception, pytest.fail.Exception):
            # The test has failed by itself, and this may be why.
            item.add_report_section(phase, "Scoria events", self.new_failures())
            raise
        if failures := self.new_failures():
            pytest.fail(failures, pytrace=False)
        return result

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, object, object]:
        return (yield from self.watch(item, "setup"))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, object, object]:
        return (yield from self.watch(item, "call"))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None, object, object]:
        return (yield from self.watch(item, "teardown"))
