import threading
import time

import numpy as np
import pytest

from daq import polling
from daq.clock import ManualClock, SystemClock
from daq.driver import PolledDriver, Settings, StreamingDriver
from daq.errors import InstrumentError
from daq.polling import Poller
from daq.readings import Quality, Readings


def scripted(clock, read, interval_s=1.0, identity=lambda: "one"):
    class Scripted(PolledDriver):
        def open(self):
            return identity()

        def close(self):
            pass

        def read(self):
            return read()

    return Poller("scripted", lambda: Scripted(Settings(), [], clock), 1, interval_s, clock)


def poll_for(poller, clock, seconds):
    end = clock.monotonic() + seconds
    while poller.due < end:
        clock.advance_to(poller.due)
        poller.poll()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_slow_replies_do_not_move_later_polls():
    clock = ManualClock()
    delays = iter([0.3, 0.9, 2.5, 0.1, 0.1])
    poller = scripted(clock, lambda: clock.advance(next(delays)) or [1.0])
    poll_for(poller, clock, 6)
    assert poller.drain().t.tolist() == [0, 1, 2, 4.5, 5]


def test_retries_back_off_while_the_gap_is_flagged_at_each_poll():
    clock, tries = ManualClock(), []

    def read():
        tries.append(clock.monotonic())
        raise InstrumentError("silent")

    poller = scripted(clock, read, interval_s=0.5)
    poll_for(poller, clock, 100)
    assert np.diff(tries).tolist() == [0.5, 0.5, 1, 2, 5, 10, 30, 30]
    gap = poller.drain()
    assert gap.quality.ravel().tolist() == [Quality.NO_REPLY] * 200
    assert np.isnan(gap.raw).all()


@pytest.mark.parametrize("read", [lambda: 1 / 0, lambda: [1.0, 2.0]], ids=["raises", "too many values"])
def test_a_faulty_driver_gives_a_gap(read):
    poller = scripted(ManualClock(), read)
    poller.poll()
    assert "its driver" in poller.error
    assert poller.drain().quality.all()


def test_another_device_is_refused_until_it_is_accepted():
    clock = ManualClock()
    poller = scripted(clock, lambda: [1.0], identity=lambda: "two")
    poller.identity = "one"
    poll_for(poller, clock, 3)
    assert '"two" answers in place of "one"' in poller.error
    assert poller.drain().quality.all()
    poller.accept_any_device()
    poll_for(poller, clock, 2)
    assert (poller.identity, poller.drain().raw[-1, 0]) == ("two", 1.0)


def test_a_call_that_blocks_for_good_is_left_behind_and_delays_nobody(monkeypatch):
    monkeypatch.setattr(polling, "BLOCKED_AFTER_S", 0.2)
    clock, entered, release = SystemClock(), threading.Event(), threading.Event()

    def read():
        if entered.is_set():
            return [2.0]
        entered.set()
        release.wait()
        return [-1.0]

    blocked, other = scripted(clock, read, 0.01), scripted(clock, lambda: [3.0], 0.01)
    blocked.start()
    other.start()
    try:
        assert entered.wait(60)
        since = clock.monotonic()
        wait_until(lambda: (other.last_reading_at or 0) > since)
        wait_until(lambda: blocked.give_up_if_blocked() or blocked.last_reading_at)
    finally:
        release.set()
        blocked.stop()
        other.stop()
    readings = blocked.drain()
    assert readings.quality[0, 0] == Quality.NO_REPLY
    assert set(readings.raw[1:, 0]) == {2.0}


@pytest.mark.parametrize("nonsense", [["OVER"], [[1.0, 2.0]], [{}], 1.0, None])
def test_a_driver_that_gives_no_numbers_costs_one_reading(nonsense):
    clock, replies = ManualClock(), iter([[1.0], nonsense, [3.0]])
    poller = scripted(clock, lambda: next(replies))
    poll_for(poller, clock, 3)
    np.testing.assert_equal(poller.drain().raw[:, 0], [1.0, np.nan, 3.0])
    assert "its driver" in poller.last_error


def test_a_driver_may_fill_the_same_list_again():
    clock, values = ManualClock(), [0.0]

    def read():
        values[0] += 1
        return values

    poller = scripted(clock, read)
    poll_for(poller, clock, 3)
    assert poller.drain().raw[:, 0].tolist() == [1, 2, 3]


def test_a_block_of_the_wrong_width_costs_only_itself():
    clock, widths = ManualClock(), iter([1, 2, 1])

    class Streaming(StreamingDriver):
        def open(self):
            return "one"

        def close(self):
            pass

        def read_block(self):
            shape = 1, next(widths)
            return Readings(np.array([clock.monotonic()]), np.ones(shape), np.zeros(shape, np.uint8))

    poller = Poller("streaming", lambda: Streaming(Settings(), [], clock), 1, 1.0, clock)
    poll_for(poller, clock, 3)
    assert poller.drain().quality[:, 0].tolist() == [Quality.GOOD, Quality.BAD_REPLY, Quality.GOOD]
