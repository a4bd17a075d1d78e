"""One test on its rig: armed, loading, holding, and then failed, unloaded or stopped."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.life.model import LifeModel
from creepwatch.config.lab import RecordingSettings
from creepwatch.quantities import say_duration
from creepwatch.station.breakage import RECORDS_TO_RECOGNISE, BreakSigns
from creepwatch.station.direction import DirectionWatch
from creepwatch.station.loading import COLLAPSED, RUN_UP_S, FullLoad, LoadingWatch
from creepwatch.station.logbook import Logbook
from creepwatch.station.recorder import Recorder
from creepwatch.station.sensors import RigSensors
from creepwatch.station.supply import SupplyWatch
from creepwatch.station.tracking import Tracking, Update
from creepwatch.station.warner import Warner
from creepwatch.store.entities import CreepTest, State
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records
from daq.recording import Cause

# Every reading is kept for this long after full load, since an anchor can fail within a second.
DENSE_AFTER_LOADING_S = 2.0
# For this long, what was taken for the full load may yet prove a pause in loading.
TIME_ZERO_OPEN_S = 3600.0
_OF_THE_HOLD = ("tertiary_onset", "failure_soon", "load_out_of_tolerance")


class RunningTest:
    def __init__(
        self,
        test: CreepTest,
        model: LifeModel | None,
        sensors: RigSensors,
        recording: RecordingSettings,
        logbook: Logbook,
    ) -> None:
        self.test = test
        self.recorder = Recorder(logbook.store, test, recording)
        self.tracking = Tracking(logbook.store, test, model)
        self.signs = BreakSigns(sensors.deformation, sensors.pace.fresh_s)
        self._model = model
        self._sensors = sensors
        self._logbook = logbook
        self._supply = SupplyWatch(sensors.deformation)
        self._direction = DirectionWatch(test)
        self._warner = Warner(test, logbook)
        self._loading = LoadingWatch(test.specimen.load_N, test.held_load_N)
        self._record_until = -math.inf

    @property
    def time_zero_may_move(self) -> bool:
        """Whether the test has only just begun to hold, or holds a mere preload."""
        test = self.test
        if test.state is not State.HOLDING:
            return False
        is_preload = abs(test.held_load_N or math.inf) < COLLAPSED * (test.specimen.load_N or 0)
        return is_preload or (test.elapsed_s(self._logbook.now()) or 0) < TIME_ZERO_OPEN_S

    def configure(self, recording: RecordingSettings) -> None:
        """Take on a reloaded lab file."""
        self.signs.fresh_s = self._sensors.pace.fresh_s
        self.recorder.configure(recording)

    def resume(self, reader: StoreReader, last_good: Records | None) -> None:
        """Carry on where the stored records end."""
        test, recorder = self.test, self.recorder
        recorder.resume(reader, last_good)
        recent = reader.records_after(test, recorder.count - RECORDS_TO_RECOGNISE)
        restarts = [event.time for event in reader.events(test) if event.kind == "gap"]
        self.signs.resume(np.sort(recent.time[np.isfinite(recent.strain)]), restarts)
        self._supply.resume(test, reader, last_good)
        self._sensors.scaler.resume(recent.raw, recent.quality)
        if test.state is State.LOADING:
            records = reader.records(test)
            if len(ramp := records[records.time >= (test.loading_at or 0) - RUN_UP_S]):
                self._loading.add(ramp)
            recorder.keep_all(Cause.LOADING)
        self._warner.resume()
        self._act_on(self.tracking.resume(reader))

    def cut_out_gap(self) -> None:
        """Call it after `resume`, where nobody knows for how long nothing was recorded."""
        with self._logbook.store.reader() as reader:
            if self.test.state is State.HOLDING and (record := reader.last_good_record(self.test)):
                self.tracking.cut_out_gap(float(record.strain[0]))

    def take(self, readings: Records) -> None:
        """Record a block of readings, and queue its records for `analyse_next`."""
        test = self.test
        if test.state in (State.HOLDING, State.FAILED):
            self._supply.flag(readings, test.direction, has_failed=test.state is State.FAILED)
        is_waiting = test.state is State.ARMED or (self._loading.expects_more and self.time_zero_may_move)
        if is_waiting or test.state is State.LOADING:
            self._loading.add(readings)
        if is_waiting and self._loading.has_begun():
            self._begin_loading(float(readings.time[-1]))
        records = self.recorder.record(readings, self.tracking.waiting_since)
        self.signs.follow(readings, test.held_load_N)
        if test.state is State.LOADING:
            self._follow_ramp()
        elif records and test.time_zero is not None:
            self._queue(records)
        if self.signs.torn_at:
            self.catch_up()
        if test.state in (State.LOADING, State.HOLDING):
            self._watch_for_unseen_break()
        # On the curve's word alone recording goes on, so that a mistake would cost no data.
        beyond_doubt = (self.signs.load_lost_at or self.signs.torn_at) and not self._supply.signals_gone
        if test.state is State.FAILED and beyond_doubt and readings.time[-1] > self._record_until:
            self.end()

    def analyse_next(self) -> None:
        """Analyse the next few records that wait, and warn of what they show."""
        records, updates = self.tracking.step()
        self._act_on(updates)
        # The analysis may have to be redone from the store, which must then be whole.
        may_turn = self.test.state is State.HOLDING and not self.signs.load_lost_at
        if may_turn and (direction := self._direction.follow(records)) and self._logbook.store.commit():
            self._settle_direction(direction)

    def catch_up(self) -> None:
        """Call it before anything is decided that the waiting records could change."""
        while self.tracking.is_behind:
            self.analyse_next()

    def forget_baseline(self) -> None:
        """A new zero is a step in the readings, and must not be taken for loading."""
        if self.test.state is State.ARMED:
            self._loading = LoadingWatch(self.test.specimen.load_N)

    def declare_loaded(self, who: str) -> None:
        if self.test.state is State.HOLDING:
            self._withdraw_time_zero()
            if self._sensors.latest:
                self._loading.add(self._sensors.latest)
        # After the last record, since the analysis is fed only those that are yet to come.
        now = max(self._logbook.now(), (self.recorder.last_record_at or 0) + 1e-5)
        self._hold(self._loading.declared(now), who)

    def unload(self, who: str) -> None:
        self._change(State.UNLOADED, unloaded_at=self.signs.load_lost_at or self._logbook.now())
        self.recorder.start_schedule()
        self._logbook.event("unloaded", "Unloading; recovery is recorded from here", self.test, who=who)
        self._logbook.drop(lambda notice: notice.test_id == self.test.id and notice.kind != "sensor_fault")

    def fail(self, failed_at: float, who: str | None = None) -> None:
        """With `who`, a person has seen the failure and needs no mail."""
        test = self.test
        unseen = None if who else self.signs.blind_spell_around(failed_at)
        self._change(
            State.FAILED, failed_at=min(max(failed_at, unseen[0]), unseen[1]) if unseen else failed_at
        )
        self._record_until = self.recorder.keep_around(self._logbook.now())
        notice = self._warner.wording.failed(self.tracking.latest, unseen)
        self._logbook.event(
            "failed", notice.headline.capitalize(), test, who=who, time=test.failed_at, between=unseen
        )
        self._logbook.drop(lambda other: other.test_id == test.id)
        if who is None:
            self._logbook.alert(notice)

    def end(self) -> None:
        self.catch_up()
        test = self.test
        self._change(
            State.FAILED if test.state is State.FAILED else State.STOPPED, ended_at=self._logbook.now()
        )
        self._logbook.drop(lambda notice: notice.test_id == test.id and notice.kind != "failed")

    def _withdraw_time_zero(self) -> None:
        test, logbook = self.test, self._logbook
        self._change(
            State.ARMED, time_zero=None, initial_strain=None, held_load_N=None, ramp_rate_N_per_s=None
        )
        self._change(State.ARMED, setup=replace(test.setup, creep_direction=None))
        self._forget_analysis()
        self.recorder.start_schedule()
        logbook.event("loading", "That was not the full load yet: time zero is withdrawn", test)

    def _forget_analysis(self) -> None:
        self._direction = DirectionWatch(self.test)
        self._logbook.store.drop_analysis(self.test)
        self.tracking = Tracking(self._logbook.store, self.test, self._model)

    def _begin_loading(self, time: float) -> None:
        if self.test.state is State.HOLDING:
            self._withdraw_time_zero()
        self._change(State.LOADING, loading_at=time)
        self._loading.forget_before(time - RUN_UP_S)
        self.recorder.save_buffer(Cause.LOADING, since=float(self._loading.readings.time[0]))
        self.recorder.keep_all(Cause.LOADING)
        self._logbook.event("loading", "Loading has begun", self.test, time=time)

    def _follow_ramp(self) -> None:
        outcome = self._loading.outcome(sensors_torn=self.signs.torn_at is not None)
        if isinstance(outcome, FullLoad):
            self._hold(outcome)
        elif outcome:
            self._change(State.ARMED, loading_at=None)
            self._loading = LoadingWatch(self.test.specimen.load_N)
            self.recorder.keep_all(Cause.NONE, -math.inf)
            self._logbook.event(
                "armed", "The load came off before it was full; waiting for it again", self.test
            )

    def _hold(self, full: FullLoad, who: str | None = None) -> None:
        test = self.test
        ramp = self._loading.readings if test.state is State.LOADING else None
        self._change(
            State.HOLDING,
            time_zero=full.time,
            initial_strain=full.strain,
            held_load_N=full.load_N,
            ramp_rate_N_per_s=full.ramp_rate_N_per_s,
        )
        self._loading = LoadingWatch(test.specimen.load_N, full.load_N)
        self._logbook.drop(lambda notice: notice.test_id == test.id and notice.kind in _OF_THE_HOLD)
        self.recorder.start_schedule()
        self.recorder.keep_all(Cause.LOADING, full.time + DENSE_AFTER_LOADING_S)
        load = f" of {abs(full.load_N) / 1000:.4g} kN" if full.load_N else ""
        text = f"Full load{load} reached: time zero"
        unseen = None if who else self.signs.blind_spell_around(full.time)
        if full.ended_unseen and full.broke_at:
            text = f"Time zero is the last reading on the ramp, at a load{load}. Loading may have gone on"
        elif full.ended_unseen:
            text += ". It is estimated from the pace of the ramp, whose end was not recorded"
        elif unseen and unseen[0] < full.time:
            text += (
                f". It may be up to {say_duration(unseen[1] - unseen[0])} late, since nothing was recorded"
            )
        self._logbook.event("holding", text, test, who=who, time=full.time)
        if ramp:
            self._queue(ramp)
        if full.broke_at:
            self.catch_up()
            if test.state is State.HOLDING:
                self.fail(full.broke_at)

    def _queue(self, records: Records) -> None:
        test = self.test
        # Its sign tells the analysis which way the specimen creeps.
        is_wanted = test.initial_strain is None and test.state is State.HOLDING
        time_zero = test.time_zero or 0
        if is_wanted and (good := records[(records.time >= time_zero) & ~np.isnan(records.strain)]):
            self._change(test.state, initial_strain=float(good.strain[0]))
            late = say_duration(float(good.time[0]) - time_zero)
            self._logbook.event("note", f"The initial deformation was read {late} after time zero", test)
        self.tracking.queue(records)

    def _settle_direction(self, direction: int) -> None:
        test, store, turns = self.test, self._logbook.store, direction != self.test.direction
        self._change(test.state, setup=replace(test.setup, creep_direction=direction))
        if turns:
            self._logbook.event("note", "The specimen creeps the other way: the analysis is redone", test)
            self._forget_analysis()
            store.commit()
            with store.reader() as reader:
                self._act_on(self.tracking.resume(reader))

    def _act_on(self, updates: list[Update]) -> None:
        for update in updates:
            if self.test.state is not State.HOLDING:
                return
            if "failed" in update["alerts"]:
                self.fail((self.test.time_zero or 0) + (update["failure_s"] or update["t_s"]))
            else:
                self._warner.follow(update, self.tracking.open_alerts)

    def _watch_for_unseen_break(self) -> None:
        signs, warner = self.signs, self._warner
        if signs.sensors_are_torn and signs.torn_at:
            is_due = "tertiary_onset" in self.tracking.open_alerts  # the stage has gone with the load
            if is_due and signs.load_went_with_sensors and not self._supply.signals_gone:
                self.fail(signs.torn_at)
                return
            if not warner.has_warned_of_possible_failure:
                self.recorder.keep_around(signs.torn_at)
            warner.sensors_torn(signs.torn_at, signs.load_lost_at is not None, self.tracking.latest)
        elif signs.lost_load.went_unseen:
            warner.load_went_unseen(self.tracking.latest)
        elif signs.torn_at is None:
            warner.no_sign_of_failure()

    def _change(self, state: State, **facts: Any) -> None:
        vars(self.test).update(facts, state=state)
        self._logbook.store.save_test(self.test)
