"""What the online analysis costs, in CPU time.

Run from the checkout: python -m benchmarks.tracker
"""

import copy
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from creepwatch.demo import specimens
from creepwatch.monitor import Monitor
from tests.analysis.curves import DAY, anchor, daily_wave, with_stress

YEAR = 365 * DAY
TIMED_UPDATES = 30
REPEATS = 7
# Records fed before each timed update, which is about all that lie between two updates in year 1. It is the
# same at every age, since the longer other work has run, the less of an update the processor's caches hold.
LEAD_IN = 400


def update_ms(years=(1, 10)):
    """By age, the median cost of a record that brings an update, with a model, stress and temperature."""
    rng = np.random.default_rng(0)
    t_s = np.arange(0, 1.4 * max(years) * YEAR, 600.0)
    curve = with_stress(daily_wave(anchor(t_s[-1], tertiary_from=1, t_s=t_s), rng, logged=True), rng)
    monitor, fed, starts = Monitor(specimens.life_model(specimens.earlier_anchors())), 0, {}
    for year in years:
        until = int(t_s.searchsorted(year * YEAR))
        monitor.feed(*curve.rows(slice(fed, until)).columns)
        fed, starts[year] = until, list(_before_updates(copy.deepcopy(monitor), curve, until))
    costs_s = {year: [] for year in years}
    # In turns, so that a busy spell of the computer falls on all ages alike.
    for _ in range(REPEATS):
        for turn in zip(*starts.values(), strict=False):
            for year, (state, row) in zip(years, turn, strict=True):
                monitor.restore(state)
                costs_s[year].append(_update_cost_s(monitor, curve, row))
    return {year: 1000 * median(each) for year, each in costs_s.items()}


def _before_updates(monitor, curve, first):
    """For each of the next updates: the state LEAD_IN records before it, and the row that brings it."""
    scout = copy.deepcopy(monitor)
    lines = scout.feed(*curve.rows(slice(first, int(first * 1.008**TIMED_UPDATES))).columns)
    for row in curve.t_s.searchsorted([line["t_s"] for line in lines[1:]]):
        monitor.feed(*curve.rows(slice(first, row - LEAD_IN)).columns)
        first = row - LEAD_IN
        yield monitor.state(), row


def _update_cost_s(monitor, curve, row):
    monitor.feed(*curve.rows(slice(row - LEAD_IN, row)).columns)
    columns = curve.rows(slice(row, row + 1)).columns
    started = time.process_time()
    (_,) = monitor.feed(*columns)
    return time.process_time() - started


def replay_s(records):
    """`creepwatch replay --json` of an anchor recorded once a second, from the start of Python to its end."""
    curve = anchor(float(records), t_s=np.arange(float(records)))
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "creepwatch",
            "replay",
            curve.write(Path(folder, "curve.csv")),
            "--json",
        ]
        before = os.times()
        subprocess.run(command, check=True, capture_output=True)
        after = os.times()
    spent_s = after.children_user + after.children_system - before.children_user - before.children_system
    # Windows does not count the time of child processes.
    return spent_s or after.elapsed - before.elapsed


def main():
    for year, cost_ms in update_ms().items():
        print(f"one update in year {year:<2}        {cost_ms:5.2f} ms  (target: under 2 ms)")
    small_s, large_s = replay_s(100_000), replay_s(1_000_000)
    print(f"replay of 100,000 records    {small_s:5.2f} s")
    print(f"replay of 1,000,000 records  {large_s:5.2f} s   (target: under 10 s)")
    print(f"the ratio of the two         {large_s / small_s:5.2f}     (target: at most 12)")


if __name__ == "__main__":
    main()
