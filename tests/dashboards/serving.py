"""A real dashboard on a free port of loopback, for tests, benchmarks and pictures."""

import re
import subprocess
import sys
import threading
from contextlib import contextmanager

from flowtwin.dashboards.guard import Access
from flowtwin.dashboards.server import Server, listen
from flowtwin.dashboards.session.session import Session
from flowtwin.dashboards.workspace import Workspace


def session_with(path, plant=None, schedule=None):
    session = Session(Workspace(path))
    if plant is not None:
        session.adopt(session.versions.head().revision, plant, schedule, "To begin with")
    return session


@contextmanager
def serving(session, access=None):
    server = Server(session, listen("127.0.0.1", 0), access or Access())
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
