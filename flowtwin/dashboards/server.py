"""The dashboard on a port, served by waitress."""

import logging
import socket
import threading

from waitress import create_server, wasyncore

from flowtwin.dashboards.app import build_app
from flowtwin.dashboards.guard import MAX_REQUEST_BYTES, Access
from flowtwin.model.errors import InputError
from flowtwin.workspace.workspace import Workspace


def listen(host: str, port: int) -> socket.socket:
    """Opens the listening socket. Port 0 takes any free one."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --port or --host."
        ) from error


class Server:
    def __init__(self, workspace: Workspace, listener: socket.socket, access: Access) -> None:
        host, port = listener.getsockname()[:2]
        name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.url = f"http://{name}:{port}"
        self.workspace = workspace
        self._stopping = threading.Event()
        self._connections: dict[int, object] = {}
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load always queues a few files
        self._waitress = create_server(
            build_app(workspace, access),
            map=self._connections,
            sockets=[listener],
            threads=8,
            ident="flowtwin",
            max_request_body_size=2 * MAX_REQUEST_BYTES,  # up to here, the guard explains the refusal
        )

    def run(self) -> None:
        """Serves until `stop` or Ctrl-C, and then asks running jobs to finish, so their best is saved."""
        try:
            while not self._stopping.is_set():
                wasyncore.loop(timeout=0.2, map=self._connections, count=1)
        finally:
            self.workspace.jobs.stop_all()
            self._waitress.task_dispatcher.shutdown()
            wasyncore.close_all(self._connections)

    def stop(self) -> None:
        self._stopping.set()
