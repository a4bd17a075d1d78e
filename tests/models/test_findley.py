import numpy as np
import pytest

from analysis.anchors.findley import project_displacement
from analysis.errors import AnalysisError
from tests.models.simulated import DAY, HOUR, YEARS_50, recording_times

T = recording_times(42)
NOISE = np.random.default_rng(0).normal(0, 0.001, T.size)


def power_law(t_s):
    return 0.4 + 0.08 * (t_s / HOUR) ** 0.3


def test_a_power_law_is_projected_to_50_years():
    projection = project_displacement(T, power_law(T) + NOISE, initial_mm=0.4)
    assert projection.findley_mm.low < power_law(YEARS_50) < projection.findley_mm.high
    assert projection.findley_mm.value == pytest.approx(power_law(YEARS_50), rel=0.005)
    assert projection.logarithmic_mm.value < 0.6 * projection.findley_mm.value
    assert projection.doubts == ()


def test_a_logarithm_is_projected_exactly():
    projection = project_displacement(T[1:], 0.5 + 0.02 * np.log(T[1:]))
    assert projection.logarithmic_mm.value == pytest.approx(0.5 + 0.02 * np.log(YEARS_50), rel=1e-4)


def test_the_initial_displacement_is_read_at_the_end_of_the_ramp():
    displacement = np.where(T < 12, 0.4 * T / 12, power_law(np.abs(T - 12))) + NOISE
    projection = project_displacement(T, displacement)
    assert projection.initial_mm == pytest.approx(0.4, abs=0.01)
    (lower_start, lower), (higher_start, higher) = projection.sensitivity
    assert lower_start < projection.initial_mm < higher_start
    assert lower < projection.findley_mm.value < higher


def test_tertiary_creep_is_flagged_unless_the_window_ends_before_it():
    displacement = power_law(T) + 0.3 * (np.maximum(T - 30 * DAY, 0) / (12 * DAY)) ** 2 + NOISE
    assert any("speeds up" in doubt for doubt in project_displacement(T, displacement).doubts)
    early = project_displacement(T, displacement, from_s=5 * DAY, to_s=30 * DAY)
    assert (early.exponent.value, early.doubts) == (pytest.approx(0.3, abs=0.002), ())


def test_a_dozen_dial_readings_are_enough():
    t_s = np.append(0, np.geomspace(600, 42 * DAY, 11))
    assert project_displacement(t_s, power_law(t_s)).exponent.value == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"), [({"initial_mm": 5.0}, "no creep"), ({"from_s": 50 * DAY}, "0 records")]
)
def test_a_window_without_creep_is_refused(arguments, cause):
    with pytest.raises(AnalysisError, match=cause):
        project_displacement(T, power_law(T), **arguments)
