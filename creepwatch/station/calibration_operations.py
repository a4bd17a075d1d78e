"""What an operator does to calibrate a sensor: fit, look at the result, and keep it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from creepwatch.config.channels import Channel
from creepwatch.errors import CreepwatchError
from creepwatch.station.adjustments import end_of_day
from creepwatch.station.calibrating import remarks_on, turns_back
from creepwatch.station.station import Station, acting
from creepwatch.store.entities import Calibration
from daq.driver import Driver, ShuntCalibrating
from daq.errors import InstrumentError
from daq.scaling import fit_polynomial
from daq.units import parse_quantity, split_quantity


class CalibrationOperations:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._logbook = station.logbook
        self._adjustments = station.adjustments

    def fit(
        self,
        channel_name: str,
        points: Sequence[tuple[float, str]],
        who: str,
        *,
        degree: int = 1,
        due: date | None = None,
    ) -> Calibration:
        """A polynomial through pairs of raw value and reference, such as "5 mm". `keep` puts it in force."""
        with self._station.held():
            channel = self._free_channel(channel_name)
        try:
            unit = split_quantity(points[0][1])[1]
            for _, reference in points:
                parse_quantity(reference, channel.role.unit)
            pairs = tuple((raw, parse_quantity(reference, unit)) for raw, reference in points)
            coefficients = fit_polynomial(pairs, degree)
        except ValueError as error:
            raise CreepwatchError(f"The calibration of {channel.name}: {error}.") from None
        now = self._logbook.now()
        fitted = Calibration(channel.name, now, who, "points", unit, coefficients, pairs, self._due_at(due))
        if turns_back(fitted):
            raise CreepwatchError(
                f"The calibration of {channel.name} turns back between its points. "
                "Check them, or take a lower degree."
            )
        return fitted

    def fit_by_shunt(self, channel_name: str, who: str, *, due: date | None = None) -> Calibration:
        with self._station.held():
            channel = self._free_channel(channel_name)
            feed = self._station.feeds[channel.instrument]
        due_at = self._due_at(due)

        def shunt_gain(driver: Driver[Any, Any]) -> float:
            if not isinstance(driver, ShuntCalibrating):
                raise InstrumentError(f"the {feed.instrument.driver_name} driver has no shunt")
            return driver.shunt_gain(feed.instrument.column_of(channel.name))

        try:
            gain = feed.poller.with_driver(shunt_gain)
        except InstrumentError as error:
            raise CreepwatchError(f"{channel.name} cannot be calibrated by shunt: {error}.") from None
        coefficients = tuple(
            factor * gain**power for power, factor in enumerate(channel.scaling.coefficients)
        )
        now = self._logbook.now()
        return Calibration(channel.name, now, who, "shunt", channel.role.unit, coefficients, (), due_at)

    def remarks_on(self, calibration: Calibration) -> list[str]:
        """How it compares with the scaling in force."""
        with self._station.held():
            channel = self._station.channel(calibration.channel)
            return list(remarks_on(calibration, channel, self._adjustments.scaling(channel)))

    def keep(self, calibration: Calibration) -> None:
        with acting(self._station):
            self._free_channel(calibration.channel)
            self._adjustments.add_calibration(calibration)
            self._station.adopt_adjustments([calibration.channel])
            text = f"Calibrated {calibration.channel} by {calibration.method}"
            self._logbook.event("calibrated", text, who=calibration.who, time=calibration.time)

    def _due_at(self, due: date | None) -> float | None:
        due_at = None if due is None else end_of_day(due, self._logbook.letterhead.zone)
        if due_at is not None and due_at < self._logbook.now():
            raise CreepwatchError(f"The next calibration cannot be due on {due}, which is past.")
        return due_at

    def _free_channel(self, name: str) -> Channel:
        channel = self._station.channel(name)
        for test in self._station.running():
            # A room's thermometer serves several tests, and would never be free.
            needs_rest = channel.role.is_deformation or channel.role.is_load
            if needs_rest and any(sensor.name == name for sensor in test.setup.sensors):
                raise CreepwatchError(f'{name} is in use by "{test.name}". Calibrate it between tests.')
        return channel
