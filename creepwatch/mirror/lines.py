"""InfluxDB's line protocol, written so that versions 1, 2 and 3 and VictoriaMetrics all read it alike."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from pydantic_core import to_json

from daq.readings import Floats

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


def table_lines(head: str, keys: Sequence[str], table: Floats, time: Floats, first_id: int) -> list[bytes]:
    """A line for each row, as `line` would write it but several times faster. Each row needs a number."""
    present = np.isfinite(table)
    microseconds = np.rint(time * 1e6).astype(np.int64)
    row_digits = (first_id + np.arange(len(table))) % 1000
    changes = np.flatnonzero((present[1:] != present[:-1]).any(axis=1)) + 1
    keys = [_field_key(key) for key in keys]
    lines: list[bytes] = []
    for start, end in zip([0, *changes], [*changes, len(table)], strict=True):
        columns = np.flatnonzero(present[start]).tolist()
        pairs = ",".join(f"{keys[column]}=\0" for column in columns)
        template = f"{head} {pairs} ".replace("%", "%%").replace("\0", "%b").encode() + b"%d%03d"
        digits = _shortest_digits(table[start:end, columns].ravel())
        numbers = [digits[place :: len(columns)] for place in range(len(columns))]
        rows = zip(*numbers, microseconds[start:end].tolist(), row_digits[start:end].tolist(), strict=True)
        lines += [template % row for row in rows]
    return lines


@cache
def _field_key(name: str) -> str:
    return tag_value(name).replace('"', "\N{FULLWIDTH QUOTATION MARK}").translate(_NAME_ESCAPES)


def _shortest_digits(numbers: Floats) -> list[bytes]:
    # As exact as repr, and far faster.
    return to_json(numbers.tolist())[1:-1].split(b",")
