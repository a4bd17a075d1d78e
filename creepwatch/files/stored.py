"""A stored test as a table: the one form that is exported, and that `--data` reads."""

from collections.abc import Iterable
from importlib.metadata import version

import numpy as np

from analysis.arrays import Floats
from creepwatch.files.own import CHANNEL, DIRECTION, FORMAT, FORMAT_KEY, LIVE, RAW, SINCE_LOADING
from creepwatch.files.table import Column, Kind, Table, say_date
from creepwatch.store.entities import CreepTest, Event
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, Records
from daq.readings import Qualities, Quality
from daq.recording import Cause

_TITLES = {
    "strain": ("strain", "-"),
    "displacement_mm": ("displacement", "mm"),
    "load_N": ("load", "N"),
    "stress_MPa": ("stress", "MPa"),
    "temperature_degC": ("temperature", "degC"),
    "humidity_pct": ("humidity", "%"),
}


def _labels(name: str, codes: Qualities, known: Iterable[Cause | Quality]) -> Column:
    words = np.array([f"code {code}" for code in range(256)], dtype=object)
    for code in known:
        words[code] = code.name.lower().replace("_", " ")
    return Column(name, None, words[codes], Kind.TEXT)


def _times(test: CreepTest, records: Records) -> list[Column]:
    clock = Column("date and time", None, np.round(records.time, 3), Kind.INSTANT)
    if test.time_zero is None:
        return [Column("time since arming", "s", records.time - test.armed_at), clock]
    return [Column(SINCE_LOADING, "s", records.time - test.time_zero), clock]


def _seen_live(test: CreepTest, records: Records) -> Floats:
    fed_s = records.for_tracker(test)[0]
    seen = np.isin(records.time - (test.time_zero or 0), fed_s) & (records.cause != Cause.BUFFER)
    return np.asarray(seen, dtype=np.float64)


def _columns(test: CreepTest, records: Records, raw: bool) -> list[Column]:
    columns = _times(test, records)
    for quantity in QUANTITIES:
        if quantity == "strain" or not np.isnan(records.column(quantity)).all():
            columns.append(Column(*_TITLES[quantity], records.column(quantity)))
    for index, sensor in enumerate(test.setup.sensors):
        columns.append(Column(CHANNEL + sensor.name, sensor.role.unit or "-", records.values[:, index]))
        if raw:
            columns.append(Column(RAW + sensor.name, sensor.raw_unit or None, records.raw[:, index]))
        columns.append(_labels(f"quality {sensor.name}", records.quality[:, index], Quality))
    return [*columns, _labels("cause", records.cause, Cause), Column(LIVE, None, _seen_live(test, records))]


def _facts(test: CreepTest, events: Iterable[Event]) -> dict[str, str | None]:
    specimen = test.specimen
    imported = next((event.details for event in events if event.kind == "imported"), {})
    moments = {
        "armed at": test.armed_at,
        "loaded at": test.time_zero,
        "unloaded at": test.unloaded_at,
        "failed at": test.failed_at,
        "ended at": test.ended_at,
        "cast at": specimen.cast_at,
    }
    amounts = {
        "gauge length": (specimen.length_mm, "mm"),
        "embedment": (specimen.embedment_mm, "mm"),
        "diameter": (specimen.diameter_mm, "mm"),
        "loaded area": (specimen.loaded_area_mm2, "mm^2"),
        "sustained load": (specimen.load_N, "N"),
        "reference capacity": (specimen.reference_capacity_N, "N"),
        "residual capacity": (test.residual_capacity_N, "N"),
        "stress": (specimen.stress_MPa or imported.get("stress_MPa"), "MPa"),
        "temperature": (imported.get("temperature_degC"), "degC"),
    }
    return {
        FORMAT_KEY: str(FORMAT),
        "written by": f"creepwatch {version('creepwatch')}",
        "test": test.name,
        "rig": test.rig,
        "kind of rig": test.setup.rig_kind,
        "simulated": "yes" if test.setup.simulated else None,
        "state": test.state.value,
        DIRECTION: "negative" if test.direction < 0 else "positive",
        "material": specimen.material,
        **{name: f"{say_date(at)}Z" for name, at in moments.items() if at is not None},
        **{name: f"{amount!r} {unit}" for name, (amount, unit) in amounts.items() if amount is not None},
    }


def _scalings(reader: StoreReader, test: CreepTest) -> dict[str, str]:
    return {
        f"scaling of {each.channel} from {say_date(each.time)}Z": (
            f"polynomial {' '.join(map(repr, each.coefficients))} (constant first) less zero {each.zero!r}"
        )
        for each in reader.scalings(test)
    }


def stored_table(reader: StoreReader, test: CreepTest, *, raw: bool = False) -> Table:
    """All records so far, in the order of time. With `raw`, also the raw values and their scaling."""
    facts = _facts(test, reader.events(test)) | (_scalings(reader, test) if raw else {})
    metadata = {name: (" ".join(text.split()),) for name, text in facts.items() if text}
    return Table(test.name, tuple(_columns(test, reader.records(test), raw)), (), dict(metadata))
