"""Puts serial drivers and devices together."""

import time

from daq.clock import ManualClock
from daq.emulators.serial.device import Device
from daq.errors import InstrumentError
from daq.registry import load_driver

PATIENT = "20 s"  # for a test that waits for no timeout, so that a loaded machine cannot cause one
HASTY = "0.1 s"  # for a test that does, and that therefore connects by `eventually`
RFC2217_WARNING = "ignore::DeprecationWarning:serial.rfc2217"  # pyserial 3.5 calls Thread.setDaemon


class Transcript(Device):
    """Gives fixed replies to exactly these requests. A list of replies is given in turn."""

    def __init__(self, replies):
        self.replies = replies

    def answer(self, request):
        reply = self.replies.get(request, b"")
        return reply.pop(0) if isinstance(reply, list) else reply


def make_driver(name, inputs=({},), clock=None, **settings):
    driver = load_driver(name)
    return driver(
        driver.settings_model.model_validate({"timeout": PATIENT} | settings),
        [driver.input_model.model_validate(each) for each in inputs],
        clock or ManualClock(),
    )


def eventually(action):
    """Try again after each InstrumentError, as the daemon does."""
    deadline = time.monotonic() + 30
    while True:
        try:
            return action()
        except InstrumentError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def reopen_and_read(driver):
    def attempt():
        driver.open()
        return driver.read()

    return eventually(attempt)
