"""Real servers for the tests, on loopback. `python -m tests.servers` fetches them into .servers/."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests import debian

FOLDER = Path(__file__).parents[1] / ".servers"
PACKAGES = {"influxd": "influxdb", "victoria-metrics": "victoria-metrics"}
PATIENCE_S = 60

# The environment's proxy is of no use for loopback.
_http = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def in_ci():
    return os.environ.get("CI", "").lower() in ("true", "1")


def need(thing, reason):
    """Return `thing`. Without it, skip the test saying why, or fail it under CI=true."""
    if not thing:
        (pytest.fail if in_ci() else pytest.skip)(reason)
    return thing


def find_program(name):
    return shutil.which(name) or shutil.which(name, path=FOLDER)


def find_chromium():
    return next(filter(None, map(find_program, ("chromium", "chromium-browser", "google-chrome"))), None)


def _absent(program):
    return f"{program} is not installed: `python -m tests.servers` fetches it on Debian"


def chromium():
    """The browser's path, for Playwright's `executable_path`."""
    return need(find_chromium(), _absent("chromium"))


class Server:
    """Keeps its port and its data from one start to the next. Use it in a `with` block."""

    program = ""
    ready_path = ""

    def __init__(self, folder):
        self.path = need(find_program(self.program), _absent(self.program))
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.process = None
        self._reserved = []
        self.address = self._reserve_address()
        self.url = f"http://{self.address}"

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *exception):
        self.close()

    def start(self):
        log = self.folder / "server.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                [self.path, *self._arguments()], stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        deadline = time.monotonic() + PATIENCE_S
        while not self._answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self.program} did not start:\n{log.read_text('utf-8')[-2000:]}")
            time.sleep(0.02)

    def stop(self, kill=False):
        if self.process is not None:
            self.process.kill() if kill else self.process.terminate()
            self.process.wait(PATIENCE_S)
            self.process = None

    def restart(self, kill=False):
        self.stop(kill)
        self.start()

    def wipe(self):
        """Start again with an empty disk."""
        self.stop(kill=True)
        shutil.rmtree(self.folder / "data")
        self.start()

    def close(self):
        self.stop(kill=True)
        for reserved in self._reserved:
            reserved.close()

    def request(self, path, body=None, **parameters):
        try:
            with _http.open(f"{self.url}{path}?{urlencode(parameters)}", body, PATIENCE_S) as response:
                return response.read()
        except urllib.error.HTTPError as error:
            with error:
                raise OSError(f"{self.program} answered {error.code}: {error.read().decode()}") from None

    def _arguments(self):
        raise NotImplementedError

    def _answers(self):
        try:
            self.request(self.ready_path)
        except OSError:
            return False
        return True

    def _reserve_address(self):
        reserved = socket.socket()
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        if sys.platform == "linux":
            # The server may bind beside this socket, and nobody else is given the port while it is down.
            self._reserved.append(reserved)
        else:
            reserved.close()
        return f"127.0.0.1:{port}"


class InfluxDB(Server):
    """InfluxDB 1. With `login=(name, password)` it demands one, and that user is its administrator."""

    program = "influxd"
    ready_path = "/ping"

    def __init__(self, folder, login=None):
        super().__init__(folder)
        self._login = login
        self._backup_address = self._reserve_address()

    def start(self):
        super().start()
        if self._login:
            self.series("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self._login))

    def series(self, query, database="creepwatch"):
        """The series of an InfluxQL statement as the server gives them. Times are in nanoseconds."""
        login = dict(zip("up", self._login or (), strict=False))
        answer = self.request("/query", urlencode({"q": query}).encode(), db=database, epoch="ns", **login)
        (result,) = json.loads(answer)["results"]
        if "error" in result:
            raise OSError(f"{query}: {result['error']}")
        return result.get("series", [])

    def query(self, query, database="creepwatch"):
        """The rows of an InfluxQL statement, each a dict of its tags and columns."""
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in self.series(query, database)
            for row in series.get("values", [])
        ]

    def write(self, lines, database="creepwatch"):
        self.request("/write", lines.encode(), db=database)

    def _arguments(self):
        data = (self.folder / "data").as_posix()
        config = self.folder / "influxdb.conf"
        config.write_text(
            f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "{self._backup_address}"
            [meta]
            dir = "{data}/meta"
            [data]
            dir = "{data}/shards"
            wal-dir = "{data}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "{self.address}"
            auth-enabled = {"true" if self._login else "false"}
            log-enabled = false
            """,
            encoding="utf-8",
        )
        return ["run", "-config", config]


class VictoriaMetrics(Server):
    """It keeps milliseconds, and silently drops points more than two days ahead of the real clock."""

    program = "victoria-metrics"
    ready_path = "/health"

    def query(self, selector):
        """The samples of a selector such as `forecast_t_s`, each a dict of its labels, `time` and `value`."""
        self.request("/internal/force_flush")
        exported = self.request("/api/v1/export", **{"match[]": selector, "start": "1", "end": "4000000000"})
        return [
            series["metric"] | {"time": milliseconds * 1_000_000, "value": value}
            for series in map(json.loads, exported.splitlines())
            for milliseconds, value in zip(series["timestamps"], series["values"], strict=True)
        ]

    def _arguments(self):
        return [
            f"-httpListenAddr={self.address}",
            f"-storageDataPath={self.folder / 'data'}",
            "-retentionPeriod=50y",
            "-memory.allowedBytes=200MB",
        ]


def main():
    missing = {
        program: partial(debian.fetch_program, program, package)
        for program, package in PACKAGES.items()
        if not find_program(program)
    }
    if not find_chromium():
        missing["chromium"] = debian.fetch_chromium
    for program, fetch in missing.items():
        print(f"Fetching {program} ...", flush=True)
        try:
            fetch(FOLDER)
        except debian.CannotFetch as error:
            outcome = "fail" if in_ci() else "be skipped"
            print(f"Cannot fetch {program}, so the tests that need it will {outcome}: {error}")


if __name__ == "__main__":
    main()
