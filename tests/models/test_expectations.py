import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.life.failure import Failure
from analysis.life.model import LifeModel
from creepwatch.station.expectations import expectations
from creepwatch.store.entities import Specimen
from tests.models.simulated import DAY, HOUR, anchor_series, prandtl_garofalo

BONDED_MM2 = math.pi * 16 * 75
M16 = Specimen(embedment_mm=75, diameter_mm=16, reference_capacity_N=157_320)


def anchor(stress_MPa):
    return replace(M16, load_N=stress_MPa * BONDED_MM2)


def failure(stress_MPa, scatter=1.0, degC=43):
    """An hour at 30 MPa, and a life that goes with the stress to the power of −20."""
    life_s = HOUR * (30 / stress_MPa) ** 20 * scatter
    return Failure("", life_s, 0.01 / life_s, None, stress_MPa, degC)


MODEL = LifeModel("M16", tuple(failure(stress, scatter) for stress in (24, 36) for scatter in (0.8, 1.25)))


def test_the_weight_to_hang_is_that_of_the_epoxy_papers_table_3():
    remarks = expectations(Specimen(area_mm2=44.76, load_N=7.37 * 44.76), 3, None)
    assert remarks[0] == "The load is 0.3299 kN, or 7.37 MPa: hang 11.213 kg."  # printed: 11.21 kg
    assert "no life model" in remarks[1]


def test_a_given_weight_is_told_as_its_stress():
    specimen = Specimen(area_mm2=44.76, weight_kg=11.21, load_N=11.21 * 9.80665 * 3)
    assert expectations(specimen, 3, None)[0] == "The weight of 11.21 kg gives 0.3298 kN, or 7.368 MPa."


def test_the_life_to_expect():
    load, life = expectations(anchor(30), None, MODEL)
    assert load == "The load is 113.1 kN, or 30 MPa, 72 % of the capacity."
    # t(2) · sd · √(1 + 1/4) is a factor of 4.6 each way.
    assert life == "Earlier failures suggest a life of about 60 min (95 %: between 13 min and 4.5 h)."


def test_the_load_for_a_wanted_life():
    load, life = expectations(M16, None, MODEL, wanted_life_s=DAY)
    stress_MPa = 30 / 24 ** (1 / 20)
    assert f"load it with {stress_MPa * BONDED_MM2 / 1000:.4g} kN, or {stress_MPa:.4g} MPa, 61 %" in load
    assert "about 24 h (95 %: between" in life


@pytest.mark.parametrize(
    ("specimen", "wanted_s", "said"),
    [
        (anchor(20), None, "20 MPa is outside the stresses that the life model has seen, 24 to 36 MPa."),
        (M16, 1000 * DAY, "18.1 MPa is outside"),
        (anchor(5), None, "a life of over 10,000 years."),
        (anchor(45), None, "expect failure during loading"),
        (M16, 0.1, "no load that the specimen can hold"),
        (Specimen(load_N=1e5), None, "give the specimen's area, or its diameter and embedment"),
        (Specimen(), HOUR, "load it with 30 MPa."),
    ],
)
def test_what_lies_beyond_the_model_is_said(specimen, wanted_s, said):
    assert said in " ".join(expectations(specimen, None, MODEL, wanted_life_s=wanted_s))


def test_a_load_at_or_below_tau_0_leaves_the_warnings_on():
    series = anchor_series(np.random.default_rng(0), prandtl_garofalo, (26.2, 27, 31, 35, 39), scatter=0.2)
    model = LifeModel(
        "M16", tuple(Failure("", s.life_s, s.min_rate_per_s, None, s.stress_MPa) for s in series)
    )
    said = expectations(anchor(25), None, model)[1]
    assert "at or below τ₀ = 26 MPa" in said
    assert "all warnings stay on" in said


def test_only_failures_at_the_rigs_temperature_count():
    cool = [failure(stress, 1000 * scatter, degC=21) for stress in (24, 36) for scatter in (0.8, 1.25)]
    model = LifeModel("M16", (*MODEL.failures, *cool))
    assert "about 60 min" in expectations(anchor(30), None, model, 43)[1]
    assert "about 42 days" in expectations(anchor(30), None, model, 22)[1]
    assert "made at 21 to 43 °C" in expectations(anchor(30), None, model)[1]


def test_a_model_of_one_load_level_does_not_stop_the_test():
    model = LifeModel("M16", tuple(failure(30, scatter) for scatter in (0.8, 1, 1.25)))
    assert "2 or more load levels" in expectations(anchor(30), None, model, wanted_life_s=DAY)[1]


def test_a_simulated_model_is_named_as_such():
    assert "simulated" in expectations(anchor(30), None, replace(MODEL, simulated=True))[-1]
