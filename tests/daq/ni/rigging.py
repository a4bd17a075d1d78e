"""A fake server with the real driver on it."""

from contextlib import ExitStack, closing

import grpc
from nidaqmx import GrpcSessionOptions

from daq.clock import ManualClock
from daq.emulators.ni.server import FakeDaqServer
from daq.ni.driver import NiDriver
from daq.ni.settings import NiInput, NiSettings

GAUGE = {"input": "cDAQ1Mod1/ai0", "measure": "strain", "gauge_factor": 2.0}
SECOND_GAUGE = GAUGE | {"input": "cDAQ1Mod1/ai1"}
SLOWEST_HZ = 12.8e6 / 256 / 63  # of the NI 9235


class Lab(ExitStack):
    def __init__(self):
        super().__init__()
        self.clock = ManualClock()

    def serve(self, signals, modules=None, **options):
        self.modules = modules or {"cDAQ1Mod1": "NI 9235"}
        self.server = self.enter_context(FakeDaqServer(self.clock, self.modules, signals, **options))
        return self.server

    @property
    def task(self):
        (task,) = self.server.bench.tasks.values()
        return task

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


def grpc_options(lab):
    """For using nidaqmx on the lab's server directly."""
    channel = grpc.insecure_channel(lab.server.address, [("grpc.enable_http_proxy", 0)])
    return GrpcSessionOptions(lab.enter_context(channel), "")
