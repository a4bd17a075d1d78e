"""What an operator does to a test. Each action is kept with who and when, and is on disk when it returns."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from operator import call

from analysis.life.model import LifeModel
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.errors import CreepwatchError
from creepwatch.files.life_models import load_life_model
from creepwatch.quantities import say_duration
from creepwatch.station.calibration_operations import CalibrationOperations
from creepwatch.station.expectations import Runner, expectations
from creepwatch.station.rig import Rig, setup_of
from creepwatch.station.run import RunningTest
from creepwatch.station.sensor_operations import SensorOperations
from creepwatch.station.station import Station, acting
from creepwatch.store.entities import CreepTest, Specimen, State
from daq.roles import Role

LONGEST_NAME = 120
LONGEST_NOTE = 10_000


@dataclass(frozen=True)
class Plan:
    specimen: Specimen
    model: LifeModel | None
    remarks: list[str]


class Operations:
    def __init__(self, station: Station, *, simulated: bool = False) -> None:
        self.sensors = SensorOperations(station)
        self.calibrations = CalibrationOperations(station)
        self._station = station
        self._logbook = station.logbook
        self._simulated = simulated

    def plan(
        self,
        rig_name: str,
        given: SpecimenSettings,
        model: LifeModel | None = None,
        wanted_life_s: float | None = None,
        run_fit: Runner = call,
    ) -> Plan:
        """What arming with this specimen would mean. Changes nothing."""
        lab, rig = self._station.lab, self._station.rig(rig_name).settings
        specimen = given.over(rig.specimen).specimen(rig.lever_ratio, lab.station.zone)
        if model is None and specimen.material in lab.materials:
            model = load_life_model(lab.materials[specimen.material].life_model)
        temperature_degC = sum(rig.temperature_band) / 2 if rig.temperature_band else None
        remarks = expectations(specimen, rig.lever_ratio, model, temperature_degC, wanted_life_s, run_fit)
        if model is None and specimen.material and lab.materials:
            remarks.append(
                f'The lab file has life models for {", ".join(lab.materials)}, but not "{specimen.material}".'
            )
        channels = [lab.channels[name] for name in rig.channels]
        if specimen.load_N is None and any(channel.role.is_load for channel in channels):
            remarks.append("No load is given, so loading is recognised less surely.")
        remarks += self._station.adjustments.overdue(channels, lab.station.zone, self._logbook.now())
        return Plan(specimen, model, remarks)

    def arm(self, rig_name: str, name: str, plan: Plan, who: str, *, keep_zero: bool = False) -> CreepTest:
        """Start a test that waits for its load. Sensors that were not zeroed for it are zeroed now."""
        name = name.strip()
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            raise CreepwatchError(f"A test's name is one line of 1 to {LONGEST_NAME} characters.")
        with acting(self._station):
            rig = self._station.rig(rig_name)
            if rig.run and rig.run.test.state is not State.FAILED:
                raise CreepwatchError(f'{rig.name} is taken by "{rig.run.test.name}". Stop that test first.')
            if (plan.specimen.cast_at or 0) > self._logbook.now():
                raise CreepwatchError("The specimen's casting time lies in the future.")
            setup = setup_of(rig.lab, rig.name, simulated=self._simulated)
            if plan.specimen.length_mm is None and any(
                sensor.role is Role.DISPLACEMENT for sensor in setup.sensors
            ):
                raise CreepwatchError(
                    "Give the specimen's embedment or gauge length: strain is displacement over it."
                )
            zeros = {} if keep_zero else self.sensors.zeros_for_arming(rig, plan.specimen)
            # Hidden until its zeros are stored too, or after a kill it would run without them.
            test = CreepTest(name, rig.name, State.IMPORTING, self._logbook.now(), plan.specimen, setup)
            self._logbook.store.create_test(test, plan.model.as_dict() if plan.model else None)
            test.state = State.ARMED
            self._logbook.store.save_test(test)
            if rig.run:
                rig.run.end()
            self._logbook.drop(lambda notice: notice.rig == rig.name and notice.test_id is not None)
            rig.begin(test, plan.model)
            self._logbook.event("armed", f'Armed "{name}"', test, who=who, remarks=plan.remarks)
            self.sensors.keep_zeros(rig, zeros, who)
            return test

    def declare_loaded(self, rig_name: str, who: str) -> None:
        """Set time zero to now, where loading was not recognised by itself, or was too early."""
        with self._running(rig_name, State.ARMED, State.LOADING, State.HOLDING) as run:
            if run.test.state is State.HOLDING and not run.time_zero_may_move:
                raise CreepwatchError(
                    f'The test "{run.test.name}" is holding, and time zero moves only in the first hour.'
                )
            run.declare_loaded(who)

    def unload(self, rig_name: str, who: str) -> None:
        """The load is about to come off on purpose. Recovery is recorded, on a schedule that starts over."""
        with self._running(rig_name, State.HOLDING) as run:
            run.unload(who)

    def stop(
        self, rig_name: str, who: str, *, failed: bool = False, residual_capacity_N: float | None = None
    ) -> CreepTest:
        """End the test. The residual capacity may also be added to the rig's last test afterwards."""
        with acting(self._station):
            rig = self._station.rig(rig_name)
            if rig.run is None and (failed or residual_capacity_N is None):
                raise CreepwatchError(f"No test is running on {rig.name}.")
            if residual_capacity_N is not None and residual_capacity_N <= 0:
                raise CreepwatchError("The residual capacity must be greater than zero.")
            test = self._latest_test(rig)
            if run := rig.run:
                run.catch_up()
                if failed and test.state is State.LOADING:
                    run.declare_loaded(who)
                if failed and test.state is not State.FAILED:
                    self._require(run, State.HOLDING)
                    run.fail(run.signs.torn_at or run.signs.load_lost_at or self._logbook.now(), who)
                run.end()
                self._logbook.drop(lambda notice: notice.test_id == test.id)
                self._logbook.event("stopped", "Stopped", test, who=who)
                rig.release_if_ended()
            if residual_capacity_N:
                test.residual_capacity_N = residual_capacity_N
                self._logbook.store.save_test(test)
                self._logbook.event(
                    "note", f"Residual capacity: {residual_capacity_N / 1000:.4g} kN", test, who=who
                )
            return test

    def note(self, rig_name: str, text: str, who: str) -> None:
        """Add to the log of the rig's running test, or else of its last one."""
        if not 0 < len(text.strip()) <= LONGEST_NOTE:
            raise CreepwatchError(f"A note has 1 to {LONGEST_NOTE:,} characters.")
        with acting(self._station):
            self._logbook.event("note", text, self._latest_test(self._station.rig(rig_name)), who=who)

    def acknowledge(self, alert_id: str, who: str) -> None:
        with acting(self._station):
            notice = self._logbook.alerts.acknowledge(alert_id, who).notice
            self._logbook.event_about(notice, "acknowledged", f"Acknowledged: {notice.headline}", who)
            if notice.kind == "failed":
                self._logbook.clear(notice.key, mail=False)

    def silence(
        self,
        duration_s: float,
        who: str,
        *,
        kinds: tuple[str, ...] = (),
        rig_name: str | None = None,
        reason: str = "",
    ) -> str:
        """Hold back mail, but never a failure warning. Returns the id by which the silence can be ended."""
        with acting(self._station):
            rig = None if rig_name is None else self._station.rig(rig_name)
            silence = self._logbook.alerts.silence(duration_s, who, kinds=kinds, rig=rig_name, reason=reason)
            text = f"Silenced {', '.join(kinds) or 'all but failure warnings'} for {say_duration(duration_s)}"
            test = rig.run.test if rig and rig.run else None
            self._logbook.event(
                "silenced", f"{text}: {reason}" if reason else text, test, rig=rig_name, who=who
            )
            return silence.id

    def end_silence(self, silence_id: str, who: str) -> None:
        with acting(self._station):
            self._logbook.alerts.end_silence(silence_id)
            self._logbook.event("silenced", f"Ended the silence {silence_id}", who=who)

    @contextmanager
    def _running(self, rig_name: str, *states: State) -> Iterator[RunningTest]:
        with acting(self._station):
            run = self._station.rig(rig_name).running_test()
            run.catch_up()
            self._require(run, *states)
            yield run

    @staticmethod
    def _require(run: RunningTest, *states: State) -> None:
        if run.test.state not in states:
            raise CreepwatchError(
                f'The test "{run.test.name}" is {run.test.state}, not {" or ".join(states)}.'
            )

    @staticmethod
    def _latest_test(rig: Rig) -> CreepTest:
        if rig.last_test is None:
            raise CreepwatchError(f"{rig.name} has had no test yet. Arm one first.")
        return rig.last_test
