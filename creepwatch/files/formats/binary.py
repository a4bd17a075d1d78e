"""Formats whose columns come typed: NI TDMS and Parquet."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.formats.cells import ColumnBuilder, sample_of
from creepwatch.files.formats.numbers import decimal_mark
from creepwatch.files.formats.sheets import named_sheet, only_sheet
from creepwatch.files.formats.titles import split_title
from creepwatch.files.limits import check_shape
from creepwatch.files.options import ReadOptions
from creepwatch.files.table import Column, Kind, Progress, Table
from creepwatch.files.vocabulary import TIME

PARQUET_MISSING = "Parquet needs an extra. Install it with: pip install 'creepwatch[parquet]'"
_UNIT_PROPERTIES = ("unit_string", "NI_UnitDescription", "unit", "Unit", "units", "Units")
_SAME_RATE = 0.25  # by how much two channels may differ in length because the file is cut off


def _column(
    title: str, unit: str | None, data: NDArray[Any], options: ReadOptions, dates: Kind = Kind.INSTANT
) -> Column:
    named = split_title(f"{title} [{unit}]" if unit else title)
    if data.dtype.kind == "M":
        return Column(named.name, None, (data - np.datetime64(0, "s")) / np.timedelta64(1, "s"), dates, title)
    if data.dtype.kind == "m":
        return Column(named.name, "s", data / np.timedelta64(1, "s"), Kind.NUMBER, title)
    if data.dtype.kind in "biuf":
        values = data.astype(np.float64)
        values[np.isinf(values)] = np.nan
        return Column(named.name, named.unit, values, Kind.NUMBER, title)
    texts = ["" if value is None else str(value) for value in data]
    sample = sample_of(texts)
    builder = ColumnBuilder(replace(named, text=title), sample, decimal_mark(sample))
    builder.pieces.append(builder.convert(texts))
    return builder.finish(options.day_first)


def _spread(column: Column, rows: NDArray[np.intp], length: int) -> Column:
    if len(rows) == length:
        return column
    values = np.full(length, "" if column.kind is Kind.TEXT else np.nan, dtype=column.values.dtype)
    values[rows] = column.values
    return replace(column, values=values)


def _waveform_times(channel: Any) -> Floats:
    offset, step = (float(channel.properties.get(key, 0)) for key in ("wf_start_offset", "wf_increment"))
    return np.round(offset + step * np.arange(len(channel), dtype=np.float64), 12)


def _checked(column: Column, timed: Sequence[int]) -> Column:
    rows = len(column.values)
    if not timed or any(math.isclose(rows, each, rel_tol=_SAME_RATE) for each in timed):
        return column
    return replace(
        column, unfit=f"it has {rows:,} values for {timed[0]:,} times, so its own times are not known"
    )


def _chosen_groups(filled: Mapping[str, Sequence[Any]], wanted: str | None) -> list[str]:
    if wanted:
        return [named_sheet(list(filled), wanted, "group")]
    titles = {name: [each.name for each in channels] for name, channels in filled.items() if channels}
    lengths = {len(each) for channels in filled.values() for each in channels}
    with_time = [name for name in titles if any(map(TIME.is_named, titles[name]))]
    if len(lengths) == len(with_time) == 1 and len(titles[with_time[0]]) == 1:
        return list(titles)  # the time has a group of its own
    return [only_sheet(list(filled), titles, "group")]


def _on_one_axis(channels: Sequence[Any], columns: Sequence[Column]) -> list[Column]:
    """Channels differ in length, and waveforms also in rate. Waveforms get their time as a column."""
    timed = [len(each.values) for each in columns if TIME.is_named(each.name) or each.kind is Kind.INSTANT]
    if timed or not all("wf_increment" in channel.properties for channel in channels):
        length = max(map(len, channels))
        return [_spread(_checked(each, timed), np.arange(len(each.values)), length) for each in columns]
    times = [_waveform_times(channel) for channel in channels]
    axis = (
        times[0]
        if all(np.array_equal(times[0], each) for each in times)
        else np.unique(np.concatenate(times))
    )
    check_shape(len(axis), len(columns))
    spread = [
        _spread(column, axis.searchsorted(own), len(axis)) for column, own in zip(columns, times, strict=True)
    ]
    return [Column("time", channels[0].properties.get("wf_xunit_string") or "s", axis), *spread]


def _facts(properties: Mapping[str, object]) -> dict[str, tuple[str, ...]]:
    return {name: (str(value),) for name, value in properties.items()}


def read_tdms(path: Path, options: ReadOptions, progress: Progress) -> Table:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # its warnings about a damaged file quote pages of bytes
    with path.open("rb") as raw, TdmsFile.open(raw) as file:
        filled = {group.name: [each for each in group.channels() if len(each)] for group in file.groups()}
        names = _chosen_groups(filled, options.sheet)
        if not (channels := [channel for name in names for channel in filled[name]]):
            raise CreepwatchError(f'its group "{names[0]}" has no data')
        check_shape(max(map(len, channels)), len(channels))
        columns = []
        for channel in channels:
            unit = next(filter(None, map(channel.properties.get, _UNIT_PROPERTIES)), None)
            columns.append(_column(channel.name, unit, channel[:], options))
            progress(len(columns) / len(channels))
        notes = [f'group "{name}"' for name in names] if len(filled) > 1 else []
        if file.file_status.incomplete_final_segment:
            notes.append("the file is cut off, and was read as far as it goes")
        facts = _facts({**file.properties, **file[names[0]].properties})
        return Table(str(path), tuple(_on_one_axis(channels, columns)), tuple(notes), facts)


def read_parquet(path: Path, options: ReadOptions, progress: Progress) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise CreepwatchError(PARQUET_MISSING) from None

    with parquet.ParquetFile(path) as file:
        schema = file.schema_arrow
        check_shape(file.metadata.num_rows, len(schema))
        if not file.metadata.num_rows:
            raise CreepwatchError("it has no rows of data")
        columns = []
        for field in schema:
            unit = (field.metadata or {}).get(b"unit", b"").decode()
            dates = Kind.INSTANT if getattr(field.type, "tz", None) else Kind.DATE
            columns.append(
                _column(field.name, unit, file.read([field.name]).column(0).to_numpy(), options, dates)
            )
            progress(len(columns) / len(schema))
    facts = {key.decode(): value.decode(errors="replace") for key, value in (schema.metadata or {}).items()}
    return Table(str(path), tuple(columns), (), _facts(facts))
