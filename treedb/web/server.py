"""The listening side. It checks a request's host, and waits for a worker's answer."""

from __future__ import annotations

import ipaddress
import logging
import signal
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from waitress.server import create_server

from treedb.errors import InputError
from treedb.support.terminal import clip
from treedb.web.app import create_app, problem
from treedb.web.workers import Workers

SECONDS = 10.0
_AT_ONCE = 12  # requests, each with a process of its own

_TOO_SLOW = (
    "This request was stopped after {:g} seconds. A pattern or its regular expression can take "
    "very long, and so can a pass over a large catalog. The command line has no such limit."
)


class Server:
    """It listens from the moment that it is made."""

    def __init__(self, where: str, host: str, port: int, seconds: float = SECONDS) -> None:
        listener = _listen(host, port)
        address, port = listener.getsockname()[:2]
        self._address, self._seconds = ipaddress.ip_address(address), seconds
        self.is_loopback = self._address.is_loopback
        self._names = {host.lower(), "localhost"}
        if not self.is_loopback:
            self._names.add(socket.gethostname().lower())
        shown = "localhost" if self._address.is_unspecified else host
        self.url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/"
        # This app never opens the store. It gives the style sheets and the pages of refusals.
        self._app, self._workers = create_app(where), Workers(where, seconds)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            self._answer, sockets=[listener], threads=_AT_ONCE, max_request_body_size=1024
        )

    def run(self) -> None:
        """Serve until Ctrl-C, `kill`, or the end of the terminal."""

        def end(*_: object) -> None:
            logging.getLogger("waitress").disabled = True  # a download that is cut is no fault
            self._workers.close()  # first, since waitress waits for the requests in progress
            raise KeyboardInterrupt

        numbers = (getattr(signal, name, signal.SIGINT) for name in ("SIGINT", "SIGTERM", "SIGHUP"))
        heeded = {number for number in numbers if signal.getsignal(number) != signal.SIG_IGN}
        before = {number: signal.signal(number, end) for number in heeded}
        try:
            self._server.run()
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
            self._workers.close()
            self._server.close()

    def _answer(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        if not self._is_own(environ.get("HTTP_HOST", "")):
            # Another site may point a name of its own at this machine, to read these pages.
            start("421 Misdirected Request", [("Content-Type", "text/plain")])
            return [f"This server does not have that host name. Use {self.url}\n".encode()]
        if environ["PATH_INFO"].startswith("/static/"):
            return self._app(environ, start)
        try:
            return self._workers.answer(environ, start)
        except TimeoutError:
            status, message = 504, _TOO_SLOW.format(self._seconds)
        except (EOFError, OSError):
            status, message = 500, "The process for this request ended, perhaps for lack of memory."
        with self._app.request_context(environ):
            return self._app.process_response(problem(status, message))(environ, start)

    def _is_own(self, header: str) -> bool:
        """Any port will do, since a tunnel changes it."""
        try:
            name = urlsplit(f"//{header}").hostname or ""
            if "@" in header or name in self._names:
                return "@" not in header
            address = ipaddress.ip_address(name)
        except ValueError:
            return False
        return address == self._address or self._address.is_unspecified


def _listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {clip(host)}, port {port}: {cause}; try another --port or --host"
        ) from None
