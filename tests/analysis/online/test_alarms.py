"""What must raise an alarm, and what must not. benchmarks/tracker_alarms.py runs the same over many seeds."""

from dataclasses import replace

import numpy as np
import pytest

from creepwatch.monitor import Monitor
from tests.analysis.curves import DAY, EPOXY_FITS, NUISANCES, anchor, broken, disturbed, epoxy, with_stress
from tests.analysis.online.shapes import LAWS, any_anchor
from tests.analysis.online.watching import watch

UNDER_LOAD = [name for name in NUISANCES if not name.startswith("unloading")]


def even(life_s, seed=0, records=200, **shape):
    return anchor(life_s, seed, t_s=np.linspace(0, life_s, records, endpoint=False), **shape)


def steady_then(factor, records=300):
    """A day of creep at 1e-7 /s, times `factor(share of the day)`."""
    curve = even(DAY, records=records)
    rates = 1e-7 * factor(curve.t_s / DAY)
    noise = np.random.default_rng(0).normal(0, 2e-6, records)
    return replace(curve, strain=0.005 + (np.cumsum(rates) - rates) * DAY / records + noise)


@pytest.mark.parametrize(("seed", "nuisance"), list(enumerate(NUISANCES)))
def test_epoxy_raises_no_alarm_in_57_days(seed, nuisance):
    curve = epoxy(list(EPOXY_FITS)[seed % 4], seed)
    # Most updates fall in the first hours, which the next test has in full.
    seen = watch(disturbed(curve.rows(curve.t_s % 7200 == 0), nuisance, seed))
    assert seen.alerts == []
    if nuisance.startswith("unloading"):
        assert seen.lines[-1]["stage"] == "recovery"
    elif "load" not in nuisance:
        assert seen.lines[-1]["min_rate_per_s"] == pytest.approx(curve.true_rates()[1].min(), rel=0.3)


@pytest.mark.parametrize("wave", ["daily_wave", "daily_wave_logged"])
def test_epoxy_on_the_documented_schedule_stays_quiet_under_several_nuisances(wave):
    curve = epoxy(3, seed=2)
    for nuisance in (wave, "spikes", "knocks", "gaps"):
        curve = disturbed(curve, nuisance, 2)
    assert watch(curve).alerts == []


def test_a_small_measured_load_step_does_not_hide_the_onset():
    curve = even(3600, tertiary_from=0.8)
    share = 1 + 0.05 * (curve.t_s > 1200)
    curve = with_stress(replace(curve, strain=curve.strain * share), np.random.default_rng(0), share)
    (onset,) = watch(curve).raised("tertiary_onset")
    assert 0.8 < onset < 0.98


def test_a_rate_that_decays_to_zero_raises_nothing():
    assert watch(steady_then(lambda age: np.exp(-12 * age))).alerts == []


@pytest.mark.parametrize(("seed", "nuisance"), list(enumerate(UNDER_LOAD)))
def test_an_anchor_is_warned_of_once_and_found_broken(seed, nuisance):
    life_s = np.geomspace(1, 100 * DAY, len(UNDER_LOAD))[seed * 7 % len(UNDER_LOAD)]
    seen = watch(broken(disturbed(even(life_s, seed), nuisance, seed), every_s=life_s / 2000))
    (onset,), (failed,) = seen.raised("tertiary_onset"), seen.raised("failed")
    assert 0.7 < onset < 0.98 < failed
    assert seen.lines[-1]["failure_s"] == pytest.approx(life_s, rel=0.02)


@pytest.mark.parametrize("law", range(len(LAWS)), ids=list(LAWS))
def test_other_laws_of_tertiary_creep_are_caught_after_their_minimum(law):
    curve = any_anchor(3 * law + 1 + law % 2)
    ages, rates = curve.true_rates()
    seen = watch(curve)
    (onset,) = seen.raised("tertiary_onset")
    assert ages[rates.argmin()] < onset < 0.98
    assert "failed" not in seen.alerts, "the end of a file is no rupture"
    assert seen.at(0.9)["min_rate_per_s"] == pytest.approx(rates.min(), rel=0.2)


def test_the_three_times_of_an_onset():
    last = watch(steady_then(lambda age: 1 + 20 * np.maximum(age - 0.5, 0))).lines[-1]
    # The gain over the secondary line is 1e-7 × 86400 × 10 (age − 0.5)², which is 0.002 at 0.652.
    assert last["offset_onset_s"] == pytest.approx(0.652 * DAY, rel=0.02)
    assert last["onset_s"] == pytest.approx(0.5 * DAY, rel=0.04)
    assert last["onset_s"] < last["onset_detected_s"] < 0.55 * DAY, "the rate has doubled at 0.55"
    assert last["min_rate_per_s"] == pytest.approx(1e-7, rel=0.03)


def test_an_onset_that_subsides_is_withdrawn_once():
    seen = watch(steady_then(lambda age: 1 + 2 * np.exp(-(((age - 0.4) / 0.05) ** 2))))
    assert len(seen.raised("tertiary_onset")) == 1
    assert sum("tertiary_onset" in line["withdrawn"] for line in seen.lines) == 1
    assert (seen.lines[-1]["stage"], seen.lines[-1]["onset_s"]) == ("secondary", None)


@pytest.mark.parametrize("logged", [False, True], ids=["strain alone", "with the load"])
@pytest.mark.parametrize("moves", [(0.03,) * 4 + (0.0,) * 8, (0.05,) + (0.0,) * 8], ids=["runs", "jumps"])
def test_a_sudden_break_is_failed(moves, logged):
    curve = even(DAY, records=60, tertiary_from=1)
    curve = broken(
        with_stress(curve, np.random.default_rng(0)) if logged else curve, moves=moves, every_s=600
    )
    seen = watch(curve)
    assert seen.alerts == ["failed"]
    assert seen.lines[-1]["failure_s"] == pytest.approx(curve.life_s)


def test_a_jump_of_the_sensor_under_full_load_is_no_break():
    curve = with_stress(even(DAY, records=60, tertiary_from=1), np.random.default_rng(0))
    assert watch(curve.plus(0.05 * (curve.t_s > DAY / 2))).alerts == []


def after_a_gap(gap_s, strain, load_share):
    curve = even(60, records=60, tertiary_from=1)
    later_s = 60 + gap_s + np.arange(10)
    t_s, shares = np.r_[curve.t_s, later_s], np.r_[np.ones(60), np.full(10, load_share or 0)]
    curve = replace(curve, t_s=t_s, strain=np.r_[curve.strain, strain(curve, later_s)])
    return watch(curve if load_share is None else with_stress(curve, np.random.default_rng(0), shares))


@pytest.mark.parametrize(("gap_s", "load_share"), [(3600, 0.01), (30, 0.01), (30, None)])
def test_a_break_while_nothing_was_recorded_is_put_in_the_gap(gap_s, load_share):
    seen = after_a_gap(gap_s, lambda curve, t_s: np.full(len(t_s), 7 * curve.strain[-1]), load_share)
    assert seen.alerts == ["failed"]
    assert 60 < seen.lines[-1]["failure_s"] < 60 + gap_s


@pytest.mark.parametrize("load_share", [1.0, None])
def test_creep_that_went_on_in_a_long_gap_is_no_break(load_share):
    assert after_a_gap(DAY, lambda curve, t_s: curve.truth(t_s), load_share).alerts == []


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.6, 0.7, 0.9])
def test_a_break_is_found_though_one_reading_catches_it_halfway(share):
    t_s = np.concatenate([np.arange(740.0), 739.3 + 0.01 * np.arange(12), np.arange(740.0, 750.0)])
    strain = 1e-3 + 1e-6 * np.sqrt(t_s) + np.random.default_rng(0).normal(0, 3e-7, len(t_s))
    strain[740:] += 0.02
    strain[740] -= 0.02 * (1 - share)
    (line,) = [line for line in Monitor().feed(t_s, strain) if "failed" in line["alerts"]]
    assert line["failure_s"] == pytest.approx(739.3, abs=0.02)


@pytest.mark.parametrize("seen_until_s", [103.55, 103.85, 104.15, 104.45])
def test_a_break_in_a_gap_is_not_dated_to_a_record_at_full_load(seen_until_s):
    t_s = np.r_[np.arange(0, seen_until_s, 0.1), 108 + np.arange(10) / 10]
    whole = t_s < 106
    strain = np.where(whole, 0.008 + 6e-5 * t_s - 0.0035 * np.log1p(-np.minimum(t_s, 105) / 106), 0.148)
    lines = Monitor().feed(t_s, strain, np.where(whole, 36.0, 0.0))
    assert lines[-1]["stage"] == "failed"
    assert seen_until_s < lines[-1]["failure_s"] <= 108


def test_a_stress_that_is_negative_in_compression_is_no_collapse():
    curve = with_stress(even(DAY, records=60, tertiary_from=1), np.random.default_rng(0))
    curve = broken(curve.plus(0.002 * (curve.t_s > DAY / 2)))  # a knock, and then the break
    seen = watch(replace(curve, stress_MPa=-curve.stress_MPa))
    assert seen.alerts == ["failed"]
    assert seen.lines[-1]["failure_s"] == pytest.approx(curve.life_s)
