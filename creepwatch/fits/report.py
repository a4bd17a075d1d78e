"""A fit's results, said once and given as a table for people or as JSON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from analysis.estimate import LEVEL, Estimate
from creepwatch.cli.output import print_json
from creepwatch.files.table import count, first_few
from creepwatch.quantities import say_duration

_A_MILLION_YEARS_S = 1e6 * 365.25 * 86400
# Values are held in the unit that their key names. These units are for reading only.
_SHOWN_IN = {"kN": 1e-3, "1/GPa": 1e3, "µm/m": 1e6}


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    value: Estimate | float | str | None
    unit: str = ""
    said_as: str = ""  # for people, in the place of a value that is meant for programs

    @property
    def said(self) -> str:
        if self.said_as:
            return self.said_as
        match self.value:
            case None:
                return "–"
            case str():
                return self.value
            case bool():
                return "yes" if self.value else "no"
            case Estimate():
                return self._say(self.value.value)
        return self._say(self.value)

    @property
    def said_bounds(self) -> str:
        if not isinstance(self.value, Estimate) or (self.value.low, self.value.high) == (-math.inf, math.inf):
            return ""
        low = self._say(self.value.low)
        return f"{low if self.unit == 's' else low.split()[0]} to {self._say(self.value.high)}"

    def _say(self, number: float) -> str:
        if self.unit == "s" and number == math.inf:
            return "no failure"
        if self.unit == "s":
            return say_duration(number) if number < _A_MILLION_YEARS_S else "over a million years"
        if self.unit == "%":
            return f"{100 * number:.3g} %"
        return f"{say_number(number * _SHOWN_IN.get(self.unit, 1))} {self.unit}".strip()


def say_number(number: float) -> str:
    """Four significant digits."""
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    return f"{number:,.0f}" if 1e3 <= abs(number) < 1e6 else f"{number:.4g}"


def naming(remark: str, names: Sequence[str]) -> list[str]:
    """A note about these tests, if there are any."""
    return [f"{remark}: {count(len(names), 'test')} ({first_few(names)})."] if names else []


@dataclass(frozen=True)
class Listing:
    """Rows that all have the same entries."""

    key: str
    title: str
    rows: Sequence[Sequence[Entry]]

    def without_empty_columns(self) -> "Listing":
        filled = {entry.key for row in self.rows for entry in row if entry.value is not None or entry.said_as}
        return replace(self, rows=[[entry for entry in row if entry.key in filled] for row in self.rows])


@dataclass(frozen=True)
class Report:
    title: str
    entries: Sequence[Entry]
    listings: Sequence[Listing] = ()
    notes: Sequence[str] = ()
    level: float = LEVEL

    def rows(self) -> list[tuple[str, str, str]]:
        """The label, value and bounds of each main result, as text."""
        return [(entry.label, entry.said, entry.said_bounds) for entry in self.entries]

    def as_dict(self) -> dict[str, Any]:
        listings = {listing.key: [_as_dict(row) for row in listing.rows] for listing in self.listings}
        return _as_dict(self.entries) | listings | {"level": self.level, "notes": list(self.notes)}

    def show(self, as_json: bool) -> None:
        if as_json:
            print_json(self.as_dict())
            return
        console = Console(markup=False, highlight=False, emoji=False)
        bounds = f"{100 * self.level:g} % bounds"
        console.print(self.title, style="bold")
        if self.entries:
            shown = 3 if any(entry.said_bounds for entry in self.entries) else 2
            console.print(_table(["", "value", bounds][:shown], [row[:shown] for row in self.rows()]))
        for listing in (listing.without_empty_columns() for listing in self.listings if listing.rows):
            console.print(listing.title, style="bold")
            headings = [entry.label for entry in listing.rows[0]]
            table = _table(headings, _cells(listing, " (", ")"))
            if console.measure(table, options=console.options.update(width=10_000)).maximum > console.width:
                table = _table(headings, _cells(listing, "\n", ""))
            console.print(table)
        for note in self.notes:
            console.print(f"Note: {note}")


def _as_dict(entries: Sequence[Entry]) -> dict[str, Any]:
    values = {e.key: e.value.value if isinstance(e.value, Estimate) else e.value for e in entries}
    bounds = {e.key: [e.value.low, e.value.high] for e in entries if isinstance(e.value, Estimate)}
    return values | {"bounds": bounds} if bounds else values


def _cells(listing: Listing, before: str, after: str) -> list[list[str]]:
    """Each value, and its bounds between these marks."""
    return [
        [entry.said + (before + entry.said_bounds + after if entry.said_bounds else "") for entry in row]
        for row in listing.rows
    ]


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table
