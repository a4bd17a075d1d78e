import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.curve import Stage
from analysis.life import cautions
from analysis.life.acceleration import from_acceleration
from analysis.life.failure import Failure
from analysis.life.forecast import forecast
from analysis.life.model import LifeModel
from tests.analysis.life.specimens import Specimen, family, model_of

DAY = 86400.0
ANCHORS = model_of(family("anchor", 8))
TABLE = model_of(family("anchor", 8), shape=None)


def times_of(outlook):
    return {key: value for key, value in vars(outlook).items() if key.endswith("_s") and value is not None}


def trials(form, count, ages):
    """Forecasts for new specimens of several families, each with the true life."""
    for seed in range(6):
        specimens = family(form, count + 6, seed)
        model = model_of(specimens[:count])
        for specimen in specimens[count:]:
            for age in ages:
                yield forecast(specimen.so_far(age, noise=2e-6), model), specimen.life_s


@pytest.mark.parametrize("form", ["anchor", "voight", "metal"])
@pytest.mark.parametrize("count", [2, 8])
def test_the_intervals_hold_the_life_as_often_as_they_claim(form, count):
    held = [
        f.failure_lo_s <= life_s <= f.failure_hi_s
        for f, life_s in trials(form, count, (0.25, 0.5, 0.75, 0.9))
    ]
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize("form", ["anchor", "voight", "metal"])
def test_late_in_life_it_is_within_two_percent_and_far_better_than_monkman_grant(form):
    found = list(trials(form, 8, [0.9]))
    best, rolling = (
        np.median([abs(getattr(f, key) / life_s - 1) for f, life_s in found])
        for key in ("failure_s", "mg_failure_s")
    )
    assert best < min(0.02, rolling / 3)
    assert np.median([(f.failure_hi_s - f.failure_lo_s) / life_s for f, life_s in found]) < 0.15
    assert {f.method for f, _ in found} == {"shape"}


@given(
    form=st.sampled_from(["anchor", "voight", "metal", "sudden"]),
    log_life=st.floats(-2, 10),
    log_creep=st.floats(-6, 1),
    age=st.floats(1e-5, 0.9999),
    silence=st.sampled_from([1, 1.01, 50, 1e6]),
    stage=st.sampled_from([Stage.PRIMARY, Stage.SECONDARY, Stage.TERTIARY]),
    model=st.sampled_from([None, ANCHORS, TABLE, model_of(family("metal", 1)), model_of(family("metal", 3))]),
)
def test_no_time_has_passed_and_the_bounds_are_in_order(
    form, log_life, log_creep, age, silence, stage, model
):
    curve = Specimen(10**log_life, form, 10**log_creep).so_far(age, noise=1e-6, stage=stage)
    curve = replace(curve, now_s=curve.now_s * silence)
    outlook = forecast(curve, model)
    assert all(curve.now_s < time_s < np.inf for time_s in times_of(outlook).values())
    assert (outlook.method is None) == (outlook.failure_s is None)
    if outlook.method:
        assert outlook.failure_lo_s <= outlook.failure_s <= outlook.failure_hi_s


@given(
    log_scale=st.floats(-4, 4), age=st.floats(0.01, 0.99), kind=st.sampled_from(["curves", "table", "none"])
)
def test_scaling_time_scales_every_time(log_scale, age, kind):
    def outlook(scale):
        specimen, *others = family("anchor", 6, time_scale=scale)
        models = {"curves": model_of(others), "table": model_of(others, shape=None), "none": None}
        return forecast(specimen.so_far(age, noise=1e-6), models[kind])

    plain, scaled = outlook(1), outlook(10**log_scale)
    assert times_of(scaled) == pytest.approx(
        {k: v * 10**log_scale for k, v in times_of(plain).items()}, rel=1e-6
    )
    assert (scaled.method, scaled.not_before) == (plain.method, plain.not_before)


@pytest.mark.parametrize("strain", [np.zeros(700), np.linspace(0.01, 0, 700)])
def test_a_flat_or_falling_curve_is_no_warning(strain):
    outlook = forecast(Specimen(DAY).so_far(0.3, strain=strain), ANCHORS)
    assert outlook.not_before
    assert np.isfinite(list(times_of(outlook).values())).all()


@pytest.mark.parametrize("model", [ANCHORS, TABLE, model_of(family("sudden", 8))])
def test_a_specimen_that_outlives_the_model_while_slowing_gets_a_receding_not_before(model):
    for age in (100, 1000, 1e5):
        curve = Specimen(DAY, "never", creep=0.02).so_far(age)
        outlook = forecast(curve, model)
        assert outlook.not_before
        assert outlook.failure_s == pytest.approx(2 * curve.now_s)
        assert cautions.OUTLIVED in outlook.cautions


def test_while_it_slows_failure_is_never_put_at_any_moment():
    for age in np.geomspace(0.01, 100, 60):
        curve = Specimen(DAY, "never").so_far(age)
        outlook = forecast(curve, ANCHORS)
        assert outlook.not_before
        assert outlook.failure_s > 1.15 * curve.now_s


def test_a_steady_rate_early_in_life_is_only_a_not_before():
    for model in (ANCHORS, TABLE):
        assert forecast(Specimen(30 * DAY).so_far(1e-3, stage=Stage.SECONDARY), model).not_before


@pytest.mark.parametrize("facts", [{}, {"shape": None}])
def test_a_break_without_tertiary_creep_is_forecast_from_secondary_creep(facts):
    outlook = forecast(Specimen(30 * DAY, "sudden").so_far(0.9), model_of(family("sudden", 8), **facts))
    assert not outlook.not_before
    assert outlook.failure_lo_s < 30 * DAY < outlook.failure_hi_s


@pytest.mark.parametrize("model", [None, TABLE])
def test_without_curves_the_acceleration_serves_once_it_is_stable_and_not_before(model):
    specimen = Specimen(DAY, "voight", severity=3)
    assert forecast(specimen.so_far(0.4), model).method == (model and "monkman-grant")
    late = forecast(specimen.so_far(0.95), model)
    assert (late.method, late.not_before) == ("acceleration", False)
    assert late.failure_lo_s < DAY < late.failure_hi_s
    assert late.failure_s == pytest.approx(DAY, rel=0.02)


@pytest.mark.parametrize("exponent", [0.5, 1.001, 1.5])
def test_the_acceleration_finds_the_end_of_voights_law_whatever_its_exponent(exponent):
    curve = Specimen(DAY).so_far(0.95, stage=Stage.TERTIARY, min_rate_per_s=1e-3 / DAY)
    strain = 1e-3 * ((1 - curve.t_s / DAY) ** (1 - exponent) - 1) / (exponent - 1)
    outlook = forecast(replace(curve, strain=strain), None)
    assert outlook.failure_lo_s < DAY < outlook.failure_hi_s < 1.25 * DAY


def test_a_short_burst_after_a_dip_is_no_runaway():
    curve = Specimen(DAY).so_far(0.5, stage=Stage.TERTIARY, min_rate_per_s=0.005 / DAY)
    x = curve.t_s / curve.now_s
    burst = replace(curve, strain=0.005 * (x + 0.02 * np.exp((x - 1) / 0.012)))  # to 2.7 times the rate
    assert from_acceleration(burst, mild_too=True)
    assert forecast(burst, None).method is None
    long_lives = LifeModel("", tuple(Failure("", k * 5 * DAY, 0.005 / DAY / k) for k in (0.5, 1, 2)))
    assert forecast(burst, long_lives).method == "monkman-grant"


def test_a_mild_acceleration_serves_where_monkman_grant_agrees():
    curve = Specimen(DAY, "voight", severity=3).so_far(0.88)
    table = model_of([replace(each, severity=3 * each.severity) for each in family("voight", 8)], shape=None)
    mild = replace(curve, strain=curve.strain + 0.004 * np.sqrt(curve.t_s / DAY))
    assert forecast(mild, None).method is None
    outlook = forecast(mild, table)
    assert (outlook.method, outlook.failure_s) == ("acceleration", pytest.approx(DAY, rel=0.06))


def test_a_rise_in_the_first_moments_is_only_a_not_before():
    assert forecast(Specimen(30 * DAY).so_far(1e-3, stage=Stage.TERTIARY), TABLE).not_before


def test_noise_is_not_taken_for_acceleration():
    curve = Specimen(DAY, "never").so_far(1, stage=Stage.TERTIARY)
    for seed in range(200):
        noise = np.random.default_rng(seed).normal(0, 1e-4, len(curve.t_s))
        assert forecast(replace(curve, strain=curve.strain + noise), None).method is None


@pytest.mark.parametrize("creep", [0.0005, 0.01, 0.3])
def test_the_model_of_another_material_does_not_hide_a_runaway(creep):
    outlook = forecast(Specimen(DAY, "voight", creep).so_far(0.98), model_of(family("metal", 8)))
    assert not outlook.not_before
    assert outlook.failure_lo_s < 1.02 * DAY
    assert outlook.failure_s < 1.1 * DAY


def test_a_curve_of_another_kind_is_said_to_be():
    assert cautions.STRANGE in forecast(Specimen(DAY, "metal", creep=1).so_far(0.5), ANCHORS).cautions


def test_a_curve_whose_start_is_missing_is_not_matched():
    curve = Specimen(DAY).so_far(0.6)
    late = curve.t_s > 0.3 * DAY
    assert (
        forecast(replace(curve, t_s=curve.t_s[late], strain=curve.strain[late]), ANCHORS).method
        == "monkman-grant"
    )


def test_modified_monkman_grant_follows_the_strain_at_failure():
    # life = 0.2 · strain at failure / rate, exactly
    rows = [(1e-8, 0.01), (1e-7, 0.04), (1e-6, 0.02)]
    model = LifeModel("exact", tuple(Failure("", 0.2 * strain / rate, rate, strain) for rate, strain in rows))
    curve = Specimen(DAY).so_far(0.01, min_rate_per_s=1e-7)
    assert forecast(curve, model).mmg_failure_s == pytest.approx(0.2 * 0.02 / 1e-7)
    assert forecast(curve, model, failure_strain=0.05).mmg_failure_s == pytest.approx(0.2 * 0.05 / 1e-7)
    assert forecast(curve, model_of(family("anchor", 4), failure_strain=None)).mmg_failure_s is None


@pytest.mark.parametrize("stage", [Stage.LOADING, Stage.FAILED, Stage.RECOVERY])
def test_a_specimen_that_is_not_creeping_gets_no_times(stage):
    assert times_of(forecast(Specimen(DAY).so_far(0.5, stage=stage), ANCHORS)) == {}


def test_without_a_model_it_says_that_monkman_grant_needs_one():
    outlook = forecast(Specimen(DAY).so_far(0.5), None)
    assert (times_of(outlook), outlook.cautions) == ({}, (cautions.NO_MODEL,))


@pytest.mark.parametrize("count", [1, 2])
def test_too_few_failures_give_no_monkman_grant_bounds_and_say_so(count):
    outlook = forecast(Specimen(DAY).so_far(0.9), model_of(family("anchor", count)))
    assert (outlook.mg_failure_lo_s, outlook.mg_failure_hi_s) == (None, None)
    assert outlook.failure_s == pytest.approx(DAY, rel=0.05)
    assert "scatter cannot be estimated" in outlook.cautions[0]


@pytest.mark.parametrize(
    ("facts", "caution"),
    [
        ({"stress_MPa": 25.5, "temperature_degC": 49}, None),
        ({"stress_MPa": 30}, "The stress is outside what the life model has seen (25 MPa)."),
        ({"temperature_degC": 21}, "The temperature is outside what the life model has seen (43 °C)."),
        ({"min_rate_per_s": 1e-13}, "The creep rate is outside"),
        ({"min_rate_per_s": 1.0}, "The creep rate is outside"),
    ],
)
def test_what_the_model_has_not_seen_is_flagged(facts, caution):
    model = model_of(family("anchor", 8), stress_MPa=25, temperature_degC=43)
    found = forecast(Specimen(DAY).so_far(0.9, **facts), model).cautions
    assert [each.startswith(caution) for each in found] == ([True] if caution else [])


def test_a_simulated_model_is_said_to_be():
    assert "simulated" in forecast(Specimen(DAY).so_far(0.5), replace(ANCHORS, simulated=True)).cautions[0]


def test_a_monitor_forecasts_with_a_life_model_without_importing_scipy():
    script = """
import json, sys
from analysis.life.model import LifeModel
from creepwatch.monitor import Monitor
from tests.analysis.curves import anchor

with open("tests/life/model-format-1.json", encoding="utf-8") as file:
    model = LifeModel.from_dict(json.load(file))
last = Monitor(model).feed(*anchor(100.0).rows(slice(None, None, 10)).columns)[-1]
print(last["mg_failure_s"] > 0, "scipy" in sys.modules)
"""
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False"], done.stderr
