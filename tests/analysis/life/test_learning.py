import numpy as np
import pytest

from analysis.errors import AnalysisError
from analysis.life.learning import failure_from_curve, learn_life_model
from tests.analysis.curves import DAY, anchor, broken, disturbed


@pytest.mark.parametrize("nuisance", ["none", "spikes", "knocks", "repeated_times"])
def test_a_failure_keeps_the_facts_and_the_clean_curve(nuisance):
    clean = anchor(2 * DAY, seed=1, shape="cubic")
    curve = disturbed(clean, nuisance)
    failure = failure_from_curve("A1", curve.t_s, curve.strain, stress_MPa=25, temperature_degC=43)
    assert (failure.name, failure.stress_MPa, failure.temperature_degC) == ("A1", 25, 43)
    assert failure.life_s == pytest.approx(2 * DAY, rel=0.02)
    assert failure.min_rate_per_s == pytest.approx(clean.true_rates()[1].min(), rel=0.15)
    ages = np.linspace(0.05, 0.95, 19)
    stored = np.interp(ages, failure.shape.age, failure.shape.strain)
    assert stored == pytest.approx(clean.truth(ages * failure.life_s), rel=0.02)
    assert len(failure.shape.age) < 700


def test_the_break_itself_is_no_part_of_the_strain_at_failure():
    clean = anchor(100, seed=2, shape="cubic")
    curve = broken(clean)
    failure = failure_from_curve("A1", curve.t_s, curve.strain)
    assert failure.failure_strain == pytest.approx(clean.strain[-1], rel=0.05)


def test_a_curve_without_creep_is_refused():
    with pytest.raises(AnalysisError, match="no creep rate"):
        failure_from_curve("A1", np.arange(200.0), np.random.default_rng(0).normal(0.01, 1e-5, 200))


def test_a_model_needs_a_failure():
    with pytest.raises(AnalysisError, match="at least one"):
        learn_life_model("empty", [])
