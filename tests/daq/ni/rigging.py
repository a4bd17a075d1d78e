"""A fake server with the real driver on it."""

from contextlib import ExitStack, closing

from daq.clock import ManualClock
from daq.emulators.ni.server import FakeDaqServer
from daq.ni.driver import NiDriver
from daq.ni.settings import NiInput, NiSettings

GAUGE = {"input": "cDAQ1Mod1/ai0", "measure": "strain", "gauge_factor": 2.0}


class Lab(ExitStack):
    def __init__(self):
        super().__init__()
        self.clock = ManualClock()

    def serve(self, signals, modules=None, **options):
        self.modules = modules or {"cDAQ1Mod1": "NI 9235"}
        self.server = self.enter_context(FakeDaqServer(self.clock, self.modules, signals, **options))
        return self.server

    def driver(self, *inputs, **keys):
        settings = NiSettings.model_validate({"grpc": self.server.address, "modules": self.modules} | keys)
        specs = [NiInput.model_validate(spec) for spec in inputs or [GAUGE]]
        return self.enter_context(closing(NiDriver(settings, specs, self.clock)))

    def opened(self, *inputs, **keys):
        driver = self.driver(*inputs, **keys)
        driver.open()
        return driver

    def read(self, driver, seconds=0.2):
        self.clock.advance(seconds)
        return driver.read_block()
