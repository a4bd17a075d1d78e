"""The real command in a process of its own."""

import json
import os
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

PATIENCE_S = 120
_http = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextmanager
def creepwatch(*arguments, log, **environment):
    with log.open("ab") as output:
        command = [sys.executable, "-m", "creepwatch", *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | environment)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(find):
    """What `find` returns, once that is something."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := find()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def status(data):
    """`/api/status` of the daemon on this data folder, or None while none answers."""
    try:
        url = json.loads((data / "daemon.json").read_text("utf-8"))["url"]
        with _http.open(f"{url}/api/status", timeout=PATIENCE_S) as answer:
            return json.load(answer)
    except OSError:
        return None
