import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.pairing import SteadyMean
from daq.readings import Quality
from daq.scaling import Scaler, Scaling, converted, fit_polynomial


def scale(scaling, raw):
    raw = np.array(raw, dtype=float)[:, None]
    values, quality = Scaler([scaling]).scale(
        np.arange(len(raw), dtype=float), raw, np.zeros(raw.shape, np.uint8)
    )
    return values.ravel(), quality.ravel().tolist()


def test_a_polynomial_is_found_from_its_points():
    points = [(raw, 1 + 2 * raw - 0.5 * raw**2) for raw in (-3, -1, 0, 2, 5)]
    assert fit_polynomial(points, 2) == pytest.approx((1, 2, -0.5))


@pytest.mark.parametrize("points", [[(1, 0), (1, 5)], [(0, 3), (1, 3)]])
def test_points_that_fix_no_scale_are_refused(points):
    with pytest.raises(ValueError, match="different"):
        fit_polynomial(points)


def test_a_scale_in_fahrenheit_becomes_one_in_celsius():
    assert converted((32.0, 18.0), "degF", "degC") == pytest.approx((0, 10), abs=1e-9)


def test_the_valid_range_applies_before_the_zero_and_a_bad_reading_is_no_number():
    values, quality = scale(Scaling((10.0, 1.0), zero=4.0, valid=(0.0, 20.0)), [-5, 10, 10.1, np.nan, np.inf])
    assert values[:2].tolist() == [1, 16]
    assert np.isnan(values[2:]).all()
    assert quality == [0, 0, Quality.OUT_OF_RANGE, Quality.SENSOR_ERROR, Quality.OUT_OF_RANGE]


def test_a_value_is_stuck_only_while_it_stays_the_same():
    _, quality = scale(Scaling((0.0, 1.0), stuck_after_s=2), [1, 2, 2, 2, 2, 3])
    assert quality == [0, 0, 0, Quality.STUCK, Quality.STUCK, 0]


@given(st.lists(st.sampled_from([(), (0,), (1,)]), min_size=1, max_size=40), st.integers(1, 40))
def test_the_mean_never_jumps_whichever_sensor_drops_out(dropped, block):
    step = 0.001
    values = step * np.arange(len(dropped) + 1)[:, None] + np.array([1.0, 3.0])
    for row, sensors in enumerate(dropped, 1):
        values[row, list(sensors)] = np.nan
    mean = SteadyMean(2, tolerance=0)
    found = np.concatenate([mean.of(values[row : row + block]) for row in range(0, len(values), block)])
    assert found[0] == 2
    assert np.abs(np.diff(found)).max() <= step + 1e-12


def test_frequent_drop_outs_add_up_no_drift():
    values = np.array([1.0, 3.0]) + np.random.default_rng(1).normal(0, 0.001, (20_001, 2))
    values[1::2, 0] = np.nan
    assert SteadyMean(2, tolerance=0.01).of(values)[-1] == pytest.approx(values[-1].mean(), abs=1e-12)
