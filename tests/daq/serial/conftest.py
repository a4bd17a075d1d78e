from contextlib import ExitStack

import pytest

from daq.clock import ManualClock
from daq.emulators.serial.line import SerialLine
from tests.daq.serial.wiring import make_driver


@pytest.fixture
def clock():
    return ManualClock()


@pytest.fixture
def serve():
    """Start a line with these devices on it."""
    with ExitStack() as stack:
        yield lambda *devices, **options: stack.enter_context(SerialLine(devices, **options))


@pytest.fixture
def attach(serve):
    """Make a driver for a line. It is closed before the line is."""
    with ExitStack() as stack:

        def make(name, line, inputs=({},), **settings):
            driver = make_driver(name, inputs, port=line.port, **settings)
            stack.callback(driver.close)
            return driver

        yield make
