"""Stands between the mirror and a real server, on loopback, and answers badly when told to."""

import http.client
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass(frozen=True)
class Request:
    path: str
    headers: dict
    body: bytes

    @property
    def lines(self):
        return self.body.splitlines()


@dataclass(frozen=True)
class Reply:
    status: int
    body: str = ""
    headers: dict = field(default_factory=dict)


HANG = "no answer, until the client gives up"


class Proxy:
    """Set `fault` to a Reply or HANG, or to a function of the Request that gives one of them or None."""

    def __init__(self, server, tls=None, keep_requests=True):
        self.fault = None
        self.requests = []
        self._upstream = server.address
        self._keeps_requests = keep_requests
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.proxy = self
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._http.shutdown()
        self._http.server_close()

    def answer(self, method, request):
        if self._keeps_requests:
            self.requests.append(request)
        if fault := self.fault(request) if callable(self.fault) else self.fault:
            return fault
        upstream = http.client.HTTPConnection(self._upstream, timeout=60)
        try:
            upstream.request(method, request.path, request.body, request.headers)
            response = upstream.getresponse()
            return Reply(response.status, response.read().decode())
        except (OSError, http.client.HTTPException):
            return Reply(502, "Bad Gateway")
        finally:
            upstream.close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.proxy.answer(self.command, Request(self.path, dict(self.headers), body))
        if reply is HANG:
            self.rfile.read()
            return
        self.send_response(reply.status)
        for name, value in (reply.headers | {"Content-Length": len(reply.body.encode())}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body.encode())

    do_GET = do_POST

    def handle(self):
        with suppress(ConnectionError):  # a daemon that was killed in mid-request
            super().handle()

    def log_message(self, *arguments):
        pass
