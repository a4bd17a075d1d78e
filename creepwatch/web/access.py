"""Who may read and who may act. The token does both; the password, and the cookie it earns, only read."""

import base64
import hmac
import ipaddress
import socket
import time
from collections import deque
from enum import IntEnum
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request

from creepwatch.web.settings import WebSettings

LOGIN_LASTS_S = 30 * 86400
WRONG_PASSWORDS_A_MINUTE = 10


class Right(IntEnum):
    NONE = 0
    READ = 1
    ACT = 2


class Access:
    def __init__(self, settings: WebSettings, token: str, port: int) -> None:
        self.token = token
        self.password = settings.password.reveal() if settings.password else None
        # Browsers share a host's cookies among its ports.
        self.cookie_name = f"creepwatch-{port}"
        self._public = urlsplit((settings.public_url or "").lower())
        self._loopback_only = settings.is_loopback
        self._names = {"localhost", settings.host.lower(), self._public.hostname} - {None}
        if not settings.is_loopback:
            self._names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}
        self._wrong_passwords: deque[tuple[str, float]] = deque(maxlen=1000)

    def check_host_and_origin(self, request: Request) -> None:
        """Keeps out other sites' pages, also those that have pointed their own name at this computer."""
        host = request.headers.get("host", "").lower()
        if not self._is_own(host):
            raise HTTPException(
                400, "creepwatch is not served under this name. Set web.public_url to it in the lab file."
            )
        own = {f"http://{host}", f"https://{host}", f"{self._public.scheme}://{self._public.netloc}"}
        if request.headers.get("origin", f"http://{host}").lower() not in own:
            raise HTTPException(403, "Requests from another site's page are refused.")

    def right_of(self, request: Request) -> Right:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and _same(given.strip(), self.token):
            return Right.ACT
        if self.password is None or self._is_login(request.cookies.get(self.cookie_name, "")):
            return Right.READ
        if scheme.lower() == "basic" and self._is_password(
            given, request.client.host if request.client else ""
        ):
            return Right.READ
        return Right.NONE

    def new_login(self) -> str:
        return self._signed(str(int(time.time()) + LOGIN_LASTS_S))

    def _signed(self, until: str) -> str:
        """A new password or token ends every login."""
        signature = hmac.new(self.token.encode(), f"{until} {self.password}".encode(), "sha256")
        return f"{until}.{signature.hexdigest()}"

    def _is_login(self, cookie: str) -> bool:
        until = cookie.partition(".")[0]
        return _same(cookie, self._signed(until)) and int(until) > time.time()

    def _is_password(self, encoded: str, client: str) -> bool:
        now = time.monotonic()
        if sum(who == client and now - at < 60 for who, at in self._wrong_passwords) >= (
            WRONG_PASSWORDS_A_MINUTE
        ):
            raise HTTPException(429, "Too many wrong passwords. Wait a minute.", {"Retry-After": "60"})
        try:
            given = base64.b64decode(encoded).decode().partition(":")[2]
        except ValueError:
            given = ""
        if given and _same(given, self.password or ""):
            return True
        self._wrong_passwords.append((client, now))
        return False

    def _is_own(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or not self._loopback_only
        except ValueError:
            return False


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())
