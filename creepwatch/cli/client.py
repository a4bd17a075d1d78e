"""Talks to the running daemon. Only the standard library, so that a command answers at once."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from creepwatch.errors import CreepwatchError
from creepwatch.web.contact import CONTACT_FILE

# Longer than a shunt calibration or a reload takes.
ANSWER_WITHIN_S = 60.0
_MISTAKEN_KEY = re.compile(r"(^|; )(?:specimen\.)?([a-z_]+)(?=: )")


class NoDaemon(CreepwatchError):
    def __init__(self, data: Path) -> None:
        super().__init__(
            f"No daemon is running on {data.absolute()}. Start it with `creepwatch run LAB.toml`, "
            "or name its data folder with --data or CREEPWATCH_DATA."
        )


class Client:
    def __init__(self, data: Path) -> None:
        self._data = data
        path = data / CONTACT_FILE
        try:
            contact = json.loads(path.read_bytes())
            self._address = urlsplit(contact["url"]).netloc
            self.token: str = contact["token"]
            self.page_url: str = contact["page_url"]
        except (FileNotFoundError, NotADirectoryError):
            raise NoDaemon(data) from None
        except PermissionError:
            raise CreepwatchError(
                f"Only the daemon's user may read {path}. Run the command as that user, "
                "as in `sudo -u creepwatch`."
            ) from None
        except (ValueError, LookupError, TypeError, AttributeError):
            raise CreepwatchError(f"{path} is damaged. Restart the daemon, which writes it anew.") from None

    def status(self) -> dict[str, Any]:
        # Anyone may read, so this alone shows that the daemon is the one that left this token.
        if not self.get("access").get("may_act"):
            raise NoDaemon(self._data)
        return self.get("status")

    def rig(self, name: str) -> dict[str, Any]:
        return rig_in(self.status(), name)

    def get(self, *path: str) -> dict[str, Any]:
        return self._request("GET", path, None)

    def post(self, *path: str, **body: Any) -> dict[str, Any]:
        return self._request("POST", path, body)

    def delete(self, *path: str, **body: Any) -> dict[str, Any]:
        return self._request("DELETE", path, body)

    def _request(self, method: str, path: tuple[str, ...], body: dict[str, Any] | None) -> dict[str, Any]:
        for name in path:
            if not re.fullmatch(r"\w[\w.-]*", name):
                raise CreepwatchError(f"{name!r} is not a name. `creepwatch status` shows the names.")
        status, text = self._exchange(method, quote("/".join(("/api", *path))), body)
        try:
            answer: dict[str, Any] = json.loads(text)
        except ValueError:
            answer = {}
        if status >= 500:
            raise CreepwatchError("The daemon met a fault of its own over this. Its log has more.")
        # A daemon that was killed leaves its address behind, and another program may have the port by now.
        if status == 401 or not answer:
            raise NoDaemon(self._data)
        if status >= 400:
            detail = str(answer.get("detail"))
            raise CreepwatchError(_with_flags(detail) if status == 422 else detail)
        return answer

    def _exchange(self, method: str, path: str, body: dict[str, Any] | None) -> tuple[int, bytes]:
        from http.client import HTTPConnection, HTTPException

        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        # Bytes that a terminal sent in another encoding become question marks.
        content = None if body is None else json.dumps(body, ensure_ascii=False).encode(errors="replace")
        connection = HTTPConnection(self._address, timeout=ANSWER_WITHIN_S)
        try:
            connection.request(method, path, content, headers)
            with connection.getresponse() as response:
                return response.status, response.read()
        except ConnectionRefusedError:
            raise NoDaemon(self._data) from None
        except (OSError, HTTPException) as error:
            doubt = "" if body is None else " Look at `creepwatch log` to see whether it has acted."
            raise CreepwatchError(f"The daemon at {self._address} did not answer: {error}.{doubt}") from None
        finally:
            connection.close()


def rig_in(status: dict[str, Any], name: str) -> dict[str, Any]:
    rigs: dict[str, dict[str, Any]] = {rig["name"]: rig for rig in status["rigs"]}
    if name not in rigs:
        from creepwatch.config.mistakes import suggest

        raise CreepwatchError(f'There is no rig "{name}". {suggest(name, rigs)}')
    return rigs[name]


def _with_flags(detail: str) -> str:
    """A request's keys are named like the options that they come from."""
    detail = detail.removeprefix("specimen: ")
    return _MISTAKEN_KEY.sub(lambda match: f"{match[1]}--{match[2].replace('_', '-')}", detail)
