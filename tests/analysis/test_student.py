import numpy as np
import pytest
from scipy.special import stdtr

from analysis.student import chance_above, score_with_chance_above

FREEDOMS = (1, 2, 3, 4, 5, 7.5, 13, 30, 146, 1000, 1_000_000)


@pytest.mark.parametrize(
    ("chance", "freedom", "score"),
    [(0.025, 1, 12.706), (0.05, 5, 2.015), (0.005, 10, 3.169), (0.025, 120, 1.980), (0.9, 30, -1.310)],
)
def test_scores_are_those_of_the_printed_tables(chance, freedom, score):
    assert score_with_chance_above(chance, freedom) == pytest.approx(score, abs=5e-4)


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_chances_are_scipys(freedom):
    scores = np.r_[0, np.geomspace(1e-3, 30, 40), -np.geomspace(1e-3, 1e6, 20)]
    found = [chance_above(score, freedom) for score in scores]
    assert found == pytest.approx(stdtr(freedom, -scores), rel=1e-8, abs=0)


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_scores_have_their_chance_by_scipy_even_far_out_in_the_tail(freedom):
    chances = np.r_[np.geomspace(1e-105, 0.01, 30), np.linspace(0.02, 0.98, 25), 0.5, 1 - 1e-9]
    scores = np.array([score_with_chance_above(chance, freedom) for chance in chances])
    assert stdtr(freedom, -scores) == pytest.approx(chances, rel=1e-8, abs=0)
