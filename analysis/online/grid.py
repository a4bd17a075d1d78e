"""The curve on an even grid over its age, on which every window is a fixed share of that age."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from analysis.arrays import Floats

CELLS = 144
CENTRES = (np.arange(CELLS) + 0.5) / CELLS
_EDGES = np.arange(CELLS + 1) / CELLS
_NODES_PER_CELL = 3
_NODES = (np.arange(CELLS * _NODES_PER_CELL) + 0.5) / (CELLS * _NODES_PER_CELL)
_MEAN = np.full(_NODES_PER_CELL, 1 / _NODES_PER_CELL)


def cell_means(t_s: Floats, rows: Iterable[Floats]) -> Floats:
    """For each row of values: the mean, in each cell, of straight lines between the points."""
    nodes_s = t_s[0] + _NODES * (t_s[-1] - t_s[0])
    nodes = np.concatenate([np.interp(nodes_s, t_s, values) for values in rows])
    return np.asarray(nodes.reshape(-1, _NODES_PER_CELL) @ _MEAN).reshape(-1, CELLS)


def records_before_cells(t_s: Floats, count: Floats) -> Floats:
    """How many records lie before each edge of a cell."""
    edges_s = t_s[0] + _EDGES * (t_s[-1] - t_s[0])
    return np.asarray(np.interp(edges_s, t_s, count.cumsum() - count / 2))


@cache
def slope_weights(width: int) -> Floats:
    """Weights that give the least-squares slope, per cell, of so many cells."""
    offsets = np.arange(width) - (width - 1) / 2
    return np.asarray(offsets / (offsets @ offsets))


def quantile(values: Floats, share: float) -> float:
    """The value with this share of the others below it; many times quicker than numpy's on short arrays."""
    ordered = values.copy()
    ordered.sort()
    return float(ordered[int(share * (len(values) - 1) + 0.5)])


def unevenness(cells: Floats) -> float:
    """The largest departure from a curve that only rises and only slows, as creep does before its onset."""
    strains = cells.tolist()
    corners = [0]  # of the taut line over the cells
    for cell, strain in enumerate(strains[1:], start=1):
        while len(corners) > 1:
            first, middle = corners[-2:]
            if (strains[middle] - strains[first]) * (cell - first) > (strain - strains[first]) * (
                middle - first
            ):
                break
            corners.pop()
        corners.append(cell)
    taut = np.interp(np.arange(len(cells)), corners, cells[corners])
    return float((np.maximum.accumulate(taut) - cells).max())
