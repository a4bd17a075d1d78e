"""Cells that stay in the bytes of their block. Making a string of each would take most of the time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from fastnumbers import try_array
from numpy.typing import NDArray

from analysis.arrays import Floats
from creepwatch.files.formats.decimals import (
    EXPONENT_PLACES,
    GROUP,
    MOST_PLACES,
    Bytes,
    read_decimals,
    read_exponents,
)

Places = NDArray[np.intp]

SPACES = " "
WIDEST = 64  # bytes of a cell that are looked at together
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
_QUOTE, _LINE_END = b'"\n'


def _joined(rows: Bytes) -> NDArray[np.bytes_]:
    return rows.view(f"S{rows.shape[1]}").ravel()


class Spans(Sequence[str]):
    """One column of a block."""

    def __init__(self, data: bytes, starts: Places, ends: Places) -> None:
        self._data, self._starts, self.lengths = data, starts, ends - starts

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: "slice | NDArray[Any]") -> "Spans": ...
    def __getitem__(self, rows: Any) -> Any:
        start, end = self._starts[rows], self._starts[rows] + self.lengths[rows]
        return self._data[start:end].decode() if isinstance(rows, int) else Spans(self._data, start, end)

    def __iter__(self) -> Iterator[str]:
        if not len(self) or self.lengths.max() >= WIDEST:
            return map(self.__getitem__, range(len(self)))
        return map(bytes.decode, _joined(self.padded()).tolist())

    def _window(self, width: int, skipped: Places | None = None) -> Bytes:
        windows = np.ndarray(len(self._data) - width, f"V{width}", self._data, strides=(1,))
        starts = self._starts if skipped is None else self._starts + skipped
        return windows[starts].view(np.uint8).reshape(-1, width)

    def padded(self) -> Bytes:
        """A row for each cell, filled up with at least one zero. For cells shorter than `WIDEST`."""
        width = int(self.lengths.max()) + 1
        window = self._window(width)
        if self.lengths.min() == width - 1:
            window[:, -1] = 0
        else:
            window *= np.arange(width, dtype=np.uint8) < self.lengths.astype(np.uint8)[:, None]
        return window

    def changes(self) -> Places:
        """The rows that may differ from the row before."""
        if self.lengths.max() >= WIDEST:
            return np.arange(len(self))
        texts = _joined(self.padded())
        return np.flatnonzero(np.r_[True, texts[1:] != texts[:-1]])

    def numbers(self, mark: str) -> Floats:
        """Exactly what `float` gives, with this decimal mark and no other. All other cells are NaN."""
        values = self._plain_numbers(mark)
        others = np.isnan(values) & (self.lengths > 0) & (self.lengths < WIDEST)
        if others.any():
            codes = self[others].padded()
            if mark != ".":  # points and commas change places
                codes = np.frombuffer(codes.tobytes().translate(_SWAP_MARKS), np.uint8).reshape(codes.shape)
            values[others] = try_array(_joined(codes).tolist(), on_fail=np.nan)
        return values

    def _plain_numbers(self, mark: str) -> Floats:
        lengths = np.minimum(self.lengths, WIDEST).astype(np.uint8)
        exponents: NDArray[np.int16] | int = 0
        if "e" in self[0].lower():  # where exponents are rare, looking for them costs more than it saves
            tails = self._window(EXPONENT_PLACES, self.lengths - EXPONENT_PLACES).T.copy()
            found, exponents = read_exponents(tails * (lengths > EXPONENT_PLACES))
            lengths -= found * np.uint8(EXPONENT_PLACES)
        places = min(GROUP * math.ceil(int(lengths.max()) / GROUP) or GROUP, MOST_PLACES)
        return read_decimals(self._window(places).T.copy(), lengths, mark, exponents)


def _between_spaces(codes: Bytes) -> tuple[Places, Places] | None:
    line_ends = np.flatnonzero(codes == _LINE_END)
    edges = np.flatnonzero(np.diff(codes > ord(" "), prepend=False))
    if not len(edges) or len(edges) % (2 * len(line_ends)):
        return None
    starts, ends = edges[::2].reshape(len(line_ends), -1), edges[1::2].reshape(len(line_ends), -1)
    regular = (ends[:, -1] <= line_ends).all() and (starts[1:, 0] > line_ends[:-1]).all()
    return (starts, ends) if regular else None


def _between(codes: Bytes, delimiter: int) -> tuple[Places, Places] | None:
    is_line_end = codes == _LINE_END
    ends, rows = np.flatnonzero(is_line_end | (codes == delimiter)), np.count_nonzero(is_line_end)
    if len(ends) % rows or not is_line_end[ends.reshape(rows, -1)[:, -1]].all():
        return None
    return np.concatenate([[0], ends[:-1] + 1]).reshape(rows, -1), ends.reshape(rows, -1)


def split_columns(text: str, delimiter: str, width: int) -> list[Spans] | None:
    """Whole lines as columns. None unless each has `width` cells, with quotes only around whole cells."""
    if not delimiter.isascii():
        return None
    data = text.encode(errors="replace") + bytes(WIDEST + 1)
    codes = np.frombuffer(data, np.uint8)[: -WIDEST - 1]
    if not (found := _between_spaces(codes) if delimiter == SPACES else _between(codes, ord(delimiter))):
        return None
    starts, ends = found
    if '"' in text:
        quoted = (codes.take(starts) == _QUOTE) & (codes.take(ends - 1) == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(quoted) != np.count_nonzero(codes == _QUOTE):
            return None
        starts, ends = starts + quoted, ends - quoted
    if starts.shape[1] < width or (ends[:, width:] > starts[:, width:]).any():
        return None
    return [Spans(data, starts[:, index].copy(), ends[:, index]) for index in range(width)]


def chosen(cells: Sequence[str], rows: NDArray[np.bool_]) -> list[str]:
    """The cells of these rows, without the empty ones."""
    if isinstance(cells, Spans):
        return list(cells[rows & (cells.lengths > 0)])
    return [cell for row in np.flatnonzero(rows).tolist() if (cell := cells[row])]
