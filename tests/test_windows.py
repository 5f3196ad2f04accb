"""Conditions that Windows brings, reproduced on any system."""

import errno
import io
import mimetypes
import os
import re
import stat
import sys
import threading

import pytest
from werkzeug.test import Client

import flowtwin
from flowtwin.cli import console
from flowtwin.dashboards.app import build_app
from flowtwin.dashboards.guard import Access
from flowtwin.dashboards.startup import prepare
from flowtwin.scenarios.executors import open_executor
from tests.dashboards.serving import workspace_with
from tests.plants import tiny_plant


def test_a_worker_does_not_listen_on_standard_input():
    with open_executor(1) as executor:
        assert not stat.S_ISFIFO(executor.pool.submit(os.fstat, 0).result().st_mode)
        assert executor.pool.submit(os.read, 0, 1).result() == b""


def test_scripts_are_served_as_scripts_whatever_the_registry_says(tmp_path, monkeypatch):
    mimetypes.init()
    for ending in ".js", ".css", ".svg":
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    client = Client(build_app(workspace_with(tmp_path / "work.sqlite"), Access()))
    scripts = re.findall(r'<script src="([^"]+)"', client.get("/").text)
    assert {script.split("/")[1] for script in scripts} == {"assets", "_dash-component-suites"}
    assert {client.get(script, buffered=True).mimetype for script in scripts} == {"text/javascript"}
    assert client.get("/assets/styles/base.css", buffered=True).mimetype == "text/css"
    assert client.get("/assets/icons/logo.svg", buffered=True).mimetype == "image/svg+xml"


def test_the_main_thread_never_waits_so_that_ctrl_c_goes_unheard(tmp_path, monkeypatch):
    wait, waits = threading.Condition.wait, []

    def noted(condition, timeout=None):
        starts_a_thread = sys._getframe(2).f_code is threading.Thread.start.__code__
        if threading.current_thread() is threading.main_thread() and not starts_a_thread:
            waits.append(timeout)
        return wait(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", noted)
    plant = tiny_plant({f"J{job}": [job % 5 + 1, job * 7 % 11 + 1, job * 3 % 7 + 1] for job in range(12)})
    flowtwin.plan(plant, iterations=200)
    prepare(workspace_with(tmp_path / "work.sqlite", tiny_plant({"A": [1]})), None, lambda _: None)
    with open_executor(1) as executor:
        assert list(executor.map(abs, [-1])) == [1]
    assert waits
    assert all(timeout is not None and timeout <= 0.25 for timeout in waits)


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_reader_that_leaves_early_is_no_error(tmp_path, monkeypatch, code):
    class ClosedPipe(io.FileIO):
        def write(self, _):
            raise OSError(code, os.strerror(code))

    with ClosedPipe(tmp_path / "pipe", "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        console.say("Makespan")
        assert stat.S_ISCHR(os.fstat(pipe.fileno()).st_mode)


def test_an_old_console_gets_no_escape_codes(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: True)
    console.say_table(["Stage"], [["Print"]])
    assert capsys.readouterr().out.split() == ["Stage", "Print"]
