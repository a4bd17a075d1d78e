"""Any supported file as named columns."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.text import decode


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    values: NDArray[Any]


@dataclass(frozen=True)
class Table:
    source: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()


def read_table(path: Path, options: ReadOptions = NO_OPTIONS) -> Table:
    header, *rows = csv.reader(decode(path.read_bytes()).splitlines())
    columns = []
    for title, cells in zip(header, zip(*rows, strict=True), strict=True):
        match = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]", title)
        try:
            values = np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            values = np.array(cells, dtype=object)
        columns.append(Column(match[1] if match else title, match[2] if match else None, values))
    return Table(str(path), tuple(columns))
