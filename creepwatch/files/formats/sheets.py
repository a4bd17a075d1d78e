"""The choice among a workbook's sheets, or a TDMS file's groups."""

from collections.abc import Mapping, Sequence

from creepwatch.errors import CreepwatchError
from creepwatch.files.vocabulary import DISPLACEMENT, LIFE, STRAIN, TIME, quantities_named


def _listed(names: Sequence[str], chosen: Sequence[str]) -> str:
    return ", ".join(f'{number} "{name}"' for number, name in enumerate(names, 1) if name in chosen)


def named_sheet(names: Sequence[str], wanted: str, noun: str) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise CreepwatchError(f'it has no {noun} "{wanted}". It has {_listed(names, names)}')


def _is_curve(titles: Sequence[str]) -> bool:
    named = {quantity for title in titles for quantity in quantities_named(title)}
    return TIME in named and LIFE not in named and bool(named & {STRAIN, DISPLACEMENT})


def only_sheet(names: Sequence[str], titles: Mapping[str, Sequence[str]], noun: str) -> str:
    """The one that holds measurements. `titles` has the column names of those that hold any table."""
    if not titles:
        raise CreepwatchError("it has no rows of data")
    measured = [name for name in titles if sum(bool(quantities_named(each)) for each in titles[name]) >= 2]
    candidates = [name for name in measured if _is_curve(titles[name])] or measured or list(titles)
    if len(candidates) > 1:
        raise CreepwatchError(f"several {noun}s hold data: {_listed(names, candidates)}. Choose with --sheet")
    return candidates[0]
