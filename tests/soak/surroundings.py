"""All that surrounds the daemon and outlives it: instruments, InfluxDB and the mail server."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from daq.emulators.ni.server import FakeDaqServer
from daq.emulators.serial.dcon import DconModule
from daq.emulators.serial.keller import KellerTransmitter
from daq.emulators.serial.line import SerialLine
from tests.mirror.proxy import Proxy
from tests.servers import InfluxDB
from tests.soak.inbox import RESEARCHER, TECHNICIAN, Inbox
from tests.soak.rigs import Rig

STATION = "soak"
MODULE = "Mod1"
ZONE = "Europe/Vienna"


@dataclass
class Bench:
    """Rigs that share their instruments."""

    rigs: list
    instruments: list = field(default_factory=list)
    line: SerialLine | None = None
    server: FakeDaqServer | None = None


@dataclass(frozen=True)
class Size:
    """Rigs on each of the two serial and the two NI benches, and how long a serial reply may take."""

    serial: int = 2
    ni: int = 6
    reply_timeout: str = "0.5 s"


class Site(ExitStack):
    def __init__(self, folder, clock, seed, size):
        super().__init__()
        self.folder, self.data, self.clock = folder, folder / "data", clock
        self.to_utc_s = clock.wall() - clock.monotonic()
        self.benches, self._instruments, self._channels = [], {}, {}
        self._seed, self._size = seed, size

    def __enter__(self):
        try:
            (self.folder / "sent").mkdir(parents=True)
            self.influx = self.enter_context(InfluxDB(self.folder / "influx"))
            self.proxy = self.enter_context(Proxy(self.influx, keep_requests=False))
            self.inbox = self.enter_context(Inbox(self.clock, self.to_utc_s))
            self._add_serial("A", "cell")
            self._add_serial("B", "pressure")
            self._add_ni("C", "cell")
            self._add_ni("E", None)
        except BaseException:
            self.close()
            raise
        return self

    @property
    def rigs(self):
        return [rig for bench in self.benches for rig in bench.rigs]

    def local_date(self, monotonic):
        return datetime.fromtimestamp(monotonic + self.to_utc_s, ZoneInfo(ZONE)).date()

    def tables(self):
        mail = {"host": self.inbox.host, "port": self.inbox.port, "security": "none"}
        station = {"name": STATION, "timezone": ZONE, "data": str(self.data)}
        return {
            "station": station | {"reserve_disk": "1 MB", "warn_disk_below": "100 MB"},
            "instruments": self._instruments,
            "channels": self._channels,
            "rigs": {rig.name: rig.table for rig in self.rigs},
            "mail": mail | {"sender": "creepwatch@example.org"},
            "alerts": {"recipients": [{"address": TECHNICIAN}, {"address": RESEARCHER}]},
            "influxdb": {"url": self.proxy.url},
            "web": {"port": 0},
        }

    def _add_bench(self, letter, count, load_by):
        rigs = [Rig(f"{letter}{n + 1}", load_by, self.folder / "sent", self._seed) for n in range(count)]
        sensors = [sensor for rig in rigs for sensor in rig.sensors]
        for sensor in sensors:
            self.callback(sensor.close)
        self.benches.append(Bench(rigs))
        return self.benches[-1], sensors

    def _add_serial(self, letter, load_by):
        """A DCON module, and on a second line a KELLER transmitter for each pressure."""
        bench, sensors = self._add_bench(letter, self._size.serial, load_by)
        pressures = [sensor for sensor in sensors if sensor.keys["role"] == "pressure"]
        volts = dict(enumerate(sensor for sensor in sensors if sensor not in pressures))
        bench.line = self.enter_context(SerialLine([DconModule(self.clock, volts, checksum=True)]))
        serial = {"timeout": self._size.reply_timeout, "baud": 115200}
        keys = serial | {"driver": "dcon", "port": bench.line.port, "checksum": True}
        self._wire(bench, f"dcon-{letter}", keys, volts)
        bus = self.enter_context(SerialLine([])) if pressures else None
        for address, sensor in enumerate(pressures, 1):
            bus.devices.append(KellerTransmitter(self.clock, {"P1": sensor}, address=address))
            keys = serial | {"driver": "keller", "port": bus.port, "address": address}
            self._wire(bench, f"keller-{letter}{address}", keys, {"P1": sensor})

    def _add_ni(self, letter, load_by):
        """An NI 9205, which unlike a bridge module can also sample slowly."""
        bench, sensors = self._add_bench(letter, self._size.ni, load_by)
        inputs = {f"{MODULE}/ai{number}": sensor for number, sensor in enumerate(sensors)}
        bench.server = self.enter_context(FakeDaqServer(self.clock, {MODULE: "NI 9205"}, inputs))
        keys = {"driver": "ni", "modules": {MODULE: "NI 9205"}, "grpc": bench.server.address}
        channel = {"measure": "voltage", "terminals": "rse", "stuck_after": "9 h"}
        self._wire(bench, f"ni-{letter}", keys | {"sample_rate": "10 Hz"}, inputs, channel)

    def _wire(self, bench, name, keys, sensors, channel_keys=()):
        bench.instruments.append(name)
        self._instruments[name] = keys | {"poll_every": "0.2 s"}
        for terminal, sensor in sensors.items():
            self._channels[sensor.name] = sensor.keys | {
                "instrument": name,
                "input": terminal,
                **dict(channel_keys),
            }
