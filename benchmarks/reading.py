"""How fast a million-row CSV file is read, against pandas.read_csv.

Run from the checkout: python -m benchmarks.reading
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from creepwatch.files.curves import read_curve

ROWS = 1_000_000
TARGET_RATIO = 3.0
_REPEATS = 3


@dataclass(frozen=True)
class Form:
    """A way to write the same test, and what pandas must be told to get numbers and dates from it."""

    row: str
    told: dict[str, Any] = field(default_factory=dict)
    gaps: bool = False
    digits: str | None = None  # one format for all measured values


FORMS = {
    "plain numbers": Form("{t},{strain},{load},{degC}"),
    "decimal commas": Form("{t};{strain};{load};{degC}", {"sep": ";", "decimal": ","}),
    "exponents": Form("{t},{strain},{load},{degC}", digits=".6e"),
    "all 17 digits": Form("{t},{strain},{load},{degC}", digits=".17g"),
    "quoted cells": Form('"{t}","{strain}","{load}","{degC}"'),
    "empty cells": Form("{t},{strain},{load},{degC}", gaps=True),
    "a text column": Form("{t},{strain},{load},{degC},{state}"),
    "time stamps": Form("{stamp},{strain},{load},{degC}", {"parse_dates": ["date"]}),
}
_TITLES = {
    "t": "time [s]",
    "stamp": "date",
    "strain": "strain [%]",
    "load": "load [kN]",
    "degC": "temperature [degC]",
    "state": "state",
}


def write(path: Path, form: Form, rows: int) -> None:
    noise = np.random.default_rng(1).normal(size=rows).tolist()
    stamps = np.datetime_as_string(np.datetime64("2025-01-01T00:00:00") + np.arange(rows)).tolist()
    with path.open("w", encoding="utf-8") as file:
        print(form.row.format_map(_TITLES), file=file)
        for row, (stamp, jitter) in enumerate(zip(stamps, noise, strict=True)):
            line = form.row.format(
                t=f"{row:.1f}",
                stamp=stamp,
                strain=format(0.2 + 0.01 * row**0.3 + 1e-4 * jitter, form.digits or ".6f"),
                load=format(50 + 0.01 * jitter, form.digits or ".3f"),
                degC="" if form.gaps and row % 10 else format(23 + 0.1 * jitter, form.digits or ".2f"),
                state="holding",
            )
            print(line.replace(".", form.told.get("decimal", ".")), file=file)


def cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def peak_MB(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def measure(rows: int = ROWS) -> dict[str, dict[str, float]]:
    """For each form: the best CPU time of each reader, their ratio, and creepwatch's peak memory."""
    import pandas

    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "test.csv"
        for name, form in FORMS.items():
            write(path, form, rows)
            ours, theirs = partial(read_curve, path), partial(pandas.read_csv, path, **form.told)
            if not len(ours().t_s) == len(theirs()) == rows:
                raise RuntimeError(f"{name}: rows were lost")
            ours_s, theirs_s = np.min([(cpu_s(ours), cpu_s(theirs)) for _ in range(_REPEATS)], axis=0)
            figures[name] = {
                "creepwatch_s": float(ours_s),
                "pandas_s": float(theirs_s),
                "ratio": float(ours_s / theirs_s),
                "peak_MB": peak_MB(ours),
            }
    return figures


def main() -> None:
    print(f"{ROWS:,} rows, CPU time. The target is at most {TARGET_RATIO:g} times that of pandas.")
    for name, each in measure().items():
        print(
            f"{name:15} creepwatch {each['creepwatch_s']:.2f} s  pandas {each['pandas_s']:.2f} s  "
            f"ratio {each['ratio']:.1f}  peak {each['peak_MB']:.0f} MB"
        )


if __name__ == "__main__":
    main()
