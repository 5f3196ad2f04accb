"""A real dashboard on a free port of loopback, for tests, benchmarks and pictures."""

import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import dataclass

from flowtwin.dashboards.guard import Access
from flowtwin.dashboards.server import Server, listen
from flowtwin.workspace.commands import Command, OpenPlant, Report, Source
from flowtwin.workspace.commands.command import Change
from flowtwin.workspace.workspace import Workspace


@dataclass(frozen=True)
class OpenSchedule(Command):
    """Opens a schedule without judging it, so that a test can begin with a faulty one."""

    kind = "upload"
    schedule: object

    def work_out(self, store, state):
        after = state.with_schedule(self.schedule, self.schedule.objective)
        return Change("A schedule to begin with", state, after, rearranges=True)


def workspace_with(path, plant=None, schedule=None):
    workspace = Workspace(path)
    if plant is not None:
        workspace.carry_out(OpenPlant(plant, "To begin with"), "tester")
    if schedule is not None:
        workspace.carry_out(OpenSchedule(schedule), "tester")
    return workspace


@contextmanager
def serving(workspace, access=None):
    server = Server(workspace, listen("127.0.0.1", 0), access or Access())
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()


@contextmanager
def command_until_killed(page, folder, *words):
    """The real `flowtwin serve`, open in the page. Gives its address."""
    command = [sys.executable, "-m", "flowtwin", "serve", *words, "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            page.goto(url)
            yield url
            page.goto("about:blank")
        finally:
            process.kill()


def finished(job):
    """What the job returned."""
    job.finished.wait()
    assert job.error is None, job.error
    return job.outcome


def report(workspace, *runs):
    """Runs as (order, machine, start, end), of which the end may be left out."""
    rows = [dict(zip(("order", "machine", "start", "end"), run, strict=False)) for run in runs]
    return workspace.carry_out(Report(Source(rows)), "floor")
