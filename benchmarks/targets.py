"""Each row of `make bench`: what is measured, and the target that it is held against."""

from typing import NamedTuple

from benchmarks import backfill, page, reading, station, storing, tracker

# "The same in year 1 and year 10", allowing for the scatter of a timing.
SAME_WITHIN = 1.25


class Figure(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def under(work, value, limit, unit, note=""):
    return Figure(work, f"{float(f'{value:.3g}'):g} {unit}{note}", f"under {limit:g} {unit}", value < limit)


def _against_fastest(work, rates, peers, factor):
    ratio = rates["creepwatch"] / max(rates[name] for name in peers)
    others = ", ".join(f"{name} {rates[name]:,.0f}" for name in peers)
    measured = f"{rates['creepwatch']:,.0f} rows/s; {others}: {ratio:.2f}×"
    return Figure(work, measured, f"{factor}× the fastest peer", ratio >= factor)


def blocks():
    rates = storing.measure(in_blocks=True)
    yield _against_fastest("storing blocks; peers write rows", rates, ("PyMeasure", "QCoDeS"), 3)
    yield _against_fastest("the same; peers write binary arrays", rates, ("QCoDeS arrays", "crappy HDF5"), 3)


def rows():
    rates = storing.measure(in_blocks=False)
    yield _against_fastest("storing a row at a time", rates, ("PyMeasure", "QCoDeS", "crappy"), 1)


def _cost(when, cost):
    yield under(f"64 rigs {when}: CPU", cost["cpu_pct"], 25, "% of a core")
    yield under(f"64 rigs {when}: memory", cost["memory_MB"], 200, "MB")
    dropped = "none" if cost["none_dropped"] else "some"
    measured = f"{dropped}, at {cost['samples_per_s']:,.0f} samples/s"
    yield Figure(f"64 rigs {when}: samples dropped", measured, "none", cost["none_dropped"])


def _lateness(report, found):
    note = f" (a report takes {found['report_s']:.1f} s)"
    return under(f"poll lateness, 99th percentile; {report}", found["p99_ms"], 10, "ms", note)


def load():
    found = station.measure_young()
    yield from _cost("in their first hour", found["cost"])
    yield _lateness("reports by command", found["by_command"])
    yield _lateness("reports from the page", found["by_page"])
    mail = found["mail"]
    note = f" (median {mail['median_s']:.2f} s; {mail['pictures']} with a picture)"
    yield under(
        f"deciding reading to mail accepted, slowest of {station.BREAKS}", mail["longest_s"], 1, "s", note
    )
    yield under(
        "memory after those reports and mails, and a test planned", found["memory_after_MB"], 200, "MB"
    )


def restart():
    found = station.measure_old()
    yield under("restart with 64 year-old tests, after a stop", found["after_stop_s"], 3, "s")
    yield under("the same, after a kill", found["after_kill_s"], 3, "s")
    yield from _cost("a year old", found["cost"])
    yield _lateness("reports of a year from the page", found["by_page"])


def update():
    ms = tracker.update_ms()
    met = max(ms.values()) < min(2, SAME_WITHIN * min(ms.values()))
    measured = f"{ms[1]:.2f} ms in year 1, {ms[10]:.2f} ms in year 10"
    yield Figure("one tracker update", measured, f"under 2 ms, and within {SAME_WITHIN - 1:.0%}", met)


def replay():
    small_s, large_s = tracker.replay_s(100_000), tracker.replay_s(1_000_000)
    yield under("replay of a million records", large_s, 10, "s")
    yield Figure(
        "against 100,000 records", f"{large_s / small_s:.1f}×", "at most 12×", large_s <= 12 * small_s
    )


def mirror():
    for server, found in backfill.measure().items():
        measured = (
            f"{found['rows_per_s']:,.0f} rows/s; Point {found['peer_rows_per_s']:,.0f}: {found['ratio']:.2f}×"
        )
        target = backfill.TARGET_RATIO
        yield Figure(f"backfill to {server}", measured, f"{target:g}× `Point`", found["ratio"] >= target)


def commands():
    for command, took_s in station.measure_commands().items():
        yield under(f"`creepwatch {command}`", took_s, 0.4, "s")


def files():
    for form, found in reading.measure().items():
        measured = f"{found['creepwatch_s']:.2f} s; pandas {found['pandas_s']:.2f}: {found['ratio']:.1f}×"
        target = reading.TARGET_RATIO
        yield Figure(
            f"reading a million rows: {form}", measured, f"at most {target:g}×", found["ratio"] <= target
        )


def browser():
    found = page.measure(repeats=3)
    for work, key in ("its curve is drawn", "open"), ("it can be zoomed", "interactive"):
        note = f" ({found[f'{key}_new_browser_s']:.2f} s in a new browser)"
        yield under(f"the page of a year-long test: {work}", found[f"{key}_s"], page.TARGET_OPEN_S, "s", note)
    yield under("a new reading shows on the page", found["reading_s"], page.TARGET_READING_S, "s")


ROWS = {
    row.__name__: row
    for row in (blocks, rows, load, restart, update, replay, mirror, commands, files, browser)
}
