"""Delimited text, as loggers and spreadsheets write it."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from creepwatch.errors import CreepwatchError
from creepwatch.files import limits
from creepwatch.files.formats.dialect import find_delimiter, split_lines, split_spaced_header
from creepwatch.files.formats.grid import Grid, tidy_rows
from creepwatch.files.formats.layout import Layout, find_layout, kind_of
from creepwatch.files.formats.loggers import as_plain_text
from creepwatch.files.formats.spans import SPACES, split_columns
from creepwatch.files.formats.titles import Row
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Kind, Progress, Table
from creepwatch.files.text import STRAY_BYTES, find_encoding, lines_of

Lines = list[str]

_BLOCK_CHARACTERS = limits.MAX_LINE_CHARACTERS  # so that only a block's last line can be too long
_HEAD_DATA_LINES = 300  # enough to outweigh a preamble's table of results
_LIKE_DATA = re.compile(r'[\s",;]*[-+]?\d|[^\t,;]*(?:[\t,;]["\s]*[-+]?\d[^\t,;]*){3}')
_BLANK_LINES = re.compile("\n\n+")
_PADDING = re.compile("[\0\x1a\ufeff]")  # left by a power cut, by DOS, and by joining files
_TAIL_CHARACTERS = 1 << 15
_NEIGHBOURS = 20  # lines that a last line is compared with


def _check_line_count(path: Path) -> None:
    """Count only as long as the rest of the file, at two bytes a row, could pass the limit."""
    unread, feeds, returns = path.stat().st_size, 0, 0
    with path.open("rb") as file:
        while (feeds or returns) + unread / 2 > limits.MAX_ROWS and (block := file.read(_BLOCK_CHARACTERS)):
            unread -= len(block)
            feeds += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            returns += 0 if feeds else block.count(b"\r")
            limits.check_limit((feeds or returns) - limits.MAX_PREAMBLE_LINES, limits.MAX_ROWS, "rows")


def _blocks(file: TextIO, size: int, progress: Progress) -> Iterator[str]:
    """Whole lines, a block at a time. Only the file's last line can lack its line end."""
    while text := file.read(_BLOCK_CHARACTERS):
        rest = file.readline(limits.MAX_LINE_CHARACTERS + 1)
        last_line = text[text.rfind("\n") + 1 :] + rest
        limits.check_width(len(last_line.strip("\0\n")), limits.MAX_LINE_CHARACTERS, "characters in one line")
        text += rest
        if any(mark in text for mark in "\0\x1a\ufeff"):
            text = _PADDING.sub("", text)
        progress(file.buffer.tell() / size)
        if text:
            yield text


def _split_head(blocks: Iterator[str]) -> tuple[Lines, Iterator[str]]:
    head: Lines = []
    data_lines = 0
    for block in blocks:
        rest = io.StringIO(block)
        for line in iter(rest.readline, ""):
            head.append(line)
            data_lines += bool(_LIKE_DATA.match(line))
            if data_lines >= _HEAD_DATA_LINES or len(head) > limits.MAX_PREAMBLE_LINES:
                return head, chain(filter(None, [rest.read()]), blocks)
    return head, blocks


def _is_cut_off(last: Row, before: Sequence[Row]) -> bool:
    """Whether a last line without a line end stops short of what the lines `before` it hold."""
    if not before or len(last) != len(before[-1]):
        return bool(before) and len(last) < len(before[-1])
    cell, others = last[-1].strip(), [row[-1].strip() for row in before if len(row) == len(last)]
    if kind_of(others[-1]) is not Kind.NUMBER or cell == others[-1]:
        return False
    if kind_of(cell) is not Kind.NUMBER:
        return others[-1].startswith(cell) or cell[-1:] in "eE+-"
    if all("e" in other.lower() for other in others):
        exponent, usual = (each.lower().partition("e")[2] for each in (cell, others[-1]))
        return len(others) > 2 and len(exponent) < len(usual)
    if len(cell.lstrip("-")) >= min(len(other.lstrip("-")) for other in others):
        return False
    padded = any(re.search(r"[.,]\d+0$", other) for other in others)
    return padded or others[-1].startswith(cell)


class _Body:
    """Hands lines to the grid by the fastest way that is safe for them."""

    def __init__(self, grid: Grid, delimiter: str) -> None:
        self.grid = grid
        self.delimiter = delimiter
        self.before = ""

    def add(self, text: str) -> None:
        if not text.endswith("\n"):
            recent = lines_of((self.before + text)[-_TAIL_CHARACTERS:])[-_NEIGHBOURS:]
            cut_off = self._drops_last(split_lines(recent, self.delimiter))
            text = text[: text.rfind("\n") + 1] if cut_off else text + "\n"
        self.before = text
        if not text or text.isspace():
            return
        columns = split_columns(text, self.delimiter, self.grid.width)
        if not columns and '"' not in text and "\n\n" in text:
            columns = split_columns(
                _BLANK_LINES.sub("\n", text).lstrip("\n"), self.delimiter, self.grid.width
            )
        if columns:
            self.grid.add_columns(columns)
        else:
            self.add_rows(split_lines(lines_of(text), self.delimiter))

    def _drops_last(self, rows: Sequence[Row]) -> bool:
        before = [row for row in rows[:-1] if any(kind_of(cell).is_value for cell in row)]
        if cut_off := any(cell.strip() for cell in rows[-1]) and _is_cut_off(rows[-1], before):
            self.grid.drop("cut off by the end of the file", rows[-1])
        return cut_off

    def add_rows(self, rows: Sequence[Row]) -> None:
        if self.delimiter == SPACES:  # where a cell is absent, nothing tells which one it is
            for row in rows:
                if 0 < len(row) < self.grid.width:
                    self.grid.drop("with too few cells", row)
            rows = [row for row in rows if len(row) >= self.grid.width]
        self.grid.add_rows(rows)


def _check_titles(grid: Grid, layout: Layout, data: Sequence[Row], delimiter: str) -> None:
    if not 0 < grid.titled_width < layout.width:
        return
    counted = f"its rows have {layout.width} cells under {grid.titled_width} titles"
    if delimiter == "," and not any("." in cell for row in data for cell in row):
        raise CreepwatchError(
            f"{counted}, so commas seem to mark both columns and decimals. "
            "Save it with semicolons or tabs between the columns"
        )
    numbered = len(data) > 2 and all(row[0] == str(number) for number, row in enumerate(data[:50], 1))
    if numbered and grid.titled_width == layout.width - 1 and grid.titles[0].unit:
        raise CreepwatchError(f"{counted}, and the first may be a row number. Give each column a title")


def _read(source: str, blocks: Iterable[str], options: ReadOptions, notes: list[str]) -> Table:
    lines, blocks = _split_head(iter(blocks))
    delimiter = find_delimiter(lines, options.delimiter)
    head = tidy_rows(split_lines(lines, delimiter))
    layout = find_layout(head)
    if delimiter == SPACES:
        above = [line for line in lines if line.strip(' \t\n"')][: layout.data_start]
        head[: layout.data_start] = split_spaced_header(above, head[layout.data_start])
    grid = Grid(head, layout, options)
    _check_titles(grid, layout, head[layout.data_start :], delimiter)
    body = _Body(grid, delimiter)
    if not lines[-1].endswith("\n") and len(head) > layout.data_start + 1 and lines[-1].count('"') != 1:
        blocks = chain([lines.pop()], blocks)  # the body judges whether this last line is cut off
        head = tidy_rows(split_lines(lines, delimiter))
    body.add_rows(head[layout.data_start :])
    body.before = "".join(lines[-_NEIGHBOURS:])
    for block in blocks:
        body.add(block)
    return grid.finish(source, notes)


def read_delimited(path: Path, options: ReadOptions, progress: Progress) -> Table:
    _check_line_count(path)
    with path.open("rb") as raw:
        encoding = find_encoding(raw.read(_BLOCK_CHARACTERS), options.encoding)
        guessed = not options.encoding and not encoding.startswith("utf")
        notes = [f"text read as {encoding} (--encoding names another)"] if guessed else []
        raw.seek(0)
        with io.TextIOWrapper(raw, encoding, STRAY_BYTES) as file:
            return _read(
                str(path), as_plain_text(_blocks(file, path.stat().st_size, progress)), options, notes
            )
