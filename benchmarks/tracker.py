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


def update_ms(years=(1, 10)):
    """By age, the median cost of a record that brings an update, with a model, stress and temperature."""
    rng = np.random.default_rng(0)
    t_s = np.arange(0, 1.4 * max(years) * YEAR, 600.0)
    curve = with_stress(daily_wave(anchor(t_s[-1], tertiary_from=1, t_s=t_s), rng, logged=True), rng)
    monitor, fed, starts = Monitor(specimens.life_model(specimens.earlier_anchors())), 0, {}
    for year in years:
        until = int(t_s.searchsorted(year * YEAR))
        monitor.feed(*curve.rows(slice(fed, until)).columns)
        fed, starts[year] = until, (copy.deepcopy(monitor), until)
    costs = {year: [] for year in years}
    # In turns, so that a busy spell of the computer falls on all ages alike.
    for _ in range(REPEATS):
        for year, (start, first) in starts.items():
            costs[year] += _update_costs_s(copy.deepcopy(start), curve, first)
    return {year: 1000 * median(each) for year, each in costs.items()}


def _update_costs_s(monitor, curve, first):
    """Each update is brought by one record, after a block of those that bring none."""
    scout = copy.deepcopy(monitor)
    lines = scout.feed(*curve.rows(slice(first, int(first * 1.008**TIMED_UPDATES))).columns)
    costs_s = []
    for row in curve.t_s.searchsorted([line["t_s"] for line in lines]):
        monitor.feed(*curve.rows(slice(first, row)).columns)
        columns, first = curve.rows(slice(row, row + 1)).columns, row + 1
        started = time.process_time()
        monitor.feed(*columns)
        costs_s.append(time.process_time() - started)
    return costs_s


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
