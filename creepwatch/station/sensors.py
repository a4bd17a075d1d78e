"""Joins a rig's channels into rows: scaled, zeroed, and with the rig's own strain, load and climate."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from creepwatch.station.feeds import Feed
from creepwatch.store.entities import Sensor, Specimen
from creepwatch.store.records import QUANTITIES, Records
from daq.pairing import SteadyMean
from daq.readings import Floats, Quality
from daq.roles import Role
from daq.scaling import Scaler, Scaling

# Paired sensors that differ by less than this strain after a drop-out are taken to agree as before.
AGREEING_STRAIN = 1e-4
_STRAIN, _DISPLACEMENT, _LOAD, _STRESS, _TEMPERATURE, _HUMIDITY = range(len(QUANTITIES))


class RigSensors:
    """The first deformation sensor's instrument sets the pace. The others' latest readings fill the row."""

    def __init__(self, sensors: Sequence[Sensor], specimen: Specimen, piston_area_mm2: float | None) -> None:
        self.sensors = tuple(sensors)
        self.names = [sensor.name for sensor in sensors]
        self.deformation = self._columns(Role.DISPLACEMENT, Role.STRAIN)
        self._deformation = _index(self.deformation)
        self.reseating: set[str] = set()
        self.latest: Records | None = None
        self.last_good_at: float | None = None
        self._in_mm = self.sensors[self.deformation[0]].role is Role.DISPLACEMENT
        self.length_mm = (specimen.length_mm if self._in_mm else 1.0) or np.nan
        self._area_mm2 = specimen.loaded_area_mm2 or np.nan
        self._load = self._columns(Role.FORCE, Role.PRESSURE)
        self._load_factor = piston_area_mm2 if self._columns(Role.PRESSURE) and piston_area_mm2 else 1.0
        self.start_afresh()
        self._climate = [
            (quantity, columns, SteadyMean(len(columns), tolerance=np.inf))
            for quantity, role in ((_TEMPERATURE, Role.TEMPERATURE), (_HUMIDITY, Role.HUMIDITY))
            if (columns := self._columns(role))
        ]

    def start_afresh(self) -> None:
        """Forget the offsets that earlier drop-outs left in the mean."""
        self._mean = SteadyMean(len(self.deformation), AGREEING_STRAIN * float(np.nan_to_num(self.length_mm)))

    def wire(self, feeds: Mapping[str, Feed], scalings: Sequence[Scaling]) -> None:
        """`feeds` are by channel name. Call it before the first `read`, and whenever either changes."""
        scaler = Scaler(scalings)
        if hasattr(self, "scaler"):
            scaler.carry_on_from(self.scaler)
        self.scaler: Scaler = scaler
        self.feeds = [feeds[name] for name in self.names]
        self.pace = self.feeds[self.deformation[0]]
        for feed in self.feeds:
            feed.serve(self.pace)
        wiring: dict[Feed, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for column, (name, feed) in enumerate(zip(self.names, self.feeds, strict=True)):
            wiring[feed][0].append(column)
            wiring[feed][1].append(feed.instrument.column_of(name))
        self._wiring = [(feed, _index(ours), _index(theirs)) for feed, (ours, theirs) in wiring.items()]

    def resume(self, record: Records) -> None:
        """Carry on from a stored record with a good deformation, so that the mean does not jump."""
        mean = record.quantities[0, _DISPLACEMENT if self._in_mm else _STRAIN]
        self._mean.resume(record.values[0, self.deformation], float(mean))

    def read(self) -> Records | None:
        """The rows that have come since the feeds were last collected."""
        new = self.pace.new
        if new is None:
            return None
        time = new.t
        raw = np.empty((len(time), len(self.names)))
        quality = np.empty(raw.shape, dtype=np.uint8)
        for feed, ours, theirs in self._wiring:
            paced = feed is self.pace
            raw[:, ours], quality[:, ours] = (
                (new.raw[:, theirs], new.quality[:, theirs]) if paced else feed.at(time, theirs)
            )
        for name in self.reseating:
            quality[:, self.names.index(name)] = Quality.RESEATING
        values, quality = self.scaler.scale(time, raw, quality)
        self.latest = Records(
            time, np.zeros(len(time), np.uint8), self._quantities(values), values, raw, quality
        )
        if Quality.GOOD in quality[-1, self._deformation].tolist():
            self.last_good_at = float(time[-1])
        return self.latest

    def _quantities(self, values: Floats) -> Floats:
        quantities = np.full((len(values), len(QUANTITIES)), np.nan)
        deformation = self._mean.of(values[:, self._deformation])
        quantities[:, _STRAIN] = deformation / self.length_mm
        if self._in_mm:
            quantities[:, _DISPLACEMENT] = deformation
        if self._load:
            quantities[:, _LOAD] = values[:, self._load[0]] * self._load_factor
            quantities[:, _STRESS] = quantities[:, _LOAD] / self._area_mm2
        for quantity, columns, mean in self._climate:
            quantities[:, quantity] = mean.of(values[:, columns])
        return quantities

    def _columns(self, *roles: Role) -> list[int]:
        return [column for column, sensor in enumerate(self.sensors) if sensor.role in roles]


def _index(columns: list[int]) -> list[int] | slice:
    """Neighbouring columns as a slice, which numpy takes ten times as fast as a list."""
    first, end = columns[0], columns[-1] + 1
    return slice(first, end) if columns == list(range(first, end)) else columns
