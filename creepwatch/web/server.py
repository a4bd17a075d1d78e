"""Serves the page and the API from a thread of the daemon."""

import socket
import threading
from typing import Self

import uvicorn
from fastapi import FastAPI

from creepwatch.daemon.runtime import Runtime
from creepwatch.errors import CreepwatchError


class WebServer:
    def __init__(self, runtime: Runtime) -> None:
        settings = runtime.lab.web
        try:
            self._socket = socket.create_server((settings.host, settings.port))
        except OSError as error:
            raise CreepwatchError(
                f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}."
            ) from None
        self.url = f"http://{settings.host}:{self._socket.getsockname()[1]}"
        app = FastAPI()
        app.get("/api/status")(runtime.status)
        self._server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False))
        self._thread = threading.Thread(
            target=self._server.run, args=[[self._socket]], name="web", daemon=True
        )

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._server.should_exit = True
        self._thread.join()
