import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.recording import DOCUMENTED_SCHEDULE, Cause, RecordingPolicy, next_due

START = 1.8e9


def choose(t_s, strain, cuts=(), quality=None, last_record=None):
    policy = RecordingPolicy(DOCUMENTED_SCHEDULE, START, [1e-4], last_record)
    quality = np.zeros(len(t_s), np.uint8) if quality is None else quality
    blocks = [rows for rows in np.split(np.arange(len(t_s)), sorted(cuts)) if len(rows)]
    return np.concatenate(
        [policy.choose(START + t_s[rows], strain[rows, None], quality[rows, None]) for rows in blocks]
    )


@pytest.mark.parametrize(
    ("elapsed_s", "due_s"),
    [(0, 1), (0.7, 1), (3599, 3600), (3600, 3660), (10_799, 10_800), (10_800, 11_400), (1e8, 100_000_200)],
)
def test_the_next_record_is_due_on_the_documented_grid(elapsed_s, due_s):
    assert next_due(DOCUMENTED_SCHEDULE, elapsed_s) == due_s


@given(st.lists(st.integers(0, 4000), max_size=8))
def test_the_choice_does_not_depend_on_how_readings_are_cut_into_blocks(cuts):
    t_s = 3500 + 0.1 * np.arange(4000)
    strain = 1e-6 * (t_s - 3500) + 1e-3 * (t_s > 3800)
    assert choose(t_s, strain, cuts).tolist() == choose(t_s, strain).tolist()


def test_a_change_between_scheduled_records_is_kept_at_once():
    t_s = 12_000 + np.arange(1, 599.0)
    causes = choose(t_s, 2e-4 * (t_s >= 12_300), last_record=START + 12_000 - 600)
    assert t_s[causes == Cause.CHANGE].tolist() == [12_300]


def test_the_start_and_end_of_a_gap_are_kept():
    t_s = 12_000 + np.arange(0, 599.0)
    bad = (t_s >= 12_100) & (t_s < 12_200)
    causes = choose(t_s, np.where(bad, np.nan, 0.0), quality=bad.astype(np.uint8))
    assert t_s[causes == Cause.QUALITY].tolist() == [12_100, 12_200]


def test_a_sensor_noisier_than_the_threshold_does_not_flood_the_store():
    t_s = 20_000 + 0.1 * np.arange(30_000)
    causes = choose(t_s, np.random.default_rng(1).normal(0, 2e-4, len(t_s)), range(0, len(t_s), 10))
    assert np.count_nonzero(causes[3000:]) < 10
