"""How often the online analysis raises a false alarm or misses a failure, on simulated curves.

Run from the checkout: python -m benchmarks.tracker_alarms [SEEDS [FIRST_SEED]]
"""

import sys

import numpy as np

from tests.analysis.curves import DAY, EPOXY_FITS, NUISANCES, anchor, broken, disturbed, epoxy
from tests.analysis.online.shapes import any_anchor
from tests.analysis.online.watching import watch

HEADINGS = ("epoxy quiet", "its rate", "warned", "timely", "premature", "its rate", "break")
RATE_WITHIN = 0.25


def _has_rate(line, curve):
    return abs((line["min_rate_per_s"] or 0) / curve.true_rates()[1].min() - 1) < RATE_WITHIN


def epoxy_outcome(nuisance, seed):
    """Whether 57 days raised no alert, and whether the minimum rate under a constant load was right."""
    curve = epoxy(list(EPOXY_FITS)[seed % len(EPOXY_FITS)], seed)
    seen = watch(disturbed(curve, nuisance, seed))
    return not seen.alerts, None if "load" in nuisance else _has_rate(seen.lines[-1], curve)


def anchor_outcome(nuisance, seed):
    """Onset before 98 % of life, 3 % after the rate doubled, too early or twice; the rate; the break."""
    if nuisance.startswith("unloading"):
        return (None,) * 5
    life_s = (100 * DAY) ** np.random.default_rng([seed, 3]).random()
    curve = anchor(life_s, seed) if seed % 2 else any_anchor(seed // 2)
    seen = watch(broken(disturbed(curve, nuisance, seed)))
    ages, rates = curve.true_rates()
    stretch = seen.curve.t_s[-1] / curve.t_s[-1]
    onsets = [age * stretch for age in seen.raised("tertiary_onset")] or [np.inf]
    failed_s = [line["t_s"] for line in seen.lines if "failed" in line["alerts"]]
    return (
        onsets[0] <= 0.98,
        onsets[0] <= ages[rates < 2 * rates.min()][-1] + 0.03,
        len(onsets) > 1 or onsets[0] < ages[rates.argmin()] - 0.05,
        None if "load" in nuisance else _has_rate(seen.at(0.9 / stretch), curve),
        bool(failed_s) and failed_s[0] >= 0.97 * curve.t_s[-1],
    )


def outcomes(nuisance, seeds):
    """For each heading, the outcomes of the curves that it applies to."""
    rows = [(*epoxy_outcome(nuisance, seed), *anchor_outcome(nuisance, seed)) for seed in seeds]
    return [[each for each in column if each is not None] for column in zip(*rows, strict=True)]


def _print_row(label, columns):
    print(
        f"{label:20}", *(f"{f'{sum(each)}/{len(each)}' if each else '':>11}" for each in columns), flush=True
    )


def main(count=20, first=0):
    print(f"{'':20}", *(f"{heading:>11}" for heading in HEADINGS))
    totals = [[] for _ in HEADINGS]
    for number, nuisance in enumerate(NUISANCES):
        columns = outcomes(nuisance, range(first + number * count, first + (number + 1) * count))
        _print_row(nuisance, columns)
        totals = [total + column for total, column in zip(totals, columns, strict=True)]
    _print_row("all", totals)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
