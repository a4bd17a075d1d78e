"""Each channel's latest calibration and zero, and the scaling that they give."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time, tzinfo

from creepwatch.config.channels import Channel
from creepwatch.store.entities import Calibration, Zero
from creepwatch.store.reader import StoreReader
from creepwatch.store.store import Store
from daq.scaling import Scaling, converted
from daq.units import UnitError


class KnownAdjustments:
    """Those of a store, to look at."""

    def __init__(self, reader: StoreReader | None = None) -> None:
        self.calibrations = {each.channel: each for each in reader.calibrations()} if reader else {}
        self.zeros = {each.channel: each for each in reader.zeros()} if reader else {}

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
        in_file = end_of_day(channel.calibration_due, zone) if channel.calibration_due else None
        if calibration and in_file and calibration.time > in_file:
            in_file = None
        return max(filter(None, (in_file, calibration.due_at if calibration else None)), default=None)

    def overdue(self, channels: Iterable[Channel], zone: tzinfo, now: float) -> Iterator[str]:
        for channel in channels:
            if (due_at := self.due_at(channel, zone)) and due_at < now:
                day = datetime.fromtimestamp(due_at, zone).date()
                yield f"The calibration of {channel.name} was due on {day}."


class Adjustments(KnownAdjustments):
    def __init__(self, store: Store) -> None:
        with store.reader() as reader:
            super().__init__(reader)
        self._store = store

    def add_calibration(self, calibration: Calibration) -> None:
        self.calibrations[calibration.channel] = calibration
        self._store.add(calibration)

    def add_zero(self, zero: Zero) -> None:
        self.zeros[zero.channel] = zero
        self._store.add(zero)


def end_of_day(day: date, zone: tzinfo) -> float:
    return datetime.combine(day, time(23, 59, 59), zone).timestamp()
