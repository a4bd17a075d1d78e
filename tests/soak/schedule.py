"""When each fault of the year strikes. Those of one lane follow one another, and the lanes overlap freely."""

import math
from dataclasses import dataclass

from tests.soak import faults
from tests.soak.rigs import DAY, ROUND_S

# Restarts end here, so that a leak has two thirds of the year in which to show.
EARLY = 1 / 3


@dataclass
class Spell:
    """A fault's time, and what it says of itself."""

    name: str
    start: float
    rounds: int
    end: float = math.inf
    alert: str | None = None  # the kind that must be mailed
    may_alert: tuple = ()
    spoils: tuple = ()  # the rigs whose readings it may turn into flagged gaps
    mutes: bool = False  # no alert of a fault can be expected meanwhile
    delays_mail: bool = False

    def overlaps(self, start, end):
        return self.start <= end and start <= self.end


class Lane:
    def __init__(self, year, kinds, span, every_s):
        """Each kind strikes at least once within `span`, which is in shares of the run."""
        random, (start, end) = year.random, (year.now + share * year.length_s for share in span)
        count = max(len(kinds), round((end - start) / every_s))
        order = [kind for _ in range(0, count, len(kinds)) for kind in random.permutation(kinds)][:count]
        slot = (end - start) / count / ROUND_S
        self._planned = [
            (
                start + (number + random.uniform(0.1, 0.3)) * slot * ROUND_S,
                kind,
                max(4, round(random.uniform(0.1, 0.5) * slot)),
            )
            for number, kind in enumerate(order)
        ]
        self._year, self._spell, self._steps, self._due = year, None, None, -math.inf

    @property
    def busy(self):
        return bool(self._spell or self._planned)

    def follow(self):
        """Call it each round."""
        year = self._year
        if not self._spell and self._planned and self._planned[0][0] <= year.now and year.simulation:
            _, kind, rounds = self._planned.pop(0)
            self._spell = Spell(kind.__name__, year.now, rounds)
            self._steps, self._due = kind(year, self._spell), year.now
            year.spells.append(self._spell)
        # Only the fault that has stopped the daemon goes on without it.
        if self._spell and self._due <= year.now and (year.simulation or self._spell.mutes):
            if (rounds := next(self._steps, None)) is None:
                self._spell.end, self._spell = year.now, None
            else:
                self._due = year.now + rounds * ROUND_S


def lanes(year):
    return [
        Lane(year, faults.RESTARTS, (0.01, EARLY), 8 * DAY),
        Lane(year, faults.COMPUTER, (EARLY + 0.03, 1), 12 * DAY),
        Lane(year, faults.INSTRUMENTS, (0.02, 1), 5 * DAY),
        Lane(year, faults.MAIL, (0.02, 1), 10 * DAY),
        _InTurn(
            Lane(year, faults.INFLUXDB_REFILLS, (0.1, 0.3), math.inf),
            Lane(year, faults.INFLUXDB, (0.3, 1), 10 * DAY),
        ),
    ]


class _InTurn:
    """A refill would hide what the mirror had lost, so the outages come after the refills."""

    def __init__(self, *lanes):
        self._lanes = lanes

    @property
    def busy(self):
        return any(lane.busy for lane in self._lanes)

    def follow(self):
        next((lane for lane in self._lanes if lane.busy), self._lanes[-1]).follow()
