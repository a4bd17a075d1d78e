import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.ni.averaging import BlockAverager, join
from daq.ni.channels import ChannelPlan
from daq.ni.timebase import Timebase


@pytest.mark.parametrize("ppm", [-100, 0, 100])
def test_times_stay_with_the_clock_through_late_deliveries_and_never_jump(ppm):
    rng = np.random.default_rng(1)
    rate, true_rate = 1000.0, 1000.0 * (1 + ppm * 1e-6)
    timebase, count, parts = Timebase(0.0, rate), 0, []
    for now in np.arange(1, 3000) * 0.5:
        waiting = max(int((now - rng.exponential(0.02)) * true_rate) - count, 0)
        timebase.observe(now, waiting)
        parts.append(timebase.take(waiting))
        count += waiting
    t = np.concatenate(parts)
    assert np.abs(t - np.arange(count) / true_rate).max() < 0.01  # by count alone, 0.15 s
    assert np.abs(np.diff(t) * rate - 1).max() < 501e-6


def test_three_months_and_more_than_two_to_the_32_samples():
    rate = 50_000 / 63
    true_rate = rate * (1 + 50e-6)
    timebase, count = Timebase(0.0, rate), 0
    for now in np.arange(1, 90 * 24 + 1) * 3600.0:
        waiting = int(now * true_rate) - count
        timebase.observe(now, waiting)
        timebase.skip(waiting)
        count += waiting
    assert count > 2**32
    t = timebase.take(100)
    assert t[0] == pytest.approx(90 * 86400, abs=0.01)  # by count alone, 389 s out
    assert np.diff(t) == pytest.approx(1 / rate, rel=1e-3)


@given(st.lists(st.integers(0, 60), max_size=8), st.integers(1, 9))
def test_readings_do_not_depend_on_how_the_samples_were_cut(cuts, size):
    t = np.arange(60.0)
    samples = np.array([t**2, -t])
    averager = BlockAverager([ChannelPlan("", {}, (-1e4, 1e4))] * 2, size)
    pieces = zip(np.split(t, sorted(cuts)), np.split(samples, sorted(cuts), axis=1), strict=True)
    readings = join([averager.add(*piece) for piece in pieces], 2)
    starts = range(0, 61 - size, size)
    assert readings.t == pytest.approx([start + (size - 1) / 2 for start in starts])
    assert readings.raw[:, 0] == pytest.approx([np.mean(t[start : start + size] ** 2) for start in starts])
