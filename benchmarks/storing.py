"""Rows of a time and eight channels, from a driver to storage, as fast as each program takes them."""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import peers
from creepwatch.config.load import build_lab
from creepwatch.station.feeds import Feed
from creepwatch.station.recorder import Recorder
from creepwatch.station.rig import setup_of
from creepwatch.station.sensors import RigSensors
from creepwatch.store.entities import CreepTest, Specimen, State
from creepwatch.store.store import Store
from daq.clock import ManualClock
from daq.driver import PolledDriver, StreamingDriver
from daq.readings import Readings
from daq.recording import Cause

REPEATS = 3
PERIOD_S = 1 / 793.65
# Each tick is committed. At these speeds that is no less often than the daemon's ten times a second.
ROWS_PER_TICK = {"blocks": 15_000, "rows": 5000}


class Supply:
    """Ready-made readings, the same for all, for a fixed time."""

    block_rows = 1000
    lasts_s = 1.5

    def __init__(self):
        self._values = np.random.default_rng(1).normal(1e-3, 1e-6, (self.block_rows, len(peers.CHANNELS)))

    def blocks(self):
        until, first = time.perf_counter() + self.lasts_s, 1
        while time.perf_counter() < until:
            yield np.column_stack([(first + np.arange(self.block_rows)) * PERIOD_S, self._values])
            first += self.block_rows
        self.ended_at = time.perf_counter()

    def rows(self):
        until = time.perf_counter() + self.lasts_s
        for count, values in enumerate(cycle(self._values.tolist()), 1):
            if time.perf_counter() > until:
                break
            yield count * PERIOD_S, *values
        self.ended_at = time.perf_counter()


class _Ready:
    """A driver that gives what was last put into `next`."""

    next = None

    def open(self):
        return "ready-made readings"

    def close(self):
        pass


class _Polled(_Ready, PolledDriver):
    def read(self):
        return _Ready.next[1:]


class _Streaming(_Ready, StreamingDriver):
    def read_block(self):
        block = _Ready.next
        return Readings(block[:, 0], block[:, 1:], np.zeros(block[:, 1:].shape, np.uint8))


def creepwatch_rows(folder, supply, in_blocks):
    """Poller, Feed, RigSensors, Recorder and Store, in one thread, with every reading kept.

    Each row is scaled and checked, and stored with its mean and its raw values. Each commit is synced.
    """
    lab, clock = build_lab(_tables(), folder / "lab.toml"), ManualClock()
    feed = Feed(replace(lab.instruments["cdaq"], driver=_Streaming if in_blocks else _Polled), clock)
    test = CreepTest("rows", "lever", State.HOLDING, 0.0, Specimen(), setup_of(lab, "lever", simulated=True))
    test.time_zero = 0.0
    sensors = RigSensors(test.setup.sensors, test.specimen, None)
    sensors.wire(dict.fromkeys(lab.channels, feed), [channel.scaling for channel in lab.channels.values()])
    with Store(folder) as store:
        store.create_test(test)
        recorder = Recorder(store, test, lab.recording)
        recorder.keep_all(Cause.LOADING)

        def tick():
            feed.collect(0.0)
            if readings := sensors.read():
                recorder.record(readings)
            store.commit()

        started, rows, per_tick = time.perf_counter(), 0, ROWS_PER_TICK["blocks" if in_blocks else "rows"]
        for _Ready.next in supply.blocks() if in_blocks else supply.rows():
            clock.advance(PERIOD_S)
            feed.poller.poll()
            rows += supply.block_rows if in_blocks else 1
            if rows % per_tick == 0:
                tick()
        tick()
        took_s = time.perf_counter() - started
        with store.reader() as reader:
            return reader.record_count(test), took_s


def _tables():
    wiring = {"instrument": "cdaq", "role": "strain", "measure": "strain", "gauge_factor": 2.1}
    arms = {"weight_arm": "375 mm", "specimen_arm": "125 mm"}
    return {
        "instruments": {"cdaq": {"driver": "ni", "modules": {"Mod1": "NI 9235"}}},
        "channels": {name: wiring | {"input": f"Mod1/ai{n}"} for n, name in enumerate(peers.CHANNELS)},
        "rigs": {"lever": {"kind": "lever", "channels": peers.CHANNELS, **arms}},
    }


IN_BLOCKS = {
    "creepwatch": creepwatch_rows,
    "PyMeasure": peers.pymeasure_csv,
    "QCoDeS": peers.qcodes_rows,
    "QCoDeS arrays": peers.qcodes_arrays,
    "crappy HDF5": peers.crappy_hdf5,
}
ROW_BY_ROW = {
    "creepwatch": creepwatch_rows,
    "PyMeasure": peers.pymeasure_csv,
    "QCoDeS": peers.qcodes_rows,
    "crappy": peers.crappy_csv,
}


def _median_rate(store_rows, in_blocks):
    rates = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            rows, took_s = store_rows(Path(folder), Supply(), in_blocks)
        rates.append(rows / took_s)
    return median(rates)


def measure(*, in_blocks):
    """Rows a second, by program. Each has a new process."""
    rates = {}
    for name in IN_BLOCKS if in_blocks else ROW_BY_ROW:
        command = [sys.executable, "-m", "benchmarks.storing", name, "blocks" if in_blocks else "rows"]
        rates[name] = float(subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=300).stdout)
    return rates


if __name__ == "__main__":
    program, in_blocks = sys.argv[1], sys.argv[2] == "blocks"
    print(_median_rate((IN_BLOCKS if in_blocks else ROW_BY_ROW)[program], in_blocks))
