"""The one gate in front of every route: who may ask, from which page, and how much they may send."""

import hmac
import ipaddress
import json
import re
import socket
from collections.abc import Iterable
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from werkzeug import Request, Response

from flowtwin.model.errors import InputError

if TYPE_CHECKING:
    from _typeshed.wsgi import StartResponse, WSGIApplication, WSGIEnvironment

PASSWORD_VARIABLE = "FLOWTWIN_PASSWORD"
MAX_UPLOAD_MEGABYTES = 20
MAX_REQUEST_BYTES = MAX_UPLOAD_MEGABYTES * 1_500_000  # an upload travels as base64, a third larger


class Access:
    """Who may use a server that listens on `host`. `names` are further names by which it is reached."""

    def __init__(self, host: str = "127.0.0.1", password: str | None = None, names: Iterable[str] = ()):
        self.password = password or None
        self.names = {name.lower() for name in names}
        self.local = _is_loopback(host)
        if self.password is None and (self.names or not self.local):
            raise InputError(
                f"Other computers could reach the dashboard at {min(self.names, default=host)}, so it needs "
                f"a password. Put one in the environment variable {PASSWORD_VARIABLE}."
            )
        if not self.local:
            self.names |= {host.lower(), socket.gethostname().lower()}

    def answers_to(self, name: str) -> bool:
        """Whether a host name is ours. Another site can point a name at this server, but not a number."""
        return _is_loopback(name) or name in self.names or (not self.local and _address(name) is not None)

    def admits(self, request: Request) -> bool:
        """Whether a request has the password, by HTTP Basic with any user name or as a bearer token."""
        if self.password is None:
            return True
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            # Werkzeug takes a token with "=" for parameters. WSGI hands a header's bytes over as Latin-1,
            # and clients send UTF-8 or Latin-1.
            token = token.strip(" ")
            secrets = [token.encode("latin-1", errors="replace"), token.encode(errors="replace")]
        else:
            given = request.authorization
            secrets = [((given.password or given.token or "") if given else "").encode()]
        return any(hmac.compare_digest(each, self.password.encode(errors="replace")) for each in secrets)


class Guard:
    """WSGI middleware. A client that is no browser sends no Origin, and needs only the password."""

    def __init__(self, app: "WSGIApplication", access: Access, script_hashes: Iterable[str] = ()) -> None:
        self._app = app
        self._access = access
        policy = (
            f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
            "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
            "frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
        )
        self._headers = [
            ("Content-Security-Policy", policy),
            ("X-Content-Type-Options", "nosniff"),
            ("Referrer-Policy", "same-origin"),
            ("Cross-Origin-Resource-Policy", "same-origin"),
        ]

    def __call__(self, environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        answer = self._refusal(Request(environ, shallow=True, populate_request=False)) or self._app
        return answer(
            environ,
            lambda status, headers, *error: start_response(status, headers + self._headers, *error),
        )

    def _refusal(self, request: Request) -> Response | None:
        host = request.headers.get("Host", "").lower()
        if not self._access.answers_to(_host_name(host)):
            return _refuse(403, "This server does not answer to that name. Start it with --allow-host NAME.")
        if not _is_from_own_page(request, host):
            return _refuse(403, "Pages of other sites may not use this server.")
        if not self._access.admits(request):
            refusal = _refuse(401, "This server needs its password. Any user name will do.")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="flowtwin", charset="UTF-8"'
            return refusal
        if (request.content_length or 0) > MAX_REQUEST_BYTES:
            return _refuse(413, f"An upload may have up to {MAX_UPLOAD_MEGABYTES} MB.")
        return None


def _is_from_own_page(request: Request, host: str) -> bool:
    origin = request.headers.get("Origin", f"http://{host}").lower()
    if origin in (f"http://{host}", f"https://{host}"):
        return True
    if not re.fullmatch(rf"https?://{re.escape(host)}:\d+", origin):
        return False
    # Either a proxy has dropped the port from Host, or the page comes from another port of this computer.
    # Browsers say which, over HTTPS and on loopback.
    site = request.headers.get("Sec-Fetch-Site")
    if site is not None or _is_loopback(_host_name(host)):
        return site == "same-origin"
    # Another port's page cannot read an answer, nor send JSON without a consent that this server never gives.
    return request.method in ("GET", "HEAD") or request.mimetype == "application/json"


def _refuse(status: int, message: str) -> Response:
    return Response(json.dumps({"error": message}), status, mimetype="application/json")


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"
