"""Stands before every route, so that a new one cannot be left open by mistake."""

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from creepwatch.web.access import Access, Right
from creepwatch.web.pages import page

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "private, no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
# With "Basic", a browser would put its own dialog over the page's.
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["method"] == "HEAD":  # the server leaves the body out
            scope = {**scope, "method": "GET"}
        try:
            answer = self._refusal(Request(scope)) or self._app
        except HTTPException as error:
            answer = JSONResponse({"detail": error.detail}, error.status_code, error.headers)
        await answer(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        self._access.check_host_and_origin(request)
        reads = request.method == "GET"
        # The login page needs these, and they hold nothing of the lab.
        if reads and request.scope["path"].startswith("/static/"):
            return None
        right = request.state.right = self._access.right_of(request)
        if not reads and right < Right.ACT:
            detail = "That needs the operator's token. `creepwatch page` prints a link that holds it."
            raise HTTPException(401, detail, _CHALLENGE)
        if right >= Right.READ:
            return None
        if "text/html" in request.headers.get("accept", ""):
            login = page("login", 401)
            login.headers.update(_CHALLENGE)
            return login
        raise HTTPException(401, "Reading needs the station's password, or the operator's token.", _CHALLENGE)
