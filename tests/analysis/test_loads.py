import pytest

from analysis.loads import bond_stress_MPa, dead_weight_kg, lever_stress_MPa

LEVER_RATIO = 375 / 125


def test_bond_stress_of_the_anchor_papers_short_term_capacity():
    assert bond_stress_MPa(157_320, 16, 75) == pytest.approx(41.73, abs=0.005)


def test_lever_stress_and_dead_weight_match_the_epoxy_papers_table_3():
    assert lever_stress_MPa(8.39, 44.60, LEVER_RATIO) == pytest.approx(5.54, rel=0.002)
    assert dead_weight_kg(5.54, 44.60, LEVER_RATIO) == pytest.approx(8.39, rel=0.002)
