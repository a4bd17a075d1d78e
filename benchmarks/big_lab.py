"""A lab of 64 lever frames on eight emulated NI chassis, and its daemon, each in a process of its own."""

import json
import multiprocessing
import random
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from creepwatch.config.load import load_lab
from creepwatch.demo.bench import GAUGE_NOISE, AnchorBench, joined
from creepwatch.demo.specimens import EPOXY
from daq.clock import SystemClock
from daq.emulators.ni.server import FakeDaqServer
from tests.alerts.smtp_server import SmtpServer
from tests.daemon.processes import PATIENCE_S, creepwatch
from tests.servers import InfluxDB

CHASSIS, MODULES, GAUGES = 8, 8, 8
RIGS = [f"lever-{number + 1}" for number in range(CHASSIS * MODULES)]
POLL_S = 0.1
BREAK_STRAIN = 0.04


def module_of(rig):
    chassis, slot = divmod(RIGS.index(rig), MODULES)
    return f"cDAQ{chassis + 1}Mod{slot + 1}"


def rigs_on(chassis):
    return RIGS[chassis * MODULES : (chassis + 1) * MODULES]


class Frames:
    """The chassis with their specimens, all at full load since `loaded_at`, in UTC."""

    def __init__(self, loaded_at):
        self._clock = clock = SystemClock()
        self._full_at = loaded_at - clock.wall() + clock.monotonic()
        self._broken_at, self._blocks = {}, {}
        self._random = random.Random(1)
        self._noise = np.random.default_rng(1).normal(0, GAUGE_NOISE, 1_000_000)
        self._servers = []
        for chassis in range(CHASSIS):
            modules = {module_of(rig): "NI 9235" for rig in rigs_on(chassis)}
            signals = {
                f"{module_of(rig)}/ai{gauge}": partial(self._strain, chassis, rig)
                for rig in rigs_on(chassis)
                for gauge in range(GAUGES)
            }
            self._servers.append(FakeDaqServer(clock, modules, signals))

    def start(self):
        for server in self._servers:
            server.start()
        return [server.address for server in self._servers]

    def snap(self, rig):
        self._broken_at[rig] = self._clock.monotonic()

    def tasks(self):
        """For each task: its start, the samples read of all its inputs, and the seconds still unread."""
        return [
            (
                task.started,
                task.position * len(task.channels),
                (bench.acquired(task) - task.position) / task.rate,
            )
            for bench in (server.bench for server in self._servers)
            for task in list(bench.tasks.values())
        ]

    def _strain(self, chassis, rig, t):
        # Real chassis cost the computer nothing, so a block's creep is worked out once, and noise is stocked.
        block, creep = self._blocks.get(chassis, (None, None))
        if t is not block:
            creep = EPOXY.strain(t - self._full_at)
            self._blocks[chassis] = t, creep
        first = self._random.randrange(len(self._noise) - len(t))
        strain = creep + self._noise[first : first + len(t)]
        return strain + BREAK_STRAIN * (t > self._broken_at[rig]) if rig in self._broken_at else strain


def _serve_frames(pipe, loaded_at):
    frames = Frames(loaded_at)
    while True:
        method, *arguments = pipe.recv()
        pipe.send(getattr(frames, method)(*arguments))


class BigLab(ExitStack):
    """With InfluxDB, a mail server, and an idle anchor rig whose transmitter is polled ten times a second."""

    def __init__(self, folder, age_s):
        super().__init__()
        self.folder, self.data, self.log = folder, folder / "data", folder / "log"
        self.loaded_at = time.time() - age_s
        self.polled_at = []
        """When each request reached the transmitter."""

    def __enter__(self):
        with ExitStack() as started:
            context = multiprocessing.get_context("spawn")
            self._pipe, far_end = context.Pipe()
            frames = context.Process(target=_serve_frames, args=(far_end, self.loaded_at))
            frames.start()
            started.callback(frames.join)
            started.callback(frames.kill)
            self.influx = started.enter_context(InfluxDB(self.folder / "influx"))
            self.influx.query("CREATE DATABASE creepwatch")
            self.smtp = started.enter_context(SmtpServer())
            anchor = started.enter_context(AnchorBench(SystemClock()))
            anchor.keller.signals["P1"] = self._note_poll
            tables = joined(anchor.tables(), self._tables(self.frames("start")))
            path = self.folder / "lab.toml"
            path.write_text("".join(f"{key} = {_toml(table)}\n" for key, table in tables.items()), "utf-8")
            self.lab = load_lab(path)
            self.push(started.pop_all())
        return self

    def frames(self, method, *arguments):
        """Call a method of `Frames`."""
        self._pipe.send((method, *arguments))
        if not self._pipe.poll(PATIENCE_S):
            raise RuntimeError("The emulated chassis do not answer")
        return self._pipe.recv()

    @contextmanager
    def daemon(self):
        with creepwatch("run", self.lab.path, log=self.log) as process:
            try:
                yield process
            except Exception:
                print(self.log.read_text("utf-8")[-3000:], file=sys.stderr)
                raise

    def _note_poll(self, t):
        self.polled_at.append(float(t[0]))
        return np.zeros(len(t))

    def _tables(self, addresses):
        instruments, channels, rigs = {"keller": {"poll_every": f"{POLL_S} s"}}, {}, {}
        for chassis, address in enumerate(addresses):
            modules = {module_of(rig): "NI 9235" for rig in rigs_on(chassis)}
            instruments[f"cdaq{chassis + 1}"] = {"driver": "ni", "modules": modules, "grpc": address}
            for rig in rigs_on(chassis):
                wiring = {"instrument": f"cdaq{chassis + 1}", "role": "strain", "measure": "strain"}
                gauges = {
                    f"{rig}-{gauge}": wiring | {"input": f"{module_of(rig)}/ai{gauge}", "gauge_factor": 2.1}
                    for gauge in range(GAUGES)
                }
                channels |= gauges
                arms = {"weight_arm": "375 mm", "specimen_arm": "125 mm"}
                rigs[rig] = {"kind": "lever", "channels": list(gauges), **arms}
        address = "lab@example.org"
        return {
            "station": {"data": self.data.as_posix()},
            "instruments": instruments,
            "channels": channels,
            "rigs": rigs,
            "influxdb": {"url": self.influx.url},
            "mail": {"host": self.smtp.host, "port": self.smtp.port, "security": "none", "sender": address},
            "alerts": {"recipients": [{"address": address}]},
            "web": {"port": 0},
        }


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(each)}' for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value) if isinstance(value, str | int | float) else value.isoformat()
