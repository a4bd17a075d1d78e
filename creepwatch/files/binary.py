"""Formats whose columns come typed: NI TDMS and Parquet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from creepwatch.errors import CreepwatchError
from creepwatch.files.limits import check_shape
from creepwatch.files.options import ReadOptions
from creepwatch.files.sheets import named_sheet, only_sheet
from creepwatch.files.table import Column, Kind, Progress, Table
from creepwatch.files.titles import split_title
from creepwatch.files.vocabulary import TIME

PARQUET_MISSING = "Parquet needs an extra. Install it with: pip install 'creepwatch[parquet]'"


def _column(title: str, unit: str | None, data: NDArray[Any], dates: Kind = Kind.INSTANT) -> Column:
    named = split_title(f"{title} [{unit}]" if unit else title)
    if data.dtype.kind == "M":
        return Column(named.name, None, (data - np.datetime64(0, "s")) / np.timedelta64(1, "s"), dates, title)
    if data.dtype.kind == "m":
        return Column(named.name, "s", data / np.timedelta64(1, "s"), Kind.NUMBER, title)
    if data.dtype.kind in "biuf":
        values = data.astype(np.float64)
        values[np.isinf(values)] = np.nan
        return Column(named.name, named.unit, values, Kind.NUMBER, title)
    texts = np.array(["" if value is None else str(value) for value in data], dtype=object)
    return Column(named.name, named.unit, texts, Kind.TEXT, title)


def _spread(column: Column, rows: NDArray[np.intp], length: int) -> Column:
    if len(rows) == length:
        return column
    values = np.full(length, "" if column.kind is Kind.TEXT else np.nan, dtype=column.values.dtype)
    values[rows] = column.values
    return replace(column, values=values)


def _waveform_times(channel: Any) -> Floats:
    offset, step = (float(channel.properties.get(key, 0)) for key in ("wf_start_offset", "wf_increment"))
    return np.round(offset + step * np.arange(len(channel), dtype=np.float64), 12)


def _on_one_axis(channels: Sequence[Any], columns: Sequence[Column]) -> list[Column]:
    """Channels differ in length, and waveforms also in rate. Waveforms get their time as a column."""
    has_time = any(TIME.is_named(each.name) or each.kind is Kind.INSTANT for each in columns)
    if has_time or not all("wf_increment" in channel.properties for channel in channels):
        length = max(map(len, channels))
        return [_spread(column, np.arange(len(column.values)), length) for column in columns]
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

    with path.open("rb") as raw, TdmsFile.open(raw) as file:
        filled = {group.name: [each for each in group.channels() if len(each)] for group in file.groups()}
        titles = {name: [each.name for each in channels] for name, channels in filled.items() if channels}
        names = list(filled)
        name = (
            named_sheet(names, options.sheet, "group")
            if options.sheet
            else only_sheet(names, titles, "group")
        )
        if not (channels := filled[name]):
            raise CreepwatchError(f'its group "{name}" has no data')
        check_shape(max(map(len, channels)), len(channels))
        columns = []
        for channel in channels:
            columns.append(_column(channel.name, channel.properties.get("unit_string"), channel[:]))
            progress(len(columns) / len(channels))
        notes = [f'group "{name}"'] if len(names) > 1 else []
        if file.file_status.incomplete_final_segment:
            notes.append("the file is cut off, and was read as far as it goes")
        facts = _facts({**file.properties, **file[name].properties})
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
            columns.append(_column(field.name, unit, file.read([field.name]).column(0).to_numpy(), dates))
            progress(len(columns) / len(schema))
    facts = {key.decode(): value.decode(errors="replace") for key, value in (schema.metadata or {}).items()}
    return Table(str(path), tuple(columns), (), _facts(facts))
