"""An emulated lab on a manual clock, for tests of the whole daemon."""

import email
import email.policy
from contextlib import ExitStack
from functools import reduce

from creepwatch.config.load import build_lab
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.daemon.simulation import Simulation
from creepwatch.demo.bench import joined
from creepwatch.store.reader import StoreReader
from daq.clock import ManualClock

QUIET = {
    "station": {"timezone": "Europe/Vienna", "reserve_disk": "1 MB", "warn_disk_below": "1 MB"},
    "alerts": {"digest": False},
    "backup": {"keep": 0},
    "web": {"port": 0},
}


class EmulatedLab(ExitStack):
    """Add benches with `add`, then `start`. Mail goes to .eml files unless the tables name a server."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.data = folder, folder / "data"
        self.clock = ManualClock()
        self.clock.advance(86400)  # long after boot
        self.benches, self.tables, self.simulation = [], {}, None
        self.callback(self.stop)

    def add(self, bench):
        self.benches.append(self.enter_context(bench))
        self.callback(self.stop)  # before the bench goes
        return bench

    def configure(self, *tables):
        """The lab of all benches, with these tables laid over it for good."""
        self.tables = reduce(joined, tables, self.tables)
        layers = [*(bench.tables() for bench in self.benches), QUIET, self.tables]
        return build_lab(reduce(joined, layers), self.folder / "lab.toml")

    def start(self, *tables):
        self.simulation = Simulation(self.configure(*tables), self.clock)
        self.runtime, self.operations = self.simulation.runtime, self.simulation.operations
        self.run_for = self.simulation.run_for
        self.run_for(1.5)

    def stop(self):
        simulation, self.simulation = self.simulation, None
        if simulation:
            simulation.__exit__()

    def restart(self, *tables, down_s=0.0):
        self.stop()
        self.clock.advance(down_s)
        self.start(*tables)

    def arm(self, rig, name="specimen", model=None, keep_zero=False, **specimen):
        plan = self.operations.plan(rig, SpecimenSettings.model_validate(specimen), model)
        return self.operations.arm(rig, name, plan, "technician", keep_zero=keep_zero)

    def load(self, bench, after_s):
        """Have the bench's specimen reach full load this long from now. Returns that in station time."""
        bench.loading.full_at = self.clock.monotonic() + after_s
        return self.runtime.station.timeline.now() + after_s

    def rig(self, name):
        return next(rig for rig in self.runtime.status().rigs if rig.name == name)

    def stored(self, name="specimen"):
        """The test as the store has it, with its records, events and updates."""
        with StoreReader(self.data) as reader:
            test = reader.test(name)
            updates = [forecast.update for forecast in reader.forecasts(test)]
            return test, reader.records(test), reader.events(test), updates

    def mails(self, kind=None):
        files = sorted((self.data / "mail").glob("*.eml"))
        mails = [email.message_from_bytes(path.read_bytes(), policy=email.policy.default) for path in files]
        return [mail for mail in mails if kind is None or kind in mail.get_all("X-Creepwatch-Alert")]

    def mailed_kinds(self):
        return sorted(kind for mail in self.mails() for kind in mail.get_all("X-Creepwatch-Alert"))


def polling(every, *instruments):
    """Tables that slow the polls down, so that days pass in seconds."""
    return {"instruments": {name: {"poll_every": every} for name in instruments or ("lvdts", "keller")}}
