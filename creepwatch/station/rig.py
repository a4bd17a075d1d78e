"""A rig: its sensors, and the test on it if there is one."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from analysis.errors import AnalysisError
from analysis.life.model import LifeModel
from creepwatch.config.lab import Lab
from creepwatch.errors import CreepwatchError
from creepwatch.station.adjustments import Adjustments
from creepwatch.station.feeds import Feed
from creepwatch.station.logbook import Logbook
from creepwatch.station.run import RunningTest
from creepwatch.station.sensors import RigSensors
from creepwatch.store.entities import AppliedScaling, CreepTest, Sensor, Setup, Specimen
from creepwatch.store.reader import StoreReader


class Rig:
    """A running test keeps the scalings that it was armed with, whatever the lab file says later."""

    def __init__(self, name: str, logbook: Logbook, adjustments: Adjustments) -> None:
        self.name = name
        self.run: RunningTest | None = None
        self.last_test: CreepTest | None = None
        self._logbook = logbook
        self._adjustments = adjustments
        self._applied: dict[str, AppliedScaling] = {}

    def configure(self, lab: Lab, feeds: Mapping[str, Feed]) -> None:
        """`feeds` are by channel name."""
        self.lab, self.settings, self._feeds = lab, lab.rigs[self.name], feeds
        if self.run is None:
            self.sensors = RigSensors(_sensors_of(lab, self.name), Specimen(), self.settings.piston_area)
        self.rescale()
        if self.run:
            self.run.configure(lab.recording)

    def rescale(self) -> None:
        scalings = []
        for name in self.sensors.names:
            scaling = self._adjustments.scaling(self.lab.channels[name])
            if applied := self._applied.get(name):
                scaling = replace(scaling, coefficients=applied.coefficients, zero=applied.zero)
            scalings.append(scaling)
        self.sensors.wire(self._feeds, scalings)

    def tick(self) -> None:
        readings = self.sensors.read()
        if self.run and readings:
            self.run.take(readings)
        self.release_if_ended()

    @property
    def is_behind(self) -> bool:
        return self.run is not None and self.run.tracking.is_behind

    def analyse_next(self) -> None:
        if self.run and self.is_behind:
            self.run.analyse_next()

    def release_if_ended(self) -> None:
        if self.run and self.run.test.ended_at is not None:
            self.run, self._applied = None, {}
            self.configure(self.lab, self._feeds)

    def running_test(self) -> RunningTest:
        if self.run is None:
            raise CreepwatchError(f"No test is running on {self.name}. Arm one first.")
        return self.run

    def begin(self, test: CreepTest, model: LifeModel | None) -> None:
        self._mount(test, model, ())
        self.adopt_adjustments(self.sensors.names)

    def resume(self, test: CreepTest, reader: StoreReader) -> None:
        run = self._mount(test, self._stored_model(test, reader), reader.scalings(test))
        self.adopt_adjustments([name for name in self.sensors.names if name not in self._applied])
        self.sensors.reseating = set(reader.bookmark(self._reseating_key(test)) or ())
        if last_good := reader.last_good_record(test):
            self.sensors.resume(last_good)
        run.resume(reader, last_good)

    def adopt_adjustments(self, channels: Sequence[str]) -> None:
        """Use these channels' latest calibration and zero from now on, in the running test too."""
        for name in channels:
            if self.run and name in self.sensors.names:
                scaling = self._adjustments.scaling(self.lab.channels[name])
                at = self._adjustments.calibrated_at(name)
                self._apply(
                    AppliedScaling(
                        self.run.test.id,
                        name,
                        self._after_last_reading(),
                        scaling.coefficients,
                        scaling.zero,
                        at,
                    )
                )
        self.rescale()

    def make_read(self, channel: str, raw: float, value: float) -> None:
        """Shift the running test's zero of a channel, so that it gives `value` for `raw`."""
        zero = self.sensors.scaler.scalings[self.sensors.names.index(channel)].unzeroed(raw) - value
        self._apply(replace(self._applied[channel], time=self._after_last_reading(), zero=zero))
        self.rescale()

    def set_reseating(self, test: CreepTest, channels: set[str]) -> None:
        self.sensors.reseating = channels
        self._logbook.store.set_bookmark(self._reseating_key(test), sorted(channels))

    def _mount(
        self, test: CreepTest, model: LifeModel | None, scalings: Sequence[AppliedScaling]
    ) -> RunningTest:
        self.sensors = RigSensors(test.setup.sensors, test.specimen, test.setup.piston_area_mm2)
        self._applied = {scaling.channel: scaling for scaling in scalings}
        self.rescale()
        self.last_test = test
        self.run = RunningTest(test, model, self.sensors, self.lab.recording, self._logbook)
        return self.run

    def _apply(self, scaling: AppliedScaling) -> None:
        self._applied[scaling.channel] = scaling
        self._logbook.store.add(scaling)

    def _after_last_reading(self) -> float:
        """Readings lag the clock, so this and not "now" is when a new scaling begins to count."""
        run, latest = self.running_test(), self.sensors.latest
        last = float(latest.time[-1]) if latest else run.recorder.last_record_at
        return run.test.armed_at if last is None else last + 1e-5

    @staticmethod
    def _stored_model(test: CreepTest, reader: StoreReader) -> LifeModel | None:
        stored = reader.life_model_json(test)
        try:
            return None if stored is None else _shared_model(stored)
        except AnalysisError as error:
            raise CreepwatchError(f'The test "{test.name}" cannot be resumed: {error}.') from None

    @staticmethod
    def _reseating_key(test: CreepTest) -> str:
        return f"reseating {test.id}"


@lru_cache(maxsize=8)
def _shared_model(stored: str) -> LifeModel:
    """The tests of one material share a model, so that a restart fits it only once."""
    return LifeModel.from_dict(json.loads(stored))


def setup_of(lab: Lab, rig: str, *, simulated: bool) -> Setup:
    settings = lab.rigs[rig]
    return Setup(
        rig_kind=settings.kind,
        sensors=_sensors_of(lab, rig),
        piston_area_mm2=settings.piston_area,
        lever_ratio=settings.lever_ratio,
        load_tolerance=settings.load_tolerance,
        temperature_band_degC=settings.temperature_band,
        humidity_band_pct=settings.humidity_band,
        warn_before_s=lab.alerts.warn_before,
        warn_fraction=lab.alerts.warn_fraction,
        disturbance_period_s=lab.analysis.disturbance_period,
        simulated=simulated,
    )


def _sensors_of(lab: Lab, rig: str) -> tuple[Sensor, ...]:
    channels = [lab.channels[name] for name in lab.rigs[rig].channels]
    return tuple(Sensor(each.name, each.role, each.instrument, each.input.raw_unit) for each in channels)


def check_lab_serves(lab: Lab, test: CreepTest) -> None:
    """Refuse a lab file that has lost what a running test needs."""
    advice = "Put it back, and remove it once the test has been stopped."
    if test.rig not in lab.rigs:
        raise CreepwatchError(
            f'{lab.path}: rigs.{test.rig} is gone, but the test "{test.name}" runs on it. {advice}'
        )
    for sensor in test.setup.sensors:
        if sensor.name not in lab.channels or lab.channels[sensor.name].role is not sensor.role:
            raise CreepwatchError(
                f"{lab.path}: the {sensor.role} channel {sensor.name} is gone, "
                f'but the test "{test.name}" uses it. {advice}'
            )
