"""The two ways to talk to an InfluxDB server. Both wait for the answer, and neither tries again."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlencode

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, ReadTimeoutError

from creepwatch.errors import CreepwatchError
from creepwatch.mirror.settings import InfluxSettings

MAX_MESSAGE_CHARACTERS = 400
MAX_RETRY_AFTER_S = 3600.0


class Unavailable(CreepwatchError):
    """The server takes nothing for now. The data are not at fault, and are kept for later."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class TooSlow(Unavailable):
    pass


@dataclass(frozen=True)
class Answer:
    status: int
    body: str = ""
    retry_after: str | None = None

    @property
    def message(self) -> str:
        try:
            fault = json.loads(self.body)
            text = str(fault.get("error") or fault["message"])
        except (ValueError, KeyError, AttributeError):
            text = self.body
        return " ".join(text.split())[:MAX_MESSAGE_CHARACTERS]

    @property
    def retry_after_s(self) -> float:
        try:
            return min(urllib3.Retry().parse_retry_after(self.retry_after or "0"), MAX_RETRY_AFTER_S)
        except InvalidHeader:
            return 0.0


class V1:
    """`/write` and `/query`. The secrets are read anew by each instance."""

    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        if settings.token:
            headers = {"Authorization": f"Token {_token(settings)}"}
        else:
            headers = urllib3.make_headers(basic_auth=_login(settings), basic_auth_encoding="utf-8")
        self._pool = urllib3.PoolManager(
            headers=headers, ca_certs=_ca_file(settings), timeout=settings.timeout, retries=False
        )

    def write(self, body: bytes) -> Answer:
        return self._request("POST", "write", {"precision": "ns"}, body)

    def query(self, statement: str) -> Answer:
        return self._request("GET" if statement.startswith("SELECT") else "POST", "query", {"q": statement})

    def close(self) -> None:
        self._pool.clear()

    def _request(
        self, method: str, path: str, parameters: Mapping[str, str], body: bytes | None = None
    ) -> Answer:
        url = f"{self._settings.url}/{path}?{urlencode({'db': self._settings.database, **parameters})}"
        with _reaching(self._settings):
            response = self._pool.request(method, url, body=body, redirect=False)
        return Answer(response.status, _text(response.data), response.headers.get("Retry-After"))


class V2:
    """`/api/v2/write`, through influxdb-client."""

    def __init__(self, settings: InfluxSettings) -> None:
        # Imported here, since it is large and a station that writes to `/write` has no use for it.
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS

        self._settings = settings
        self._client = InfluxDBClient(
            settings.url,
            token=_token(settings),
            org=settings.org or "-",  # the client insists on one; all servers but InfluxDB 2 ignore it
            timeout=round(settings.timeout * 1000),
            ssl_ca_cert=_ca_file(settings),
        )
        self._writer = self._client.write_api(SYNCHRONOUS)

    def write(self, body: bytes) -> Answer:
        from influxdb_client.rest import ApiException

        try:
            with _reaching(self._settings):
                self._writer.write(self._settings.database, record=body)
        except ApiException as error:
            return Answer(error.status, _text(error.body or error.reason), error.retry_after)
        return Answer(204)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]


@contextmanager
def _reaching(settings: InfluxSettings) -> Iterator[None]:
    try:
        yield
    except (HTTPError, OSError) as error:
        cause: BaseException = error
        while inner := cause.__cause__ or cause.__context__:
            cause = inner
        if isinstance(error, ReadTimeoutError) or isinstance(cause, TimeoutError):
            raise TooSlow(
                f"InfluxDB at {settings.url} did not answer within {settings.timeout:g} s."
            ) from None
        reason = getattr(cause, "strerror", None) or cause
        raise Unavailable(f"InfluxDB at {settings.url} cannot be reached: {reason}.") from None


def _login(settings: InfluxSettings) -> str | None:
    return f"{settings.username}:{settings.password.reveal()}" if settings.password else None


def _token(settings: InfluxSettings) -> str:
    token = settings.token.reveal() if settings.token else _login(settings) or ""
    if not (token.isascii() and token.isprintable()):
        # Left to the HTTP library, the complaint would quote the secret.
        raise Unavailable("The InfluxDB token or login holds a line break or a character that is not ASCII.")
    return token


def _ca_file(settings: InfluxSettings) -> str | None:
    if settings.ca_file and not settings.ca_file.is_file():
        raise Unavailable(f"The ca_file of [influxdb], {settings.ca_file}, does not exist.")
    return str(settings.ca_file) if settings.ca_file else None


def _text(body: bytes | str | None) -> str:
    return body.decode(errors="replace") if isinstance(body, bytes) else body or ""
