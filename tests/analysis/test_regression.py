import math

import numpy as np
import pytest

from analysis.errors import AnalysisError
from analysis.regression import fit_line

# The first of Anscombe's (1973) four sets, whose fit is in many textbooks.
X = [10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5]
Y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68]


def test_anscombes_line():
    line = fit_line(X, Y)
    found = (line.intercept, line.slope, line.r_squared, line.residual_sd, line.slope_se, line.n)
    assert found == pytest.approx((3.0001, 0.5001, 0.6665, 1.2366, 0.1179, 11), abs=1e-4)
    assert line.slope_interval(0.95) == pytest.approx((0.2334, 0.7668), abs=1e-4)
    assert line.confidence_interval(0.0, 0.95) == pytest.approx((0.4557, 5.5444), abs=1e-4)


def test_the_gels_monkman_grant_line_and_prediction_interval(shared):
    table = np.loadtxt(shared / "files/gel-life-table.txt", usecols=(3, 6), comments="%")
    line = fit_line(np.log(table[:, 1]), np.log(table[:, 0]))
    assert (line.intercept, line.slope, line.r_squared) == pytest.approx(
        (-0.92255, -0.9704, 0.9848), abs=1e-4
    )
    assert np.exp(line.prediction_interval(math.log(1e-5), 0.9)) == pytest.approx((13_986, 57_145), abs=1)


def test_two_points_give_a_line_without_bounds():
    line = fit_line([1, 3], [2, 6])
    assert line.at(5.0) == pytest.approx(10)
    assert line.prediction_interval(2.0, 0.9) == line.slope_interval(0.9) == (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ([1], [1], "at least 2"),
        ([0.1 + 0.2, 0.3, 0.3], [1, 2, 3], "same x"),
        ([1, 2, math.nan], [1, 2, 3], "missing"),
        ([1, 2, 3], [1, 2], "one y for each x"),
    ],
)
def test_points_that_give_no_line_are_refused(x, y, cause):
    with pytest.raises(AnalysisError, match=cause):
        fit_line(x, y)
