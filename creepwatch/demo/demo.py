"""Sets the emulated lab up, and plays the technician who loads its anchor."""

import json
import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from creepwatch.config.lab import Lab
from creepwatch.config.load import build_lab
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.daemon.runtime import Runtime
from creepwatch.demo import history, specimens
from creepwatch.demo.bench import AnchorBench, LeverBench, Tables, joined
from creepwatch.errors import CreepwatchError
from creepwatch.files.life_models import save_life_model
from creepwatch.quantities import say_duration
from creepwatch.store.database import FILE_NAME, refuse_if_damaged
from creepwatch.store.entities import State
from creepwatch.store.lock import sole_use
from creepwatch.store.store import Store
from daq.clock import Clock

ANCHOR_RIG = "anchor-1"
ANCHOR_TEST = "M16-11"
FIRST_READING_WITHIN_S = 20.0
# The daemon has this long to see the anchor unloaded.
PAUSE_BEFORE_LOADING_S = 2.0
# After the anchor's end. Mail and mirror each try again at least every 30 s.
PATIENCE_S = 120.0


@dataclass(frozen=True)
class Services:
    """The real servers that the demo is to use, if any."""

    port: int = 0
    influx_url: str | None = None
    smtp: tuple[str, int] | None = None


def waited_for(runtime: Runtime) -> list[str]:
    """What keeps the anchor's story from being stored, mailed or mirrored."""
    health = runtime.status().health
    errors = {
        "The store": health.store_error,
        "The mail server": health.mail_error if health.outbox else None,
        "InfluxDB": health.mirror_error,
    }
    return [f"{service} is waited for: {error}" for service, error in errors.items() if error]


def _is_delivered(runtime: Runtime) -> bool:
    if runtime.station.logbook.alerts.outbox.depth or not runtime.store.commit():
        return False
    mirror = runtime.mirror
    return mirror is None or not (mirror.sync() or mirror.backlog or mirror.error)


class Demo:
    """Runs the emulators in its `with` block. Hand `lab` to a daemon or simulation, and call `load_anchor`.

    The anchor goes on creeping while the demo is not running, as a real one would.
    """

    def __init__(self, data: Path, clock: Clock, services: Services | None = None) -> None:
        self.anchor = AnchorBench(clock)
        self.lever = LeverBench(clock)
        self._data = data.absolute()
        self._clock = clock
        self._services = services or Services()
        self._notes = self._data / "demo.json"
        self._model_file = self._data / "simulated-mortar.json"
        self._give_up_at = math.inf

    def __enter__(self) -> Self:
        with ExitStack() as started:
            started.enter_context(self.anchor)
            started.enter_context(self.lever)
            self.lab: Lab = build_lab(self._tables(), self._data / "demo")
            self._prepare()
            self._started = started.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._started.close()

    def load_anchor(self, runtime: Runtime, wait: Callable[[float], None] = time.sleep) -> None:
        """Arm the test and start the jack, unless an earlier run has."""
        if "anchor_loaded_at" in self._read_notes():
            return
        rig = runtime.station.rig(ANCHOR_RIG)
        if rig.last_test is None:
            deadline = self._clock.monotonic() + FIRST_READING_WITHIN_S
            while rig.sensors.last_good_at is None and self._clock.monotonic() < deadline:
                wait(0.1)
            wait(0.5)  # so that the zero is a mean of several readings
            level = f"{specimens.ANCHOR.load_N / specimens.CAPACITY_N:.0%}"
            given = {
                "material": specimens.MATERIAL,
                "reference_capacity": f"{specimens.CAPACITY_N} N",
                "load_level": level,
            }
            plan = runtime.operations.plan(ANCHOR_RIG, SpecimenSettings.model_validate(given))
            runtime.operations.arm(ANCHOR_RIG, ANCHOR_TEST, plan, history.WHO)
        loaded_at = self._clock.wall() + PAUSE_BEFORE_LOADING_S + specimens.ANCHOR.ramp_s
        self._write_notes({"anchor_loaded_at": loaded_at})
        self.anchor.loading.full_at = self._monotonic(loaded_at)

    def is_over(self, runtime: Runtime) -> bool:
        """Whether the anchor's test has ended, and all about it has been mailed and mirrored.

        Raises CreepwatchError once a server has been waited for long enough.
        """
        test = runtime.station.rig(ANCHOR_RIG).last_test
        if test is None or test.ended_at is None or test.state not in (State.FAILED, State.STOPPED):
            return False
        self._give_up_at = min(self._give_up_at, self._clock.monotonic() + PATIENCE_S)
        if _is_delivered(runtime):
            return True
        if self._clock.monotonic() >= self._give_up_at and (causes := waited_for(runtime)):
            raise CreepwatchError(
                f"The demo gives up, {say_duration(PATIENCE_S)} after the anchor's test has ended.\n"
                + "".join(f"  {cause}\n" for cause in causes)
                + f"Nothing is lost. Once that is mended, run the demo again with --data {self._data}"
            )
        return False

    def _prepare(self) -> None:
        if (self._data / FILE_NAME).exists() and not self._notes.exists():
            raise CreepwatchError(
                f"{self._data} holds a store that is not a demo's. Give the demo a folder of its own."
            )
        with sole_use(self._data):
            self._write_notes(notes := self._read_notes())
            refuse_if_damaged(self._data)
            with Store(self._data) as store:
                with store.reader() as reader:
                    states = {test.name: test.state for test in reader.running_tests()}
                if states.get(ANCHOR_TEST) is State.ARMED:
                    # The daemon never saw the load come on, so the jack is started anew.
                    self._write_notes({})
                elif "anchor_loaded_at" in notes:
                    self.anchor.loading.full_at = self._monotonic(notes["anchor_loaded_at"])
                else:
                    curves = specimens.earlier_anchors()
                    model = specimens.life_model(curves)
                    save_life_model(model, self._model_file)
                    history.add_finished_anchors(store, curves, model, self._clock.wall())
                lever_test = history.add_lever_test(store, self.lab, self._clock.wall())
        self.lever.loading.full_at = self._monotonic(lever_test.time_zero or 0)

    def _tables(self) -> Tables:
        lever = self.lever.tables()
        spare = {
            f"{name}_2": keys | {"input": f"cDAQ1Mod1/ai{number}"}
            for number, (name, keys) in enumerate(lever["channels"].items(), 2)
        }
        own: Tables = {
            "station": {"name": "demo", "data": ".", "reserve_disk": "4 MB", "warn_disk_below": "50 MB"},
            "channels": spare,
            "rigs": {"lever-2": lever["rigs"][history.LEVER_RIG] | {"channels": list(spare)}},
            "materials": {specimens.MATERIAL: {"life_model": self._model_file.name}},
            # A day's notice would mean little for an anchor that lasts under a minute.
            "alerts": {
                "warn_before": "20 s",
                "digest": False,
                "recipients": [{"address": "lab@example.org"}],
            },
            "backup": {"keep": 0},
            "web": {"port": self._services.port},
        }
        if self._services.influx_url:
            own["influxdb"] = {"url": self._services.influx_url}
        if self._services.smtp:
            host, port = self._services.smtp
            own["mail"] = {"host": host, "port": port, "security": "none", "sender": "creepwatch@example.org"}
        return joined(joined(self.anchor.tables(), lever), own)

    def _monotonic(self, wall: float) -> float:
        return wall - self._clock.wall() + self._clock.monotonic()

    def _read_notes(self) -> dict[str, float]:
        return json.loads(self._notes.read_text(encoding="utf-8")) if self._notes.exists() else {}

    def _write_notes(self, notes: dict[str, float]) -> None:
        draft = self._notes.with_suffix(".new")
        draft.write_text(json.dumps(notes), encoding="utf-8")
        draft.replace(self._notes)
