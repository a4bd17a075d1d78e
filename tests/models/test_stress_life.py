import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.anchors.law import line_law
from analysis.anchors.monkman_grant import fit_monkman_grant
from analysis.anchors.series import Specimen, specimens_of
from analysis.anchors.stress_laws import fit_cook, fit_norton_bailey, fit_prandtl_garofalo, fit_sigmoid
from analysis.anchors.stress_life import StressLifeCurve, fit_stress_life
from analysis.errors import AnalysisError
from analysis.life.failure import Failure
from tests.models.simulated import (
    TRUE_50_YEAR_MPA,
    YEARS_50,
    anchor_series,
    log_life,
    norton_bailey,
    prandtl_garofalo,
)


def inside(estimate, truth):
    return estimate.low <= truth <= estimate.high


def threshold_series():
    return anchor_series(np.random.default_rng(0), prandtl_garofalo, (26.2, 27, 31, 35, 39), scatter=0.2)


@pytest.fixture(scope="module")
def power_fit():
    return fit_stress_life(anchor_series(np.random.default_rng(3)))


def test_the_chain_recovers_the_50_year_stress_and_allows_less(power_fit):
    median = power_fit.best.stress_MPa(YEARS_50, scatter=False)
    assert inside(median, TRUE_50_YEAR_MPA)
    assert median.high - median.low < 3
    assert inside(power_fit.best.fitted.parameters["m"], 32)
    assert power_fit.allowed_stress_MPa(YEARS_50) < median.low


def test_life_at_a_stress_and_stress_for_a_life_agree(power_fit):
    stress = power_fit.best.stress_MPa(1e6)
    assert power_fit.best.life_s(stress.value).value == pytest.approx(1e6, rel=1e-3)
    assert power_fit.best.life_s(stress.low).low == pytest.approx(1e6, rel=1e-3)


def test_a_power_law_is_not_taken_for_a_threshold(power_fit):
    assert power_fit.tau_0_MPa is None
    assert not power_fit.at_or_below_tau_0(1.0)
    assert any("do not determine τ₀" in doubt for doubt in power_fit.doubts())


def test_a_threshold_is_found_where_tests_come_near_it():
    fit = fit_stress_life(threshold_series())
    for name, truth in {"tau_0_MPa": 26, "c_1": 0.06, "c_2_per_s": 2e-6}.items():
        assert inside(fit.best.fitted.parameters[name], truth)
    assert fit.tau_0_MPa.value == pytest.approx(26, abs=0.1)
    assert [fit.at_or_below_tau_0(stress) for stress in (25, 27)] == [True, False]
    assert fit.best.life_s(25).value == math.inf
    assert 0 < fit.allowed_stress_MPa(YEARS_50) < 20


def test_a_running_test_that_accelerates_holds_tau_0_below_it():
    running = Specimen(1e6, 1e-9, stress_MPa=25, failed=False)
    found = [
        fit_prandtl_garofalo([*threshold_series(), replace(running, past_minimum=past)]).parameters[
            "tau_0_MPa"
        ]
        for past in (False, True)
    ]
    assert found[0].low > 25 > found[1].high


def test_the_bounds_of_the_chain_cover_95_percent():
    """The binomial's standard deviation over 400 series is 1.1 %."""
    random, held = np.random.default_rng(4), []
    for _ in range(400):
        series = anchor_series(random, scatter=0.3)  # so that both fits matter alike
        to_life = line_law(fit_monkman_grant(series).line, fitted=math.nan, seed=2)
        curve = StressLifeCurve("", fit_norton_bailey(series), to_life, (27, 39), 0.95)
        (new,) = anchor_series(random, stresses=[22], each=1, scatter=0.3)
        median_s = math.exp(log_life(norton_bailey(22)))
        held.append([inside(curve.life_s(22, scatter=False), median_s), inside(curve.life_s(22), new.life_s)])
    assert np.mean(held, axis=0) == pytest.approx([0.955, 0.955], abs=0.03)


def test_norton_bailey_takes_only_the_low_loads_when_asked():
    series = [
        Specimen(1 / rate, rate, stress)
        for stress, rate in [(10, 1e-9), (10, 1e-9), (20, 1.024e-6), (40, 1e-5)]
    ]
    assert fit_stress_life(series[:3]).best.fitted.parameters["m"].value == pytest.approx(10)
    assert fit_stress_life(series, below_MPa=30).curves["norton_bailey"].fitted.parameters[
        "m"
    ].value == pytest.approx(10)


def test_cooks_line():
    fit = fit_cook([Specimen(10.0**decades, 1, 40 - 2.5 * decades) for decades in range(5)])
    assert [each.value for each in fit.parameters.values()] == pytest.approx([40, 2.5])


def test_the_sigmoid_finds_its_asymptote():
    lives = np.geomspace(1, 1e8, 16)
    seen = lives * np.exp(np.random.default_rng(0).normal(0, 0.2, lives.size))
    stresses = 24 + (42 - 24) / (1 + (lives / 300) ** 0.3)
    fit = fit_sigmoid([Specimen(life, 1, stress) for life, stress in zip(seen, stresses, strict=True)], 42)
    assert [each.value for each in fit.parameters.values()] == pytest.approx([24, 300, 0.3], rel=0.1)
    assert fit.threshold_shown


def test_a_power_law_shows_no_asymptote():
    series = anchor_series(np.random.default_rng(1), stresses=(39.5, 35.5, 31.3, 27.1, 23.9), scatter=0.6)
    assert fit_sigmoid(series, 41.6).threshold_shown is False


def test_a_life_model_of_two_temperatures_needs_one_chosen():
    failures = [
        Failure("", s.life_s / faster, s.min_rate_per_s * faster, None, s.stress_MPa, degC)
        for degC, faster in ((21, 1), (43, 100))
        for s in anchor_series(np.random.default_rng(0), stresses=(27, 35))
    ]
    with pytest.raises(AnalysisError, match="made at 21 to 43 °C"):
        fit_stress_life(specimens_of(failures))
    cool, warm = (fit_stress_life(specimens_of(failures), temperature_degC=degC) for degC in (22, 43))
    assert cool.best.life_s(30).value == pytest.approx(100 * warm.best.life_s(30).value)
    assert "3 or more load levels" in cool.missing["prandtl_garofalo"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"stresses": (30,)}, "2 or more load levels"),
        ({"stresses": (27, 35), "each": 1}, "at least 3 tests that failed"),
        ({"law": lambda stress: -10.0}, "does not clearly rise"),
    ],
)
def test_a_series_that_gives_no_curve_is_refused(arguments, cause):
    with pytest.raises(AnalysisError, match=cause):
        fit_stress_life(anchor_series(np.random.default_rng(0), **arguments))
