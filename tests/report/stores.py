"""Stored tests whose every value is known, written as the daemon would have."""

import html
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from creepwatch.report.page import report_html
from creepwatch.station.tracking import Tracking
from creepwatch.store.entities import CreepTest, Sensor, Setup, Specimen, State
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records
from creepwatch.store.store import Store
from daq.recording import Cause
from daq.roles import Role

LOADED_AT = 1_782_900_000.0  # 2026-07-01 10:00:00 UTC
HOUR, DAY = 3600.0, 86400.0
ANCHOR_SPECIMEN = Specimen("mortar", embedment_mm=75, diameter_mm=16, load_N=100_000)
ANCHOR_SETUP = Setup(
    "hydraulic", (Sensor("lvdt", Role.DISPLACEMENT),), load_tolerance=0.05, temperature_band_degC=(21, 25)
)
LEVER_SPECIMEN = Specimen("epoxy", area_mm2=50, load_N=370)
LEVER_SETUP = Setup("lever", (Sensor("gauge", Role.STRAIN),), lever_ratio=3)


def schedule(until_s):
    times = np.concatenate(
        [np.arange(HOUR), np.arange(HOUR, 3 * HOUR, 60), np.arange(3 * HOUR, until_s, 600)]
    )
    return np.append(times[times < until_s], until_s)


def noise(t_s, size):
    return np.random.default_rng(3).normal(0, size, len(t_s))


def records_of(t_s, sensor, **quantities):
    sensor = sensor[:, None]
    return replace(
        Records.imported(LOADED_AT + t_s, **quantities),
        cause=np.full(len(t_s), Cause.SCHEDULE, np.uint8),
        values=sensor,
        raw=sensor,
        quality=np.zeros(sensor.shape, np.uint8),
    )


def anchor_records(t_s, mm, **quantities):
    return records_of(t_s, mm, strain=mm / 75, displacement_mm=mm, **quantities)


def stock(folder, records, *, lever=False, track=False, entities=(), **facts):
    specimen, setup = (LEVER_SPECIMEN, LEVER_SETUP) if lever else (ANCHOR_SPECIMEN, ANCHOR_SETUP)
    test = CreepTest("T1", "rig-1", State.HOLDING, LOADED_AT - 60, specimen, setup, time_zero=LOADED_AT)
    test = replace(test, **facts)
    with Store(folder) as store:
        store.create_test(test)
        if len(records):
            store.add_records(test, records)
        for entity in entities:
            store.add(entity)
        if track:
            Tracking(store, test, None).feed(records)
    return test


def report_of(folder, name=1, now=LOADED_AT):
    with StoreReader(folder) as reader:
        return report_html(reader, reader.test(name), ZoneInfo("Europe/Vienna"), now)


def rows_of(page):
    """The cells of each row of all tables, by its first cell."""
    rows = [
        re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row, re.S)
        for row in re.findall("<tr>(.*?)</tr>", page, re.S)
    ]
    return {html.unescape(row[0]): [html.unescape(cell) for cell in row[1:]] for row in reversed(rows)}


def number(text):
    """The first number in a cell, such as "1,200 s" or "1.5 × 10⁻⁷ /s"."""
    digits, power = re.search(r"([\d,]+\.?\d*)(?: × 10(\S+))?", text).groups()
    exponent = int((power or "⁰").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    return float(digits.replace(",", "")) * 10.0**exponent
