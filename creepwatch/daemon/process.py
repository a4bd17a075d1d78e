"""The daemon as a process: its log, its signals, and what it tells systemd."""

import ctypes
import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from creepwatch.errors import CreepwatchError
from creepwatch.service.notify import Notifier

if TYPE_CHECKING:  # `Signals` must not wait for the heavy imports
    from creepwatch.daemon.runtime import Runtime

log = logging.getLogger(__name__)

LOOK_EVERY_S = 0.2
_M_ARENA_MAX = -8


def log_to(handler: logging.Handler | None = None) -> None:
    # The journal stamps each line itself.
    stamp = "" if handler or "JOURNAL_STREAM" in os.environ else "%(asctime)s %(levelname)s "
    logging.basicConfig(
        format=f"{stamp}%(message)s", handlers=[handler or logging.StreamHandler()], force=True
    )
    for package in ("alerts", "creepwatch", "daq"):
        logging.getLogger(package).setLevel(logging.INFO)


def prepare_process() -> None:
    """Call this before the heavy imports and any thread, and `settle_process` once the daemon has started."""
    gc.disable()  # a start makes little garbage, and looking for it takes a fifth of the time
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the fits are small, and idle threads spin
    # The C library would keep a heap for each thread, which costs 10 MB.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)


def settle_process() -> None:
    """Set the imports aside. Each full collection would walk through them, and stop every poll for 0.1 s."""
    gc.collect()
    gc.freeze()
    gc.enable()


class Signals:
    """Make this before the daemon starts, so that a signal during the start is met in good order too."""

    def __init__(self) -> None:
        self.stop = False
        self.reload = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "stop", True))
        if sys.platform == "win32":
            signal.signal(signal.SIGBREAK, lambda *_: setattr(self, "stop", True))
        else:
            signal.signal(signal.SIGHUP, lambda *_: setattr(self, "reload", True))


def attend(runtime: "Runtime", signals: Signals, is_done: Callable[[], bool] = lambda: False) -> None:
    """Feed the watchdog and obey signals, until told to stop or `is_done`."""
    notifier = Notifier()
    notifier.ready(f"Recording {len(runtime.station.rigs)} rigs")
    fed_at = -float("inf")
    while not signals.stop and not is_done():
        if signals.reload:
            signals.reload = False
            _reload(runtime, notifier)
        period_s = notifier.watchdog_period_s
        if period_s and runtime.is_acquiring and time.monotonic() - fed_at >= period_s / 4:
            fed_at = time.monotonic()
            notifier.watchdog()
        time.sleep(LOOK_EVERY_S)
    notifier.stopping()


def _reload(runtime: "Runtime", notifier: Notifier) -> None:
    notifier.reloading()
    try:
        runtime.reload("SIGHUP")
    except CreepwatchError:
        notifier.ready("Recording; the new lab file was refused (see the log)")
    else:
        notifier.ready(f"Recording {len(runtime.station.rigs)} rigs")
