"""A real dashboard on a free port of loopback, for tests, benchmarks and pictures."""

import threading
from contextlib import contextmanager

from flowtwin.dashboards.desk import Desk
from flowtwin.dashboards.guard import Access
from flowtwin.dashboards.server import Server, listen
from flowtwin.dashboards.workspace import Workspace


def desk_with(path, plant=None, schedule=None):
    desk = Desk(Workspace(path))
    if plant is not None:
        desk.adopt(desk.versions.head().revision, plant, schedule, "To begin with")
    return desk


@contextmanager
def serving(desk, access=None):
    server = Server(desk, listen("127.0.0.1", 0), access or Access())
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()
