"""Emulated rigs beyond the demo's, and the steps that most tests of a station begin with."""

from functools import cache

from creepwatch.demo import specimens
from creepwatch.demo.bench import AnchorBench
from daq.emulators.ni.server import FakeDaqServer
from daq.emulators.specimens import Loading
from tests.lab import polling


class VoltageBench:
    """A rig whose sensors have amplifiers, on an NI 9205, which unlike a 9235 can also sample slowly."""

    def __init__(self, clock, rig, channels):
        """`channels` are by name: the lab file's keys, the quantity, volts per unit, and noise in volts."""
        self.loading, self._rig, self._channels = Loading(), rig, {}
        signals = {}
        for number, (name, (keys, quantity, gain, noise)) in enumerate(channels.items()):
            signals[f"Mod9/ai{number}"] = self.loading.sensor(quantity, gain, 0.0, noise, seed=number)
            wiring = {"instrument": "volts", "input": f"Mod9/ai{number}", "measure": "voltage"}
            self._channels[name] = keys | wiring | {"scale": [[0, 0], [gain, 1]]}
        self.server = FakeDaqServer(clock, {"Mod9": "NI 9205"}, signals)

    def __enter__(self):
        self.server.start()
        return self

    def __exit__(self, *exception):
        self.server.stop()

    def tables(self):
        instrument = {"driver": "ni", "modules": {"Mod9": "NI 9205"}, "grpc": self.server.address}
        rigs = {"rig": self._rig | {"channels": list(self._channels)}}
        return {"instruments": {"volts": instrument}, "channels": self._channels, "rigs": rigs}


def ni_anchor(clock, anchor):
    lvdt = ({"role": "displacement", "unit": "mm"}, anchor.displacement_mm, 0.5, 0.0005)
    cell = ({"role": "force", "unit": "N"}, anchor.force_N, 5e-5, 0.002)
    rig = {"kind": "hydraulic", "specimen": {"embedment": "75 mm", "diameter": "16 mm"}}
    return VoltageBench(clock, rig, {"left": lvdt, "right": lvdt, "cell": cell})


def ni_lever(clock, strain):
    gauge = ({"role": "strain", "unit": ""}, strain, 1000.0, 0.001)
    rig = {"kind": "lever", "weight_arm": "375 mm", "specimen_arm": "125 mm"}
    return VoltageBench(clock, rig, {"front": gauge, "back": gauge})


def sampling(rate, poll_every):
    return {"instruments": {"volts": {"sample_rate": rate, "poll_every": poll_every}}}


@cache
def mortar():
    return specimens.life_model(specimens.earlier_anchors())


def hold_anchor(lab, anchor, *tables, model=None, poll_every="0.5 s"):
    """Bring an anchor on the serial bench to full load. Returns the bench, and that moment."""
    bench = lab.add(AnchorBench(lab.clock, anchor.displacement_mm, anchor.force_N))
    lab.start(polling(poll_every), *tables)
    lab.arm("anchor-1", model=model, load=f"{anchor.load_N} N")
    loaded_at = lab.load(bench, anchor.ramp_s + 2)
    lab.run_for(anchor.ramp_s + 4)
    assert lab.rig("anchor-1").test.state == "holding"
    return bench, loaded_at


def mail_to(smtp, *addresses):
    return {
        "mail": {"host": smtp.host, "port": smtp.port, "security": "none", "sender": "rig@example.org"},
        "alerts": {"recipients": [{"address": address} for address in addresses]},
    }
