import numpy as np
import pytest

from analysis.life.relation import fit_monkman_grant

# Residuals of +0.1, −0.1, −0.1, +0.1 about ln life = 2 − ln rate: s = 0.1·√2, with 2 degrees of freedom.
LOG_RATES = np.array([-13.0, -11.0, -9.0, -7.0])
RELATION = fit_monkman_grant(np.exp(LOG_RATES), np.exp(2 - LOG_RATES + [0.1, -0.1, -0.1, 0.1]))
SCALE = 0.1 * np.sqrt(2 * (1 + 1 / 4))  # of a prediction at the mean rate
RATE, LIFE_S = np.exp(-10), np.exp(12)


def student_2(share):
    """The closed form of Student's quantile for two degrees of freedom."""
    return (2 * share - 1) / np.sqrt(2 * share * (1 - share))


def test_the_band_is_the_prediction_interval():
    assert RELATION.life_s(RATE) == pytest.approx(LIFE_S)
    assert RELATION.band(RATE) == pytest.approx(LIFE_S * np.exp(SCALE * student_2(np.array([0.05, 0.95]))))


def test_early_in_a_test_the_rolling_figures_are_the_line_and_its_band():
    lo, hi = RELATION.band(RATE)
    assert RELATION.given_survival(RATE, 1e-3) == pytest.approx((lo, LIFE_S, hi), rel=1e-3)


def test_at_the_expected_life_only_the_later_half_of_the_scatter_is_left():
    expected = LIFE_S * np.exp(SCALE * student_2(np.array([0.525, 0.75, 0.975])))
    assert RELATION.given_survival(RATE, LIFE_S) == pytest.approx(expected)


def test_a_specimen_has_outlived_the_relation_beyond_the_band():
    _, hi = RELATION.band(RATE)
    assert [RELATION.outlived(RATE, hi * share) for share in (0.99, 1.01)] == [False, True]


@pytest.mark.parametrize(
    ("rates", "lives_s"),
    [
        ([1e-7], [1e5]),
        ([1e-7, 1e-6], [2e5, 5e3]),
        ([1e-7] * 3, [5e4, 1e5, 2e5]),
        ([1e-7 / 1.1, 1e-7, 1.1e-7], [5e4, 1e5, 2e5]),
    ],
)
def test_where_the_failures_cannot_fix_the_slope_rate_times_life_is_constant(rates, lives_s):
    relation = fit_monkman_grant(rates, lives_s)
    assert relation.slope_assumed
    assert relation.life_s([1e-9, 1e-7]) == pytest.approx([1e7, 1e5])
    assert np.isfinite(relation.band(1e-7)[1]) == (len(rates) >= 3)


def test_a_perfect_fit_still_forecasts_a_time_to_come():
    relation = fit_monkman_grant(np.geomspace(1e-9, 1e-6, 200), 0.01 / np.geomspace(1e-9, 1e-6, 200))
    assert all(1e7 < time_s < np.inf for time_s in relation.given_survival(1e-7, 1e7))
