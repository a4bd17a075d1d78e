"""Each channel's latest calibration and zero, and the scaling that they give."""

from dataclasses import replace
from datetime import date, datetime, time, tzinfo

from creepwatch.config.channels import Channel
from creepwatch.store.entities import Calibration, Zero
from creepwatch.store.store import Store
from daq.scaling import Scaling, converted
from daq.units import UnitError


class Adjustments:
    def __init__(self, store: Store) -> None:
        self._store = store
        with store.reader() as reader:
            self.calibrations = {calibration.channel: calibration for calibration in reader.calibrations()}
            self.zeros = {zero.channel: zero for zero in reader.zeros()}

    def add_calibration(self, calibration: Calibration) -> None:
        self.calibrations[calibration.channel] = calibration
        self._store.add(calibration)

    def add_zero(self, zero: Zero) -> None:
        self.zeros[zero.channel] = zero
        self._store.add(zero)

    def scaling(self, channel: Channel) -> Scaling:
        scaling = channel.scaling
        if calibration := self.calibrations.get(channel.name):
            try:
                scaling = replace(
                    scaling,
                    coefficients=converted(calibration.coefficients, calibration.unit, channel.role.unit),
                )
            except UnitError:  # the name has gone to a sensor of another kind
                del self.calibrations[channel.name]
        zero = self.zeros.get(channel.name)
        return replace(scaling, zero=scaling.unzeroed(zero.raw)) if zero else scaling

    def calibrated_at(self, channel: str) -> float | None:
        return self.calibrations[channel].time if channel in self.calibrations else None

    def due_at(self, channel: Channel, zone: tzinfo) -> float | None:
        """The end of the later of the lab file's date and the latest calibration's."""
        calibration = self.calibrations.get(channel.name)
        day = channel.calibration_due
        in_file = datetime.combine(day, time.max, zone).timestamp() if day else None
        if calibration and in_file and calibration.time > in_file:
            in_file = None
        return max(filter(None, (in_file, calibration.due_at if calibration else None)), default=None)


def end_of_day(day: date, zone: tzinfo) -> float:
    return datetime.combine(day, time(23, 59, 59), zone).timestamp()
