"""Drives a runtime on a manual clock in one thread, so that the real parts run as fast as they can."""

import math
from collections.abc import Callable
from typing import Self

from alerts.delivery.pictures import Draw
from creepwatch.config.lab import Lab
from creepwatch.daemon.runtime import Runtime
from daq.clock import ManualClock


class Simulation:
    """The emulators must read the same clock. Each step goes to the next moment at which a poll is due."""

    def __init__(self, lab: Lab, clock: ManualClock, picture: Draw | None = None) -> None:
        self.clock = clock
        self.runtime = Runtime(lab, clock, simulated=True, picture=picture)
        self.operations = self.runtime.operations
        self.jobs = self.runtime.jobs
        self._ran_at = dict.fromkeys((job.name for job in self.jobs), -math.inf)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.runtime.__exit__()

    def step(self) -> None:
        pollers = [feed.poller for feed in self.runtime.station.feeds.values()]
        self.clock.advance_to(min(poller.due for poller in pollers))
        now = self.clock.monotonic()
        for poller in pollers:
            if poller.due <= now:
                poller.poll()
        self.runtime.tick()
        due = [job for job in self.jobs if now - self._ran_at[job.name] >= job.every_s]
        if due:
            self.runtime.store.commit()
        for job in due:
            self._ran_at[job.name] = now
            job.run()
        self.runtime.courier.deliver_due()

    def run_for(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        """Run for this long, or until the condition holds. All that has happened is then in the store."""
        end = self.clock.monotonic() + seconds
        while self.clock.monotonic() < end and not until():
            self.step()
        self.runtime.store.commit()
