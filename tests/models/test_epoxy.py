from dataclasses import astuple

import numpy as np
import pytest

from analysis import least_squares
from analysis.epoxy.burgers import Burgers, fit_burgers
from analysis.epoxy.compliance import check_linearity, measure_creep
from analysis.epoxy.modulus import CuringLaw, fit_curing, secant_modulus_MPa
from analysis.errors import AnalysisError
from tests.models.simulated import BURGERS, DAY, HOUR, burgers_strain, lever_test

AGES = np.array([1, 2, 3, 7, 57]) * DAY


def test_secant_modulus_of_a_curved_tensile_test():
    strain = np.linspace(0, 0.004, 800)
    stress = 9000 * strain - 4e5 * strain**2 + np.random.default_rng(0).normal(0, 0.02, strain.size)
    modulus = secant_modulus_MPa(np.append(strain, 0.0025), np.append(stress, 0))  # and the break
    assert modulus.value == pytest.approx(9000 - 4e5 * 0.003, rel=0.002)
    assert 0 < modulus.high - modulus.low < 20
    with pytest.raises(AnalysisError, match=r"from 0 % to 0\.2 %"):
        secant_modulus_MPa(np.array([0, 0.002]), np.array([0, 16.0]))


def test_the_curing_law_gives_table_2():
    moduli = CuringLaw(8532, 1.976, 30.977).modulus_MPa(AGES)
    assert moduli == pytest.approx([3730, 6910, 7760, 8380, 8530], abs=5)


def test_the_curing_fit_recovers_the_papers_parameters():
    ages = np.repeat(AGES, 5)
    moduli = 8532 * np.exp(-0.5 * (30.977 * HOUR / ages) ** 1.976)
    fit = fit_curing(ages, moduli + np.random.default_rng(0).normal(0, 50, ages.size))
    assert astuple(fit.law) == pytest.approx((8532, 1.976, 30.977), rel=0.03)
    assert fit.doubts == ()


def test_moduli_of_cured_epoxy_do_not_determine_the_curing():
    fit = fit_curing(np.array([20, 40, 57, 85]) * DAY, np.array([8500.0, 8560, 8480, 8540]))
    assert "do not determine" in fit.doubts[-1]


@pytest.mark.parametrize(("age", "coefficient"), [(1, 4.13), (2, 1.98), (3, 1.91), (7, 1.27)])
def test_table_4_gives_the_creep_coefficients_at_49_days(age, coefficient):
    stress, parameters = BURGERS[age]
    elastic, crept = Burgers(*parameters).compliance_per_MPa(np.array([0, 49 * DAY]))
    assert crept / elastic - 1 == pytest.approx(coefficient, abs=0.005)
    measured = measure_creep(*lever_test(age), stress).creep_coefficient_at(49 * DAY)
    assert measured.low - 0.005 < coefficient < measured.high + 0.005


@pytest.mark.parametrize("age", BURGERS)
@pytest.mark.parametrize(
    "record",
    [{}, {"ramp_s": 10}, {"wait_s": 5.5}, {"wait_s": 30, "ramp_s": 60, "recovery_days": 75}],
    ids=str,
)
def test_burgers_is_recovered_from_a_noisy_57_day_curve(age, record):
    stress, parameters = BURGERS[age]
    creep = measure_creep(*lever_test(age, noise=1e-5, **record), stress)
    fit = fit_burgers(creep)
    assert astuple(fit.model) == pytest.approx(parameters, rel=0.01)
    assert fit.doubts == ()
    assert creep.hold.ramp_s == pytest.approx(record.get("ramp_s", 0), rel=0.1)
    assert creep.hold.duration_s == pytest.approx(57 * DAY, rel=1e-3)


@pytest.mark.parametrize("age", BURGERS)
@pytest.mark.parametrize("unloaded_row", [False, True])
@pytest.mark.parametrize(
    "hours",
    [np.arange(0, 1368.0), np.linspace(0, 1368, 200), np.append(0, np.geomspace(0.1, 1368, 200))],
    ids=["hourly", "200 even", "200 geometric"],
)
def test_burgers_is_recovered_from_sparse_records(age, unloaded_row, hours):
    stress, parameters = BURGERS[age]
    strain = burgers_strain(hours * HOUR, age)
    if unloaded_row:
        strain[0] = 0
    creep = measure_creep(hours * HOUR, strain, stress)
    assert creep.hold.ramp_s == 0
    assert astuple(fit_burgers(creep).model) == pytest.approx(parameters, rel=0.01)


def test_burgers_bounds_hold_the_truth_about_95_times_in_100():
    t_s, strain = lever_test(noise=0)
    random, held = np.random.default_rng(0), []
    for _ in range(30):
        fit = fit_burgers(measure_creep(t_s, strain + random.normal(0, 1e-5, t_s.size), 7.37))
        held += [
            e.low < truth < e.high for e, truth in zip(fit.parameters.values(), BURGERS[7][1], strict=True)
        ]
    assert 0.88 < np.mean(held) < 1


def test_spikes_gaps_and_compression_change_nothing():
    t_s, strain = lever_test()
    strain[500::1000], strain[700::1000] = 0.05, np.nan
    assert astuple(fit_burgers(measure_creep(t_s, -strain, 7.37)).model) == pytest.approx(
        BURGERS[7][1], rel=0.01
    )


@pytest.mark.parametrize(
    "recorded",
    [
        pytest.param(lambda t, strain: strain * np.clip((t + 25) // 30, 0, 2) / 2, id="two weights"),
        pytest.param(lambda t, strain: strain * np.minimum(0.3 + 0.07 * t, 1), id="from a preload"),
        pytest.param(lambda t, strain: strain * -np.expm1(-t / 5), id="eased in"),
        pytest.param(lambda t, strain: np.round(strain / 1e-5) * 1e-5, id="coarse sensor"),
    ],
)
def test_other_ways_of_loading_and_recording(recorded):
    t_s, strain = lever_test(noise=0)
    model = fit_burgers(measure_creep(t_s, recorded(t_s, strain), 7.37)).model
    assert astuple(model) == pytest.approx(BURGERS[7][1], rel=0.02)


def test_a_short_test_that_recovers_more_than_it_crept():
    t_s, strain = lever_test()
    strain = np.where(t_s < 2 * HOUR, strain, 1e-4)[t_s < 3 * HOUR]
    creep = measure_creep(t_s[t_s < 3 * HOUR], strain, 7.37)
    assert (creep.elastic_strain, creep.hold.duration_s) == pytest.approx((7.37 / 8410, 2 * HOUR), rel=0.01)


def test_creep_strain_alone_needs_the_modulus():
    t_s, strain = lever_test()
    strain -= 7.37 / 8410.11
    with pytest.raises(AnalysisError, match="lacks its elastic part"):
        measure_creep(t_s, strain, 7.37)
    model = fit_burgers(measure_creep(t_s, strain, 7.37, modulus_MPa=8410.11)).model
    assert astuple(model) == pytest.approx(BURGERS[7][1], rel=0.01)


def test_an_hour_does_not_determine_the_viscosities():
    t_s, strain = lever_test()
    (doubt,) = fit_burgers(measure_creep(t_s[:3600], strain[:3600], 7.37)).doubts
    assert "do not determine η_M" in doubt


def test_a_fit_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(least_squares, "MAX_EVALUATIONS", 1)
    assert "did not converge" in fit_burgers(measure_creep(*lever_test(), 7.37)).doubts[0]


@pytest.mark.parametrize(("rise", "power"), [(3e-3, 8), (5e-4, 80)], ids=["long", "short"])
def test_tertiary_creep_is_a_poor_fit(rise, power):
    t_s, strain = lever_test()
    fit = fit_burgers(measure_creep(t_s, strain + rise * (t_s / t_s[-1]) ** power, 7.37))
    assert "fits poorly" in fit.doubts[-1]


@pytest.mark.parametrize(("records", "cause"), [(5, "a fit needs 10"), (500, "no creep to fit")])
def test_too_little_creep_is_refused(records, cause):
    strain = 1e-3 + np.random.default_rng(0).normal(0, 2e-6, records)
    with pytest.raises(AnalysisError, match=cause):
        fit_burgers(measure_creep(np.arange(records, dtype=float), strain, 7.37))


@pytest.mark.parametrize(("excess", "linear"), [(0.0, True), (0.2, False)])
def test_linearity_between_30_and_40_percent_load(excess, linear):
    low, high = lever_test(), lever_test(stress=9.2 * (1 + excess), seed=1)
    check = check_linearity([measure_creep(*low, 7.37), measure_creep(*high, 9.2)], tolerance=0.1)
    assert check.linear is linear
    assert check.departures == pytest.approx((0, excess), abs=0.005)
