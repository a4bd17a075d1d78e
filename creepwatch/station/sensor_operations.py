"""What an operator does to sensors: zero, re-seat, and accept a replaced instrument."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from creepwatch.config.channels import Channel
from creepwatch.config.mistakes import suggest
from creepwatch.errors import CreepwatchError
from creepwatch.station import rest
from creepwatch.station.loading import LOAD_BEGUN
from creepwatch.station.rig import Rig
from creepwatch.station.station import Station, acting
from creepwatch.store.entities import Specimen, State, Zero
from daq.readings import Floats

# Where no intended load is known, more than this is "under load". An idle jack's friction is less.
UNDER_LOAD_N = 500.0
# Arming keeps a zero that a person took this recently.
FRESH_ZERO_S = 3600.0


class SensorOperations:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._logbook = station.logbook
        self._adjustments = station.adjustments

    def sample(self, channel_name: str) -> float:
        """The channel's raw value, averaged over the last second."""
        return float(self._last_second(channel_name).mean())

    def is_moving(self, channel_name: str) -> bool:
        channel = self._station.channel(channel_name)
        values = polyval(self._last_second(channel_name), self._adjustments.scaling(channel).coefficients)
        return rest.is_moving(np.asarray(values), channel.role)

    def zero(
        self, rig_name: str, who: str, channels: Sequence[str] = (), *, force: bool = False
    ) -> list[str]:
        """Zero these channels, or else the rig's deformation sensors. Returns their names."""
        with acting(self._station):
            rig = self._station.rig(rig_name)
            names = list(channels) or [rig.sensors.names[column] for column in rig.sensors.deformation]
            for name in names:
                role = self._channel_of(rig, name).role
                if not (role.is_deformation or role.is_load):
                    raise CreepwatchError(f"{name} measures {role}, which has no zero. Calibrate it instead.")
            users = [user for user in self._station.rigs.values() if set(names) & set(user.sensors.names)]
            for user in users:
                if not force and (reason := _sign_of_load(user)):
                    raise CreepwatchError(
                        f"{reason}, and a new zero would erase what has been measured. "
                        "To move a sensor use `creepwatch reseat`, or if a new zero is meant, --force."
                    )
            self.keep_zeros(rig, {name: self._position(name, may_move=force) for name in names}, who)
            return names

    def zeros_for_arming(self, rig: Rig, specimen: Specimen) -> dict[str, float]:
        """Raw zeros of the deformation sensors that have not just been zeroed for the new specimen."""
        last = rig.last_test
        fresh_since = max(self._logbook.now() - FRESH_ZERO_S, (last.ended_at or math.inf) if last else 0)
        zeros = self._adjustments.zeros
        deformation = [name for name in rig.settings.channels if rig.lab.channels[name].role.is_deformation]
        names = [name for name in deformation if name not in zeros or zeros[name].time < fresh_since]
        if names and (reason := _measured_load(rig, specimen)):
            raise CreepwatchError(
                f"{reason}, so its sensors cannot be zeroed. Unload it, or arm with --keep-zero. "
                f"If that is only the load sensor's offset, run `creepwatch zero {rig.name} CHANNEL --force`."
            )
        return {name: self._position(name) for name in names}

    def keep_zeros(self, rig: Rig, raw_zeros: Mapping[str, float], who: str) -> None:
        if not raw_zeros:
            return
        for name, raw in raw_zeros.items():
            self._adjustments.add_zero(Zero(name, self._logbook.now(), who, raw))
        self._station.adopt_adjustments(list(raw_zeros))
        if any(self._station.channel(name).role.is_deformation for name in raw_zeros):
            rig.sensors.start_afresh()
        if rig.run:
            rig.run.forget_baseline()
        test = rig.run.test if rig.run else None
        self._logbook.event(
            "zeroed", f"Zeroed {', '.join(raw_zeros)}", test, rig=rig.name, who=who, raw=raw_zeros
        )

    def begin_reseat(self, rig_name: str, channel_name: str, who: str) -> None:
        """Leave a deformation sensor out of the curve while it is moved."""
        with acting(self._station):
            rig = self._station.rig(rig_name)
            test = rig.running_test().test
            if not self._channel_of(rig, channel_name).role.is_deformation:
                raise CreepwatchError(f"{channel_name} is no deformation sensor, and needs no re-seating.")
            rig.set_reseating(test, rig.sensors.reseating | {channel_name})
            self._logbook.event("reseated", f"{channel_name} is being re-seated", test, who=who)

    def end_reseat(self, rig_name: str, channel_name: str, who: str) -> None:
        """Take it back in, with a zero that continues its curve."""
        self._logbook.store.commit()
        with acting(self._station):
            rig = self._station.rig(rig_name)
            test = rig.running_test().test
            if channel_name not in rig.sensors.reseating:
                raise CreepwatchError(f"{channel_name} is not being re-seated on {rig.name}.")
            raw = self._position(channel_name)
            rig.make_read(channel_name, raw, self._continued_value(rig, channel_name))
            rig.set_reseating(test, rig.sensors.reseating - {channel_name})
            self._logbook.event("reseated", f"{channel_name} is back in place", test, who=who)

    def accept(self, instrument_name: str, who: str) -> None:
        """Take whichever device now answers as this instrument."""
        with acting(self._station):
            feeds = self._station.feeds
            if instrument_name not in feeds:
                raise CreepwatchError(
                    f'There is no instrument "{instrument_name}". {suggest(instrument_name, feeds)}'
                )
            feeds[instrument_name].poller.accept_any_device()
            self._logbook.event("accepted", f"Accepted another device as {instrument_name}", who=who)

    def _last_second(self, name: str) -> Floats:
        with self._station.held():
            return self._station.feeds[self._station.channel(name).instrument].last_second(
                name, self._logbook.now()
            )

    def _position(self, name: str, *, may_move: bool = False) -> float:
        """The raw value to take for a zero. A sensor that moves, or rests against its stop, has none."""
        raw, channel = self.sample(name), self._station.channel(name)
        scaling = self._adjustments.scaling(channel)
        low, high = scaling.valid
        if not low <= (value := scaling.unzeroed(raw)) <= high:
            raise CreepwatchError(
                f"{name} is at {value:.4g}, outside its valid range of {low:g} to {high:g} "
                f"{channel.role.unit or 'strain'}. Move it back into its travel."
            )
        if not may_move and self.is_moving(name):
            raise CreepwatchError(f"{name} is still moving. Let it come to rest, and try again.")
        return raw

    def _continued_value(self, rig: Rig, name: str) -> float:
        """What the sensor would read had it stayed: its last value, and what the specimen has crept since."""
        run, sensors = rig.running_test(), rig.sensors
        with self._logbook.store.reader() as reader:
            last = reader.last_good_record(run.test, name)
        if last is None:
            return 0.0
        crept = float(sensors.latest.strain[-1] - last.strain[0]) if sensors.latest else math.nan
        if np.isnan(crept):
            rate = (run.tracking.latest or {}).get("rate_per_s") if run.test.state is State.HOLDING else None
            crept = run.test.direction * (rate or 0) * (self._logbook.now() - float(last.time[0]))
        return float(last.values[0, sensors.names.index(name)]) + crept * sensors.length_mm

    def _channel_of(self, rig: Rig, name: str) -> Channel:
        if name not in rig.sensors.names:
            raise CreepwatchError(f'{rig.name} has no channel "{name}". {suggest(name, rig.sensors.names)}')
        return self._station.channel(name)


def _sign_of_load(rig: Rig) -> str | None:
    if rig.run and rig.run.test.state is not State.ARMED:
        return f'The test "{rig.run.test.name}" is {rig.run.test.state}'
    return _measured_load(rig, rig.run.test.specimen if rig.run else Specimen())


def _measured_load(rig: Rig, specimen: Specimen) -> str | None:
    load_N = abs(float(rig.sensors.latest.load_N[-1])) if rig.sensors.latest else math.nan
    limit_N = LOAD_BEGUN * specimen.load_N if specimen.load_N else UNDER_LOAD_N
    return f"{rig.name} is under a load of {load_N / 1000:.3g} kN" if load_N > limit_N else None
