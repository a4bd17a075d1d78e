import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.thinning import thin


@given(st.integers(0, 2**32), st.integers(1, 5000), st.integers(15, 600), st.sampled_from([-50.0, 0.0, 1e6]))
def test_ends_extremes_and_holes_survive_within_the_budget(seed, count, points, start_s):
    random = np.random.default_rng(seed)
    t_s = start_s + np.cumsum(random.choice([0, 0.01, 1, 600], count))
    values = random.normal(size=count)
    values[random.integers(count, size=count // 1000)] = np.nan
    kept = thin(t_s, values, points)
    assert len(kept) <= points
    assert np.all(np.diff(kept) > 0)
    assert {0, count - 1, np.nanargmin(values), np.nanargmax(values)} <= set(kept)
    assert np.isnan(values[kept]).any() == np.isnan(values).any()


def test_the_first_and_last_decades_of_a_long_test_keep_their_shape():
    t_s = np.concatenate([np.arange(1.0, 3600), np.arange(3600, 3e7, 600), 3e7 + np.arange(-30, 0, 0.01)])
    values = np.log(t_s) - np.log(3e7 - t_s)
    kept = thin(t_s, values)
    assert np.abs(np.interp(t_s, t_s[kept], values[kept]) - values).max() < 0.01 * np.ptp(values)
