"""Reads any supported file as a table. The format is told by the content, and not by the name."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.binary import read_parquet, read_tdms
from creepwatch.files.formats.delimited import read_delimited
from creepwatch.files.limits import MAX_FILE_BYTES, check_limit
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.own import check_format, unguarded
from creepwatch.files.table import Progress, Table, no_progress

Reader = Callable[[Path, ReadOptions, Progress], Table]


def _read_workbook(path: Path, options: ReadOptions, progress: Progress) -> Table:
    from creepwatch.files.formats.workbook import read_workbook  # openpyxl is slow to import

    return read_workbook(path, options, progress)


_FORMATS: dict[bytes, tuple[str, Reader]] = {
    b"PK\x03\x04": ("workbook", _read_workbook),
    b"TDSm": ("TDMS file", read_tdms),
    b"PAR1": ("Parquet file", read_parquet),
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "it is an old .xls or a password-protected workbook. Save it as plain .xlsx or CSV",
    b"TDSh": "it is the index of a TDMS file. Name the .tdms file beside it",
    b"\x1f\x8b": "it is compressed. Unpack it first",
    b"%PDF": "it is a PDF document, and no table",
    b'"TOB': "it is a binary Campbell table. Convert it to TOA5 first",
}
_END_OF_MARKUP = re.compile(rb"(?i)</(html|table|workbook)>\s*$")  # many programs name such a file .xls
_END_BYTES = 200


@contextmanager
def _damage_reported(format_name: str) -> Iterator[None]:
    try:
        yield
    except (CreepwatchError, MemoryError):
        raise
    except Exception as error:  # these libraries meet damage with errors of many unrelated types
        raise CreepwatchError(f"it is a damaged or incomplete {format_name} ({error})") from error


def _read_file(path: Path, options: ReadOptions, progress: Progress) -> Table:
    if not path.is_file():
        raise CreepwatchError("it is not a file" if path.exists() else "there is no such file")
    check_limit(size := path.stat().st_size, MAX_FILE_BYTES, "bytes")
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(max(size - _END_BYTES, 0))
        end = file.read().replace(b"\0", b"")  # UTF-16 too
    for magic, reason in _REFUSED.items():
        if start.startswith(magic):
            raise CreepwatchError(reason)
    if b"<" in start and _END_OF_MARKUP.search(end):
        raise CreepwatchError("it is HTML or XML. Open it in a spreadsheet, and save it as .xlsx or CSV")
    if start not in _FORMATS:
        return unguarded(read_delimited(path, options, progress))
    format_name, reader = _FORMATS[start]
    with _damage_reported(format_name):
        return reader(path, options, progress)


def _read_stored(name: str, folder: Path) -> Table:
    from creepwatch.files.stored import stored_table
    from creepwatch.store.reader import StoreReader

    with StoreReader(folder) as reader:
        return stored_table(reader, reader.test(name))


def read_table(
    path: Path | str, options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress
) -> Table:
    """The columns of a file, in the file's own units. With `options.data`, those of a stored test."""
    if options.data:
        return _read_stored(str(path), options.data)
    try:
        table = _read_file(Path(path), options, progress)
        check_format(table)
        return table
    except CreepwatchError as error:
        raise CreepwatchError(f"{path}: {error}") from error
    except MemoryError:
        raise CreepwatchError(f"{path}: it does not fit into this computer's memory") from None
