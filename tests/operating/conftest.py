from types import SimpleNamespace

import pytest

from creepwatch.cli import sensors
from creepwatch.demo.bench import AnchorBench
from creepwatch.web.server import WebServer
from daq.emulators.specimens import Anchor
from tests.lab import EmulatedLab, polling

# Creeps for years, so that nothing happens but what a test does.
ANCHOR = Anchor(life_s=1e8, load_N=100_000, creep_mm=5, ramp_N_per_s=25_000)


class AnchorLab(EmulatedLab):
    """The example anchor rig, on which one volt is one millimetre or ten degrees."""

    def __init__(self, folder):
        super().__init__(folder)
        self.bench = self.add(AnchorBench(self.clock, ANCHOR.displacement_mm, ANCHOR.force_N))

    def serve(self):
        self.enter_context(WebServer(self.runtime))

    def hold(self, **specimen):
        """Arm a test and bring it to full load."""
        self.arm("anchor-1", **({"load": "100 kN"} | specimen))
        self.load(self.bench, 6)
        self.run_for(60, until=lambda: self.state == "holding")
        assert self.state == "holding"
        self.run_for(10)

    def shift(self, input, volts):
        signals = self.bench.lvdts.signals
        before = signals[input]
        signals[input] = lambda t: before(t) + volts

    def scale_load(self, factor):
        before = self.bench.keller.signals["P1"]
        self.bench.keller.signals["P1"] = lambda t: factor * before(t)

    @property
    def state(self):
        return self.rig("anchor-1").test.state

    def open_kinds(self):
        return sorted(alert.kind for alert in self.runtime.status().alerts)

    def value(self, channel):
        return next(each.value for each in self.rig("anchor-1").channels if each.name == channel)


@pytest.fixture
def idle_lab(tmp_path, monkeypatch):
    """Not started. The commands find its data folder, and their waiting lets its time pass."""
    monkeypatch.chdir(tmp_path)
    with AnchorLab(tmp_path) as lab:
        monkeypatch.setattr(sensors, "time", SimpleNamespace(sleep=lambda seconds: lab.run_for(seconds + 1)))
        yield lab


@pytest.fixture
def lab(idle_lab):
    idle_lab.start(polling("1 s"))
    idle_lab.serve()
    return idle_lab


@pytest.fixture
def typing(monkeypatch):
    """Sit at a terminal, and type these answers. A function among them is called on the way."""

    def answer_with(*answers):
        left = list(answers)

        def readline():
            while left and callable(left[0]):
                left.pop(0)()
            return f"{left.pop(0)}\n" if left else ""

        monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True, readline=readline))

    return answer_with
