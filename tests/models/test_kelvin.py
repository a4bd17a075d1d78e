import numpy as np
import pytest

from analysis.epoxy.compliance import measure_creep
from analysis.epoxy.kelvin import (
    AgedCreep,
    KelvinChain,
    Moduli,
    fit_kelvin_chain,
    leave_one_age_out,
    moduli_of,
)
from analysis.errors import AnalysisError
from tests.models.simulated import (
    BURGERS,
    DAY,
    MODULUS_MPA,
    TABLE_7,
    lever_test,
    recording_times,
    table_7_compliance,
)

MODULI = Moduli(tuple(age * DAY for age in MODULUS_MPA), tuple(MODULUS_MPA.values()))


def by_equations_5_and_6(b, n, m, phi):
    retardation_days = np.array([0.001, 0.01, 0.1, 1, 10, 100])
    return KelvinChain(b * phi * (retardation_days / 0.002) ** n * [1, 1, 1, 1, 1, 1.2], m, MODULI)


TABLE_6 = by_equations_5_and_6(
    b=np.array([1.424, 0.8, 0.8569, 0.8249, 0.8589, 0.8903]),
    n=np.array([0.6433, -12.49, 0.4646, -8.352e-3, -0.1338, -0.1286]),
    m=np.array([0.2925, 9.696e-3, 0.9883, 0.1073, -0.1573, -0.2415]),
    phi=np.array([1.424, 0.366, 0.8569, 0.8248, 0.8589, 0.8903]),
)


def from_table_7(age):
    t_s = recording_times(57)
    strain = 6 * table_7_compliance(t_s, age) + np.random.default_rng(age).normal(0, 2e-6, t_s.size)
    return AgedCreep(measure_creep(t_s, strain, 6, MODULUS_MPA[age]), age * DAY)


@pytest.mark.parametrize(("age", "tolerance"), [(1, 0.005), (2, 0.0335), (3, 0.005), (7, 0.005)])
def test_table_6_gives_table_7(age, tolerance):
    moduli = [TABLE_6.spring_MPa(age * DAY), *1 / TABLE_6.unit_compliances_per_MPa(age * DAY)]
    assert moduli == pytest.approx(TABLE_7[age], rel=tolerance)


def test_a_load_history_is_the_sum_of_its_steps():
    strain = TABLE_6.strain(np.array([0.5, 2, 30]) * DAY, [(1 * DAY, 5), (3 * DAY, 8), (7 * DAY, 0)])
    late = sum(step * table_7_compliance((30 - age) * DAY, age) for age, step in ((1, 5), (3, 3), (7, -8)))
    assert strain == pytest.approx([0, 5 * table_7_compliance(DAY, 1), late], rel=0.005)


def test_the_fit_reproduces_the_curves_of_table_7_and_predicts_an_age_left_out():
    tests = [from_table_7(age) for age in TABLE_7]
    chain = fit_kelvin_chain(tests, moduli_of(tests)).chain
    assert max(test.error(chain) for test in tests) < 0.01
    assert max(leave_one_age_out(tests, MODULI)[2:]) < 0.03  # 3 and 7 days, as in the paper


def test_the_fit_to_the_curves_of_table_4_predicts_an_age_left_out():
    """The paper's own chain misses these curves by 3 to 9 %."""
    tests = [
        AgedCreep(measure_creep(*lever_test(a), BURGERS[a][0], MODULUS_MPA[a]), a * DAY) for a in BURGERS
    ]
    assert max(leave_one_age_out(tests, MODULI)) < 0.09


def test_the_chain_predicts_a_recovery_that_it_was_not_fitted_to():
    t_s, tests = recording_times(80), []
    for age in TABLE_7:
        strain = TABLE_6.strain(age * DAY + t_s, [(age * DAY, 6), ((age + 50) * DAY - 300, 0)])
        tests.append(AgedCreep(measure_creep(t_s, strain, 6, MODULUS_MPA[age]), age * DAY))
    chain = fit_kelvin_chain(tests, MODULI).chain
    assert max(test.recovery_error(chain) for test in tests) < 0.02


def test_one_loading_age_shows_no_ageing():
    with pytest.raises(AnalysisError, match="2 or more loading ages"):
        fit_kelvin_chain([from_table_7(7)] * 2, MODULI)
