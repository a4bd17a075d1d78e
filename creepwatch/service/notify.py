"""Tells systemd how the daemon is doing, by the protocol of sd_notify(3)."""

import logging
import os
import socket
import sys
import time
from collections.abc import Mapping

log = logging.getLogger(__name__)

# A service manager that is not reading must not stall the daemon.
SEND_TIMEOUT_S = 1.0
# systemd drops a datagram of more than 4096 bytes whole, and a character takes up to four.
MAX_STATUS_LENGTH = 900


class Notifier:
    """Does nothing where the process was not started by systemd, and never raises."""

    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._failing = False
        self.watchdog_period_s = _watchdog_period_s(environment)

    def ready(self, status: str) -> None:
        """Start-up is complete, or a reload is, taken or not. `systemctl status` shows the line."""
        self._send(f"READY=1\n{_status_line(status)}")

    def reloading(self) -> None:
        # On Linux this is CLOCK_MONOTONIC, which systemd compares with the time of its signal.
        self._send(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def watchdog(self) -> None:
        """Call this every `watchdog_period_s`, but only while acquisition makes progress."""
        self._send("WATCHDOG=1")

    def _send(self, text: str) -> None:
        if sys.platform != "win32" and self._address:
            try:
                with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                    channel.settimeout(SEND_TIMEOUT_S)
                    channel.sendto(text.encode(errors="replace"), self._address)
                self._failing = False
            except OSError as error:
                if not self._failing:
                    log.warning("systemd cannot be notified: %s", error)
                self._failing = True


def _status_line(status: str) -> str:
    # A line break would begin another command.
    return "STATUS=" + " ".join(status.replace("\0", " ").split())[:MAX_STATUS_LENGTH]


def _watchdog_period_s(environment: Mapping[str, str]) -> float | None:
    """Half of the watchdog's limit, as sd_watchdog_enabled(3) advises, or None if it does not watch us."""
    limit_us = environment.get("WATCHDOG_USEC", "")
    ours = environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    return int(limit_us) / 2e6 if ours and limit_us.isdecimal() and int(limit_us) > 0 else None
