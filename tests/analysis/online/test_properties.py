"""The updates depend on the records alone."""

import json
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analysis.errors import AnalysisError
from analysis.life.learning import failure_from_curve, learn_life_model
from creepwatch.monitor import Monitor
from tests.analysis.curves import DAY, anchor, broken, disturbed

RECORDS = 150
TROUBLES = (
    ("daily_wave_logged", "spikes", "pump_cycle_logged"),
    ("reloading_logged", "missing", "quantisation"),
    ("reseating", "repeated_times", "knocks"),
)
troubles = st.sampled_from(TROUBLES)
cuts = st.lists(st.integers(0, RECORDS), min_size=1, max_size=6).map(sorted)
few = settings(max_examples=4, phases=[Phase.generate])  # shrinking would take minutes


def _anchor(life_s, seed):
    # Uneven times, since on an even grid a rounding error can decide a tie.
    rows = np.arange(RECORDS) + np.random.default_rng(seed).uniform(0, 0.5, RECORDS)
    return anchor(life_s, seed, t_s=life_s * rows / RECORDS)


@cache
def _model(scale=1.0):
    curves = [_anchor(days * DAY, days) for days in (3, 8, 20, 50)]
    return learn_life_model("m", [failure_from_curve("c", scale * each.t_s, each.strain) for each in curves])


@cache
def _whole(nuisances, with_model=True):
    curve = _anchor(12 * DAY, 1)
    for nuisance in nuisances:
        curve = disturbed(curve, nuisance)
    curve = broken(curve)
    lines = Monitor(_model() if with_model else None).feed(*curve.columns)
    assert {"tertiary_onset", "failed"} <= {kind for line in lines for kind in line["alerts"]}
    return curve, lines


def _blocks(curve, rows):
    return [curve.rows(slice(*ends)).columns for ends in zip([0, *rows], [*rows, None], strict=True)]


@few
@given(troubles, cuts | st.just(list(range(1, RECORDS))))
def test_the_size_of_the_blocks_changes_nothing(nuisances, rows):
    (curve, lines), monitor = _whole(nuisances), Monitor(_model())
    assert [line for block in _blocks(curve, rows) for line in monitor.feed(*block)] == lines


@few
@given(troubles, st.integers(1, RECORDS - 40))
def test_a_prefix_of_the_records_gives_a_prefix_of_the_updates(nuisances, count):
    curve, lines = _whole(nuisances)
    early = Monitor(_model()).feed(*curve.rows(slice(count)).columns)
    assert early == lines[: len(early)]
    assert lines[len(early)]["t_s"] >= curve.t_s[count]


@pytest.mark.parametrize("nuisances", TROUBLES)
def test_saving_and_restoring_after_any_record_changes_nothing(nuisances):
    curve, lines = _whole(nuisances)
    saved, resumed = json.dumps(Monitor().state()), []
    for block in _blocks(curve, range(1, len(curve.t_s))):
        monitor = Monitor(_model())
        monitor.restore(json.loads(saved))
        resumed += monitor.feed(*block)
        saved = json.dumps(monitor.state(), allow_nan=False)
    assert resumed == lines


@few
@given(troubles, st.sampled_from([2.0**-20, 1 / 3571, 7.3, 2.0**8]))
def test_scaling_time_and_the_two_settings_scales_every_time(nuisances, scale):
    curve, lines = _whole(nuisances, with_model=False)
    monitor = Monitor(warn_before_s=scale * DAY, disturbance_period_s=scale * DAY)
    scaled = monitor.feed(scale * curve.t_s, *curve.columns[1:])
    for line, other in zip(lines, scaled, strict=True):
        for key, value in line.items():
            if isinstance(value, float):
                factor = 1 / scale if key.endswith("_per_s") else scale if key.endswith("_s") else 1
                assert other[key] == pytest.approx(factor * value, rel=1e-5, abs=0), key
            else:
                assert other[key] == value, key


def test_the_saved_state_does_not_grow_with_age():
    curve, monitor = anchor(3650 * DAY, tertiary_from=1, t_s=np.linspace(0, 3650 * DAY, 8000)), Monitor()
    for block in _blocks(curve, [2000, 4000, 6000]):
        monitor.feed(*block)
        assert len(json.dumps(monitor.state())) < 70_000


@pytest.mark.parametrize(
    ("part", "damage", "message"),
    [
        ("tracker", lambda saved: saved | {"version": -1}, "version -1"),
        ("tracker", lambda saved: saved | {"history": {}}, "damaged"),
        ("tracker", lambda saved: None, "not a monitor's"),
        ("rules", lambda saved: {}, "damaged"),
    ],
)
def test_a_state_that_cannot_be_read_is_refused_and_changes_nothing(part, damage, message):
    state, monitor = Monitor().state(), Monitor()
    monitor.feed(1.0, 0.001)
    before = monitor.state()
    with pytest.raises(AnalysisError, match=message):
        monitor.restore(state | {part: damage(state[part])})
    assert monitor.state() == before
