"""Writes a stored test as CSV, xlsx, TDMS or Parquet."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.binary import PARQUET_MISSING
from creepwatch.files.limits import SHEET_ROWS
from creepwatch.files.own import guard
from creepwatch.files.stored import stored_table
from creepwatch.files.table import Column, Kind, Progress, Table, no_progress
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader

_BLOCK_ROWS = 5_000
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
_LONGEST_NAME = 48
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f]")


def safe_name(text: str) -> str:
    """A name that every file system, and the store, takes as it is."""
    name = re.sub(r"[^\w.-]+", "_", text).lstrip(".-_")[:_LONGEST_NAME].rstrip("._") or "test"
    return f"_{name}"[:_LONGEST_NAME] if _WINDOWS_DEVICES.match(name) else name


def file_name(test: CreepTest, suffix: str) -> str:
    return safe_name(test.name) + suffix


def _title(column: Column) -> str:
    return f"{column.name} [{column.unit}]" if column.unit else column.name


def _typed(column: Column, rows: slice = slice(None)) -> NDArray[Any]:
    values = column.values[rows]
    return (
        np.round(values * 1000).astype(np.int64).astype("M8[ms]") if column.kind is Kind.INSTANT else values
    )


def _texts(column: Column, rows: slice) -> list[str]:
    """Numbers keep every digit, and a missing one is an empty cell."""
    values = _typed(column, rows)
    if column.kind is Kind.NUMBER:
        return ["" if value != value else repr(value).removesuffix(".0") for value in values.tolist()]
    texts: list[str] = (
        values if column.kind is Kind.TEXT else np.datetime_as_string(values, timezone="UTC")
    ).tolist()
    return texts


def _header(table: Table) -> list[list[str]]:
    return [
        *([f"# {name}", *cells] for name, cells in table.metadata.items()),
        list(map(_title, table.columns)),
    ]


def _blocks(table: Table, progress: Progress) -> Iterator[list[Sequence[str]]]:
    for start in range(0, table.rows, _BLOCK_ROWS):
        progress(start / table.rows)
        rows = slice(start, start + _BLOCK_ROWS)
        yield list(zip(*(_texts(column, rows) for column in table.columns), strict=True))


def _csv_lines(rows: Sequence[Sequence[str]]) -> str:
    lines = io.StringIO()
    csv.writer(lines).writerows(rows)
    return lines.getvalue()


def _csv(table: Table, progress: Progress) -> Iterator[bytes]:
    # Only the header holds people's words. The byte-order mark tells Excel that they are UTF-8.
    yield _csv_lines([list(map(guard, row)) for row in _header(table)]).encode("utf-8-sig")
    for block in _blocks(table, progress):
        yield _csv_lines(block).encode()


def csv_chunks(reader: StoreReader, test: CreepTest, *, raw: bool = False) -> Iterator[bytes]:
    """A test's CSV file, piece by piece. The store is read before this returns."""
    return _csv(stored_table(reader, test, raw=raw), no_progress)


def _write_csv(table: Table, file: BinaryIO, progress: Progress) -> None:
    file.writelines(_csv(table, progress))


def _write_xlsx(table: Table, file: BinaryIO, progress: Progress) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if table.rows + len(_header(table)) > SHEET_ROWS:
        raise CreepwatchError(f"{table.source} has more records than a sheet has rows. Choose another format")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("records")
    for number, column in enumerate(table.columns, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(24, len(_title(column)) + 2)

    def cell(text: str, data_type: str) -> Any:
        # Left to itself, openpyxl makes a formula of "=..." and drops a number's last digit.
        made = WriteOnlyCell(sheet, text)
        made.data_type = data_type
        return made if text else None

    for titles in _header(table):
        sheet.append([cell(_CONTROL_CHARACTERS.sub(" ", text), "s") for text in titles])
    types = ["n" if column.kind is Kind.NUMBER else "s" for column in table.columns]
    for block in _blocks(table, progress):
        for row in block:
            sheet.append(list(map(cell, row, types)))
    book.save(file)


def _facts(table: Table) -> dict[str, str]:
    return {name: cells[0] for name, cells in table.metadata.items()}


def _write_tdms(table: Table, file: BinaryIO, progress: Progress) -> None:
    from nptdms import ChannelObject, RootObject, TdmsWriter

    objects = [RootObject(_facts(table))]
    for column in table.columns if table.rows else ():
        properties = {"unit_string": column.unit} if column.unit else {}
        objects.append(ChannelObject("records", column.name, _typed(column), properties))
    with TdmsWriter(file) as writer:
        writer.write_segment(objects)


def _write_parquet(table: Table, file: BinaryIO, progress: Progress) -> None:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise CreepwatchError(PARQUET_MISSING) from None

    types = {
        Kind.NUMBER: pyarrow.float64(),
        Kind.TEXT: pyarrow.string(),
        Kind.INSTANT: pyarrow.timestamp("ms", "UTC"),
    }
    fields = [
        pyarrow.field(each.name, types[each.kind], metadata={"unit": each.unit or ""})
        for each in table.columns
    ]
    # from_pandas makes a null of NaN.
    arrays = [pyarrow.array(_typed(each), types[each.kind], from_pandas=True) for each in table.columns]
    parquet.write_table(pyarrow.table(arrays, schema=pyarrow.schema(fields, _facts(table))), file)


WRITERS: dict[str, Callable[[Table, BinaryIO, Progress], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".tdms": _write_tdms,
    ".parquet": _write_parquet,
}


def write_table(table: Table, path: Path, progress: Progress = no_progress) -> None:
    """Write in the format that the path's ending names. A failure leaves an earlier file as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                WRITERS[path.suffix.lower()](table, file, progress)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise CreepwatchError(f"{path}: it cannot be written: {error.strerror}") from None


def plan_paths(tests: Sequence[CreepTest], out: Path, format_name: str | None, force: bool) -> list[Path]:
    """Where each test goes. `out` is one file, or a folder in which files are named after their tests."""
    suffix = f".{format_name.lower().lstrip('.')}" if format_name else None
    is_file = bool(out.suffix) and not out.is_dir()
    if (suffix or (out.suffix.lower() if is_file else ".csv")) not in WRITERS:
        raise CreepwatchError(f'"{format_name or out}": the formats are csv, xlsx, tdms and parquet')
    if is_file:
        if suffix not in (None, out.suffix.lower()):
            raise CreepwatchError(f"{out}: its ending does not agree with --format {format_name}")
        if len(tests) > 1:
            raise CreepwatchError(f"{len(tests)} tests do not go into one file. Give --out a folder")
        return [out]
    paths: dict[str, Path] = {}
    for test in tests:
        name = file_name(test, suffix or ".csv")
        if name.casefold() in paths:  # Windows and macOS do not tell "A1" from "a1"
            name = file_name(test, f" ({test.id}){suffix or '.csv'}")
        if (out / name).exists() and not force:
            raise CreepwatchError(f"{out / name} exists. Give --force to replace it, or another --out")
        paths[name.casefold()] = out / name
    return list(paths.values())
