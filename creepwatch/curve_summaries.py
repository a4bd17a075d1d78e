"""What `replay` and `analyze` print for people."""

from bisect import bisect_right
from typing import Any

from rich.console import Console
from rich.table import Table

from analysis.hindsight import Hindsight
from analysis.life.cautions import NO_MODEL
from creepwatch.quantities import say_duration

Line = dict[str, Any]
ROWS = 10  # evenly over the test, beside those with an alert


def print_replay(name: str, lines: list[Line]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    last = lines[-1]
    console.print(f"{name}: {len(lines):,} updates over {say_duration(last['t_s'])}\n")
    table = Table(box=None, pad_edge=False)
    for heading in ("time", "stage", "rate [1/s]", "Monkman-Grant", "failure (90 %)", "alerts"):
        table.add_column(heading, overflow="fold")
    for line in _telling(lines):
        table.add_row(
            _time(line["t_s"]),
            line["stage"],
            _number(line["rate_per_s"]),
            _monkman_grant(line),
            _forecast(line),
            ", ".join([*line["alerts"], *(f"{kind} withdrawn" for kind in line["withdrawn"])]),
        )
    console.print(table, "")
    running = next((line for line in reversed(lines) if line["stage"] != "failed"), last)
    facts = {
        "minimum rate": _number(last["min_rate_per_s"], " /s"),
        "onset of tertiary creep": _time(last["onset_s"]),
        "  detected at": _time(last["onset_detected_s"]),
        "  0.2 % offset": _time(last["offset_onset_s"]),
        "last forecast rests on": running["method"] or "",
    }
    _print_facts(console, facts)
    if not any(line["alerts"] for line in lines):
        console.print("No alert was raised.")
    if running["method"]:
        for caution in running["cautions"]:
            if caution != NO_MODEL:  # the command says that itself, with its option
                console.print(f"Caution: {caution}")


def print_hindsight(name: str, found: Hindsight) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{name} {'failed' if found.failed else 'has not failed'}: {found.reason}.\n")
    facts = {
        "duration": _time(found.duration_s),
        "loaded at": _time(found.loaded_s or None),
        "unloaded at": _time(found.unloaded_s),
        "initial strain": _percent(found.initial_strain),
        "minimum rate": _number(found.min_rate_per_s, " /s") or "none stands out from the noise",
        "  reached at": _time(found.min_rate_at_s),
        "onset of tertiary creep": _time(found.onset_s) or "none",
        "  0.2 % offset": _time(found.offset_onset_s),
        "rupture": _time(found.failure_s),
        "  by the two lines": _time(found.failure_intersection_s),
        "  by the drop of the load": _time(found.failure_load_drop_s),
        "  at a strain of": _percent(found.failure_strain),
    }
    _print_facts(console, facts)


def _print_facts(console: Console, facts: dict[str, str]) -> None:
    for label, value in facts.items():
        if value:
            console.print(f"{label:27}{value}")


def _telling(lines: list[Line]) -> list[Line]:
    times = [line["t_s"] for line in lines]
    even = {max(bisect_right(times, times[-1] * (row / ROWS)) - 1, 0) for row in range(1, ROWS + 1)}
    return [line for index, line in enumerate(lines) if index in even or line["alerts"] or line["withdrawn"]]


def _monkman_grant(line: Line) -> str:
    if line["stage"] == "primary" and line["mg_failure_lo_s"] is not None:
        return f"not before {_time(line['mg_failure_lo_s'])}"
    return _time(line["mg_failure_s"])


def _forecast(line: Line) -> str:
    early, late = line["failure_lo_s"], line["failure_hi_s"]
    if line["not_before"] and early is not None:
        return f"not before {_time(early)}"
    if early is None or late is None or early == late:
        return _time(line["failure_s"])
    return f"{_time(line['failure_s'])} ({_time(early)} to {_time(late)})"


def _time(seconds: float | None) -> str:
    """With three digits, since the times of one test lie close together."""
    if seconds is None:
        return ""
    unit, size = next(
        ((u, s) for u, s in (("d", 86400), ("h", 3600), ("min", 60)) if seconds >= 4 * s), ("s", 1)
    )
    return f"{seconds / size:,.0f} {unit}" if seconds / size >= 100 else f"{seconds / size:.3g} {unit}"


def _number(value: float | None, unit: str = "") -> str:
    return "" if value is None else f"{value:.2e}{unit}"


def _percent(ratio: float | None) -> str:
    return "" if ratio is None else f"{100 * ratio:.3g} %"
