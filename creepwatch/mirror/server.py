"""What a server's answers mean: a write is accepted, refused, or to be kept for later."""

import json
import re
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from creepwatch.mirror.apis import V1, V2, Answer, Unavailable
from creepwatch.mirror.lines import tag_value
from creepwatch.mirror.settings import InfluxSettings

_TOO_LARGE = 413
_REFUSALS = (400, _TOO_LARGE, 422)
_NO_DATABASE = re.compile(r"database not found|bucket .* not found")
_EXPIRED = re.compile(r"[\w :]*partial write: (points beyond|dropped \d+ points outside) retention")
_LOGIN_ADVICE = "Check the token, or the username and password, in [influxdb]."
_ADVICE = {401: _LOGIN_ADVICE, 403: _LOGIN_ADVICE, 404: "Check url, api, database and org in [influxdb]."}


@dataclass(frozen=True)
class Refusal:
    """The server found fault with some of the lines. It may have written the others."""

    status: int
    reason: str
    dropped: int | None  # how many, where the server says so

    @property
    def too_large(self) -> bool:
        return self.status == _TOO_LARGE

    @property
    def expired(self) -> bool:
        """They are older than the database keeps, and the others were written."""
        return bool(_EXPIRED.match(self.reason))


class Server:
    def __init__(self, settings: InfluxSettings) -> None:
        self.settings = settings
        self.found_empty = False
        """Set whenever the server says that the database does not exist."""
        self._v1: V1 | None = None
        self._v2: V2 | None = None
        self._uses_v2 = settings.api == "v2" or (settings.api == "auto" and bool(settings.token))

    def write(self, lines: list[bytes]) -> Refusal | None:
        body = b"\n".join(lines)
        answer = self._write(body)
        if _lacks_database(answer):
            self.found_empty = True
            self.query("CREATE DATABASE " + _quoted(self.settings.database, mark='"'))
            answer = self._write(body)
        # Not any success: a web server that is no InfluxDB may well answer 200.
        if answer.status == HTTPStatus.NO_CONTENT:
            return None
        if answer.status in _REFUSALS:
            dropped = re.search(r"partial write.* dropped=(\d+)", answer.body)
            return Refusal(answer.status, answer.message, int(dropped[1]) if dropped else None)
        raise self.unavailable(answer.status, answer.message, answer.retry_after_s)

    def query(self, *statements: str) -> list[dict[str, Any]] | None:
        """The result of each InfluxQL statement. None if this server, or this login, cannot run them."""
        answer = self._api_v1().query("; ".join(statements))
        if answer.status == HTTPStatus.TOO_MANY_REQUESTS or answer.status >= HTTPStatus.BAD_GATEWAY:
            raise self.unavailable(answer.status, answer.message, answer.retry_after_s)
        try:
            results: list[dict[str, Any]] = json.loads(answer.body)["results"]
        except (ValueError, KeyError, TypeError):
            return None
        # VictoriaMetrics gives one result, always the same, whatever it is asked.
        has_run = len(results) == len(statements) and not any("error" in result for result in results)
        return results if has_run else None

    def unavailable(self, status: int, message: str, retry_after_s: float = 0.0) -> Unavailable:
        said = f": {message.rstrip('.')}" if message else ""
        text = f"InfluxDB at {self.settings.url} answered {status}{said}. {_ADVICE.get(status, '')}"
        return Unavailable(text.strip(), retry_after_s)

    def disconnect(self) -> None:
        """The next request connects again, and reads the secrets anew."""
        for api in (self._v1, self._v2):
            if api is not None:
                api.close()
        self._v1 = self._v2 = None

    def _write(self, body: bytes) -> Answer:
        answer = self._api(self._uses_v2).write(body)
        if self.settings.api == "auto" and _lacks_api(answer):
            other = self._api(not self._uses_v2).write(body)
            if not _lacks_api(other):
                self._uses_v2 = not self._uses_v2
                return other
        return answer

    def _api(self, v2: bool) -> V1 | V2:
        if not v2:
            return self._api_v1()
        self._v2 = self._v2 or V2(self.settings)
        return self._v2

    def _api_v1(self) -> V1:
        self._v1 = self._v1 or V1(self.settings)
        return self._v1


def of_station(station: str) -> str:
    """The InfluxQL condition for a station's points."""
    return f"station = {_quoted(tag_value(station))}"


def _quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark


def _lacks_database(answer: Answer) -> bool:
    return answer.status == HTTPStatus.NOT_FOUND and bool(_NO_DATABASE.search(answer.message))


def _lacks_api(answer: Answer) -> bool:
    return answer.status == HTTPStatus.NOT_FOUND and not _lacks_database(answer)
