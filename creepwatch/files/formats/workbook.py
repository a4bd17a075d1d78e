"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from creepwatch.errors import CreepwatchError
from creepwatch.files import limits
from creepwatch.files.formats.grid import Grid, tidy_rows
from creepwatch.files.formats.layout import find_layout
from creepwatch.files.formats.sheets import named_sheet, only_sheet
from creepwatch.files.formats.titles import Row
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Progress, Table

_BLOCK_ROWS = 2_000
_SHOWN_AS_PERCENT = re.compile(r'[^"\\]*%')
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


def _check_unpacked_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") and part.filename.endswith("workbook.xml") for part in parts):
        raise CreepwatchError(
            "it is an archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV"
        )
    sheets = sum(part.file_size for part in parts if "worksheets/" in part.filename)
    others = sum(part.file_size for part in parts if "media/" not in part.filename) - sheets
    limits.check_limit(sheets, limits.MAX_UNPACKED_SHEET_BYTES, "bytes of sheets when unpacked")
    limits.check_limit(others, limits.MAX_UNPACKED_PART_BYTES, "bytes of text and styles when unpacked")
    for part in parts:
        read = "media/" not in part.filename
        if read and part.file_size > max(limits.SMALL_PART_BYTES, limits.MAX_PACKING * part.compress_size):
            raise CreepwatchError(
                f"a part of it is more than {limits.MAX_PACKING} times as large when unpacked, which is the "
                "limit. Save it as CSV"
            )


def _as_text(cell: Any) -> str:
    """A cell as a text file would hold it, with all its digits."""
    value = cell.value
    if isinstance(value, bool | str):
        return str(value)
    if isinstance(value, int | float):
        if _SHOWN_AS_PERCENT.match(cell.number_format or ""):
            return f"{value * 100:.14e} %"
        text = repr(value)
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text  # 1.234 is not 1,234
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, date | time) else ""


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    for number, cells in enumerate(sheet.iter_rows(), 1):
        limits.check_limit(number, limits.SHEET_ROWS, "rows in a sheet")
        if cells and cells[-1].value is not None:
            limits.check_width(len(cells), limits.MAX_COLUMNS, "columns")
        row = [_as_text(cell) for cell in cells[: limits.MAX_COLUMNS + 1]]
        while row and not row[-1]:
            row.pop()
        if row:
            yield row


def _begin(rows: Iterator[Row], options: ReadOptions) -> Grid:
    head = tidy_rows(list(islice(rows, _BLOCK_ROWS)))
    layout = find_layout(head)
    grid = Grid(head, layout, options)
    grid.add_rows(head[layout.data_start :])
    return grid


def _choose_sheet(book: Any, options: ReadOptions) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if options.sheet or len(names) == 1:
        return named_sheet(names, options.sheet or names[0], "sheet")
    titles = {}
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            with suppress(CreepwatchError):
                titles[sheet.title] = [each.name for each in _begin(_rows(sheet), options).finish("").columns]
    return only_sheet(names, titles, "sheet")


def read_workbook(path: Path, options: ReadOptions, progress: Progress) -> Table:
    _check_unpacked_size(path)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which do not matter
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
            name = _choose_sheet(book, options)
            stated_rows = book[name].max_row or limits.SHEET_ROWS
            rows = _rows(book[name])
            grid = _begin(rows, options)
            for done, block in enumerate(iter(lambda: list(islice(rows, _BLOCK_ROWS)), []), 2):
                grid.add_rows(block)
                progress(min(1.0, done * _BLOCK_ROWS / stated_rows))
            note = f'sheet "{name}" of {len(book.worksheets)}' + (
                "" if options.sheet else " (--sheet names another)"
            )
            return grid.finish(str(path), [note] if len(book.worksheets) > 1 else [])
