"""Serves the page and the API from a thread of the daemon."""

import logging
import os
import secrets
import socket
import threading
from typing import Self

import uvicorn

from creepwatch.daemon.runtime import Runtime
from creepwatch.errors import CreepwatchError
from creepwatch.web.access import Access
from creepwatch.web.app import build_app
from creepwatch.web.contact import CONTACT_FILE, kept_token, operator_link, write_contact
from creepwatch.web.settings import WebSettings

log = logging.getLogger(__name__)

# A download in progress must not hold up a stop.
STOP_WITHIN_S = 3
_LOOPBACK_OF_ANY = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


class WebServer:
    """`url` is where people reach the page. `operator_link` also lets a browser act: never log it."""

    def __init__(self, runtime: Runtime) -> None:
        settings, self._data = runtime.lab.web, runtime.lab.station.data
        self._socket = _listen(settings)
        host, port = settings.host, self._socket.getsockname()[1]
        self._local_url = _url(_LOOPBACK_OF_ANY.get(host, host), port)
        self.url = _url(socket.gethostname(), port) if host in _LOOPBACK_OF_ANY else self._local_url
        self._page_url = (settings.public_url or self.url).rstrip("/")
        self.token = self._token()
        self.operator_link = operator_link(self._page_url, self.token)
        config = uvicorn.Config(
            build_app(runtime, Access(settings, self.token, port)),
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=STOP_WITHIN_S,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=[[self._socket]], name="web", daemon=True
        )

    def __enter__(self) -> Self:
        self._thread.start()
        try:
            write_contact(self._data, self._local_url, self.token, self._page_url)
        except OSError as error:  # recording matters more
            log.error(
                "%s cannot be written, so commands will not find the daemon: %s", CONTACT_FILE, error.strerror
            )
        return self

    def __exit__(self, *exception: object) -> None:
        (self._data / CONTACT_FILE).unlink(missing_ok=True)
        self._server.should_exit = True
        self._thread.join()
        self._socket.close()

    def _token(self) -> str:
        try:
            return kept_token(self._data)
        except OSError as error:
            log.error("The operator's token cannot be kept, so it ends with this run: %s", error.strerror)
            return secrets.token_urlsafe()


def _listen(settings: WebSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise CreepwatchError(
            f"The page cannot be served on {settings.host}, port {settings.port}: {cause}. "
            "Choose another port or host, or stop the program that has it."
        ) from None
    # Connections inherit this. Without it, every answer on an open connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
