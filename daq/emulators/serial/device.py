from abc import ABC, abstractmethod

import numpy as np

from daq.clock import Clock
from daq.emulators.signal import Signal


class Device(ABC):
    """Something on a serial line. It hears every request, whoever it is for."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """The reply to a burst of bytes, or nothing."""

    def unasked(self) -> bytes:
        """What the device sends by itself. The line asks every few milliseconds."""
        return b""

    def dtr_pulsed(self) -> bytes:
        """The reply to DTR going low and high again, which only an RFC 2217 line can carry."""
        return b""


def sample(signal: Signal, clock: Clock) -> float:
    return float(signal(np.array([clock.monotonic()]))[0])
