import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from creepwatch.report.conditions import Condition, keeping_of
from creepwatch.report.gaps import Gap, covered_s, unrecorded
from creepwatch.report.parts import say_share
from creepwatch.store.entities import Event
from daq.recording import Cause
from tests.report.stores import DAY, HOUR, LOADED_AT, anchor_records, schedule


def records_at(t_s):
    return anchor_records(t_s, np.ones(len(t_s)))


def spans(gaps):
    return [(gap.start - LOADED_AT, gap.end - LOADED_AT) for gap in gaps]


def test_time_within_is_weighted_by_time_and_a_gap_is_not_within():
    # Most records are of the first hour, which is too warm. Hours 50 to 70 were not recorded.
    t_s = schedule(100 * HOUR)
    t_s = t_s[(t_s <= 50 * HOUR) | (t_s >= 70 * HOUR)]
    warmth = Condition("temperature", "°C", np.where(t_s < HOUR, 30.0, 22.0), (21, 25))
    records = records_at(t_s)
    kept = keeping_of(warmth, records.time, unrecorded(records, []), LOADED_AT, LOADED_AT + 100 * HOUR)
    assert (kept.within_s, kept.outside_s, kept.unknown_s) == (79 * HOUR, HOUR, 20 * HOUR)
    assert (kept.lowest, kept.mean, kept.highest) == pytest.approx((22, (30 + 79 * 22) / 80, 30))


@given(
    st.dictionaries(st.integers(-5, 45), st.sampled_from([0.0, 1.0, np.nan]), min_size=1),
    st.sets(st.integers(0, 40), max_size=3),
)
def test_the_shares_agree_with_a_count_of_seconds(values, gap_starts):
    times, gaps = np.array(sorted(values), float), [Gap(start, start + 0.5, "") for start in gap_starts]
    condition = Condition("", "", np.array([values[time] for time in times]), (0.5, 1.5))
    standing, seconds = np.nan, []
    for second in range(-5, 40):
        standing = np.nan if second in gap_starts else values.get(second, standing)
        seconds += [standing] * (second >= 0)
    within, outside = seconds.count(1.0), seconds.count(0.0)
    kept = keeping_of(condition, times, gaps, 0, 40)
    found = kept and (kept.within_s, kept.outside_s, kept.unknown_s)
    assert found == ((within, outside, 40 - within - outside) if within + outside else None)


@pytest.mark.parametrize("until_s", [5, HOUR + 60, HOUR + 120, 3 * HOUR + 600, 3 * DAY])
def test_a_slower_stretch_of_the_schedule_is_no_gap(until_s):
    assert unrecorded(records_at(schedule(until_s)), []) == []


def test_the_calm_between_bursts_of_records_is_no_gap():
    due = schedule(DAY)
    t_s = np.sort(np.concatenate([due, *(start + np.arange(1, 12) for start in due[-9::2])]))
    records = records_at(t_s)
    records.cause[~np.isin(t_s, due)] = Cause.CHANGE
    assert unrecorded(records, []) == []


def test_a_logged_gap_counts_once_even_if_it_is_shorter_than_the_schedule():
    t_s = schedule(DAY)
    t_s = t_s[(t_s <= 100) | (t_s >= 200)]
    events = [
        Event(LOADED_AT + until, "gap", "", details={"since": LOADED_AT + since})
        for since, until in ((97, 199.5), (5 * HOUR + 10, 5 * HOUR + 70))
    ]
    assert spans(unrecorded(records_at(t_s), events)) == [(100, 199.5), (5 * HOUR + 10, 5 * HOUR + 70)]


def test_gaps_that_overlap_are_not_counted_twice():
    assert covered_s([Gap(0, 10, ""), Gap(2, 4, ""), Gap(8, 12, ""), Gap(20, 21, "")]) == 13


def test_a_share_is_never_rounded_to_all_or_nothing():
    said = [say_share(share) for share in (0, 1e-6, 0.5, 0.99999, 1)]
    assert said == ["0 %", "< 0.1 %", "50.0 %", "> 99.9 %", "100 %"]
