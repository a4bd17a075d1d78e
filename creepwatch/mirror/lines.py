"""InfluxDB's line protocol, written so that versions 1, 2 and 3 and VictoriaMetrics all read it alike."""

import math
from collections.abc import Iterable, Mapping, Sequence

from pydantic_core import to_json

Fields = Mapping[str, float | str | None]

# A string may hold 64 kB, and a character takes up to 4 bytes.
MAX_TEXT_CHARACTERS = 16_000

# The protocol cannot escape a line break, and servers differ on backslashes in tags and quotes in
# field names. Those become look-alikes, so that different names stay different.
_CONTROL_PICTURES = {code: chr(0x2400 + code) for code in range(0x20)}
_NAME = _CONTROL_PICTURES | str.maketrans({"\\": "\N{FULLWIDTH REVERSE SOLIDUS}"})
_NAME_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_TEXT = _CONTROL_PICTURES | str.maketrans({"\\": r"\\", '"': r"\""})


def tag_value(name: str) -> str:
    """The name as the server holds it."""
    return name.translate(_NAME)


def series(measurement: str, **tags: str | None) -> str:
    """The start of a line. A tag without a value is left out."""
    pairs = (
        f",{key}={tag_value(value).translate(_NAME_ESCAPES)}" for key, value in sorted(tags.items()) if value
    )
    return measurement + "".join(pairs)


def nanoseconds(time: float, row_id: int = 0) -> int:
    """The time to the microsecond. The last three digits are the row's, to keep rows of one time apart."""
    return round(time * 1e6) * 1000 + row_id % 1000


def line(head: str, fields: Fields, time_ns: int) -> bytes:
    """Every number becomes a float, since a field cannot change its type. One that is missing is left out."""
    pairs = [
        f'{key}="{value[:MAX_TEXT_CHARACTERS].translate(_TEXT)}"'
        if isinstance(value, str)
        else f"{key}={float(value)!r}"
        for key, value in fields.items()
        if value is not None and (isinstance(value, str) or math.isfinite(value))
    ]
    return f"{head} {','.join(pairs)} {time_ns}".encode(errors="replace")


class NumberLines:
    """Writes lines of numbers with the same keys, as `line` would but several times faster."""

    def __init__(self, head: str, keys: Sequence[str]) -> None:
        first, *others = (f"{_field_key(key)}=" for key in keys)
        starts = [f"{head} {first}", *(f",{key}" for key in others)]
        self._starts = [start.encode(errors="replace") for start in starts]

    def lines(self, columns: Sequence[Sequence[float | None]], times_ns: Iterable[int]) -> list[bytes]:
        """Takes a column for each key. The first must have a number in every row."""
        fields = [
            [b"" if digits == b"null" else start + digits for digits in _shortest_digits(column)]
            for start, column in zip(self._starts, columns, strict=True)
            if column.count(None) < len(column)
        ]
        return list(map(b"".join, zip(*fields, [b" %d" % time for time in times_ns], strict=True)))


def _shortest_digits(numbers: Sequence[float | None]) -> list[bytes]:
    # As exact as repr, and far faster.
    return to_json(numbers, inf_nan_mode="null")[1:-1].split(b",")


def _field_key(name: str) -> str:
    return tag_value(name).replace('"', "\N{FULLWIDTH QUOTATION MARK}").translate(_NAME_ESCAPES)
