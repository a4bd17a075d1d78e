"""What marks a table as creepwatch's own, which is read as it stands and not by guesswork."""

import re
from dataclasses import replace

from creepwatch.errors import CreepwatchError
from creepwatch.files.table import Table

FORMAT_KEY = "creepwatch export format"
FORMAT = 1
SINCE_LOADING = "time since loading"
LIVE = "analysed live"
DIRECTION = "creep direction"  # "negative" where the strain, which stands as measured, falls under load
CHANNEL = "channel "
RAW = "raw "

# Where a spreadsheet would begin a formula. One set to semicolons or tabs starts a cell after those too.
_FORMULA = re.compile(r"(^|[;\t])(?='*[-=+@])")
_GUARDED = re.compile(r"(^|[;\t])'(?='*[-=+@])")


def is_own(table: Table) -> bool:
    return FORMAT_KEY in table.metadata


def fact(table: Table, name: str) -> str | None:
    return table.metadata[name][0] if name in table.metadata else None


def guard(text: str) -> str:
    """Keep a spreadsheet that opens a CSV file from running this text."""
    return _FORMULA.sub(r"\1'", text)


def unguarded(table: Table) -> Table:
    """A table read from text, with what `guard` added to its facts taken off again."""
    if not is_own(table):
        return table
    facts = {
        name: tuple(_GUARDED.sub(r"\1", cell) for cell in cells) for name, cells in table.metadata.items()
    }
    return replace(table, metadata=facts)


def check_format(table: Table) -> None:
    if is_own(table) and fact(table, FORMAT_KEY) != str(FORMAT):
        raise CreepwatchError(
            f"it is an export of format {fact(table, FORMAT_KEY)}, and this creepwatch reads {FORMAT}. "
            "Upgrade creepwatch"
        )
