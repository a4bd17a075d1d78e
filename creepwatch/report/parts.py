"""What a report is made of, and how it writes numbers and times. All text here is plain, not HTML."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

from creepwatch.fits.report import say_number
from creepwatch.quantities import say_duration

Facts = list[tuple[str, str]]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_HOUR_S = 3600.0


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    unbroken: int = 0  # so many of the first columns are never wrapped


@dataclass(frozen=True)
class Picture:
    svg: bytes
    caption: str


@dataclass(frozen=True)
class Section:
    title: str
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()  # to be read before the figures


def known(facts: Iterable[tuple[str, str | None]]) -> Facts:
    return [(label, text) for label, text in facts if text]


def say_amount(number: float | None, unit: str = "", factor: float = 1) -> str | None:
    return None if number is None else f"{say_number(number * factor)} {unit}".strip()


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def say_scientific(number: float) -> str:
    if 0.01 <= number < 1000:
        return f"{number:.3g}"
    digits, exponent = f"{number:.2e}".split("e")
    return f"{digits} × {power_of_ten(int(exponent))}"


def say_elapsed(seconds: float) -> str:
    """To four digits, as a result needs: "43.02 s", "78.71 h (3.3 days)"."""
    if seconds < _HOUR_S:
        return f"{say_number(seconds)} s"
    hours = f"{say_number(seconds / _HOUR_S)} h"
    return hours if seconds < 48 * _HOUR_S else f"{hours} ({say_duration(seconds)})"


def say_share(share: float) -> str:
    """Never rounded to none or all."""
    if math.isclose(share, round(share), abs_tol=1e-9):
        return f"{100 * round(share)} %"
    return "< 0.1 %" if share < 0.001 else "> 99.9 %" if share > 0.999 else f"{100 * share:.1f} %"


def say_time(time: float, zone: tzinfo) -> str:
    moment = datetime.fromtimestamp(time, zone)
    name = moment.tzname() or ""
    return f"{moment:%Y-%m-%d %H:%M:%S} {name if name.isalpha() else f'UTC{moment:%z}'}"
