from dataclasses import replace

import numpy as np
import pytest

from analysis.anchors.censored import fit_censored_line
from analysis.anchors.monkman_grant import fit_monkman_grant
from analysis.anchors.robustness import compare_groups, leave_out_rates
from analysis.anchors.series import Specimen
from analysis.errors import AnalysisError
from analysis.regression import fit_line
from tests.models.simulated import DAY, anchor_series

RATES = np.geomspace(1e-9, 1e-3, 9)


def exact(constant=0.02, n=1.1, rates=RATES):
    return [Specimen((constant / rate) ** (1 / n), rate) for rate in rates]


def test_n_and_c_are_those_of_the_papers_first_equation():
    fit = fit_monkman_grant(exact())
    assert (fit.exponent().value, fit.constant().value) == pytest.approx((1.1, 0.02))
    assert fit.doubts() == []


def test_the_papers_three_printed_failures_lie_on_one_line_but_span_too_little():
    fit = fit_monkman_grant(
        [Specimen(56_233, 1.608e-7), Specimen(85_425, 1.669e-7), Specimen(107 * DAY, 1.862e-9)]
    )
    life = fit.life_s(1.862e-9)
    assert life.value == pytest.approx(107 * DAY, rel=0.01)
    assert life.low < 114.8 * DAY < life.high
    assert "span 2.0 orders of magnitude" in fit.doubts()[0]


def test_the_modified_form_pools_what_differs_only_in_failure_strain():
    strains = np.resize([0.01, 0.05], RATES.size)
    series = [
        Specimen(0.4 * strain / rate, rate, failure_strain=strain)
        for rate, strain in zip(RATES, strains, strict=True)
    ]
    modified = fit_monkman_grant(series, modified=True)
    assert modified.line.residual_sd < 1e-9 < 0.5 < fit_monkman_grant(series).line.residual_sd
    assert modified.life_s(1e-6, failure_strain=0.02).value == pytest.approx(8000)


def test_rmse_and_nrmse_follow_the_papers_definitions():
    score = fit_monkman_grant(exact(1, 1)).score([Specimen(130, 1e-2), Specimen(960, 1e-3)])
    assert score.rmse_s == pytest.approx(((30**2 + 40**2) / 2) ** 0.5)
    assert score.nrmse == pytest.approx(score.rmse_s / 830)


def test_a_test_stopped_early_is_no_failure():
    series = anchor_series(np.random.default_rng(0))
    before = fit_monkman_grant(series)
    after = fit_monkman_grant([*series, Specimen(100, 1e-9, failed=False)])
    assert after.life_s(1e-9).value == pytest.approx(before.life_s(1e-9).value, rel=0.01)
    assert after.line.n == before.line.n


def test_a_test_that_outlasts_its_prediction_lengthens_it():
    series = anchor_series(np.random.default_rng(0))
    predicted = fit_monkman_grant(series).life_s(1e-9).value
    after = fit_monkman_grant([*series, Specimen(5 * predicted, 1e-9, failed=False)])
    assert after.life_s(1e-9).value > 1.5 * predicted


def test_censoring_removes_the_bias_of_stopping_long_tests():
    random = np.random.default_rng(1)
    x = random.uniform(0, 4, 2000)
    y = 1 + x + random.normal(0, 1, x.size)
    line = fit_censored_line(x, np.minimum(y, 3.5), (y > 3.5).astype(float))
    assert (line.intercept, line.slope, line.residual_sd) == pytest.approx((1, 1, 1), abs=0.06)
    assert fit_line(x[y < 3.5], y[y < 3.5]).slope < 0.8


def test_the_robustness_study_finds_low_rates_that_leave_the_line():
    series = anchor_series(np.random.default_rng(0))
    series.sort(key=lambda specimen: specimen.min_rate_per_s)
    series[:4] = [replace(specimen, life_s=20 * specimen.life_s) for specimen in series[:4]]
    held = {each.name: each.score for each in leave_out_rates(fit_monkman_grant(series))}
    assert [score.failures for score in held.values()] == [4, 4, 4]
    assert (held["low"].inside_bounds, held["low"].life_ratio) == (0, pytest.approx(20, rel=0.5))


@pytest.mark.parametrize(("factor", "differ"), [(1, False), (3, True)])
def test_groups_are_told_apart_only_when_they_differ(factor, differ):
    random = np.random.default_rng(2)
    other = [replace(specimen, life_s=factor * specimen.life_s) for specimen in anchor_series(random)]
    comparison = compare_groups({"M16": anchor_series(random), "M12": other})
    assert comparison.groups_differ is differ
    assert comparison.held_out[1].score.life_ratio == pytest.approx(factor, rel=0.3)


@pytest.mark.parametrize(
    ("series", "modified", "cause"),
    [
        (
            [*exact()[:2], Specimen(1, 1, failed=False)],
            False,
            "at least 3 tests that failed, and there are 2",
        ),
        (exact(rates=[1e-6] * 3), False, "different rates"),
        (exact(n=-1), False, "do not fall"),
        (exact(), True, "strain at failure"),
    ],
)
def test_a_series_that_cannot_be_fitted_is_refused(series, modified, cause):
    with pytest.raises(AnalysisError, match=cause):
        fit_monkman_grant(series, modified=modified)
