import re
import tomllib
from pathlib import Path

import pytest
from pydantic import ValidationError

from daq.ni.channels import strain_at
from daq.ni.driver import NiDriver
from daq.ni.settings import NiInput, NiSettings
from tests.daq.ni.rigging import GAUGE

VOLTS = {"input": "cDAQ1Mod1/ai0", "measure": "voltage"}
CHANNEL_KEYS = {"instrument", "role", "unit", "scale", "valid", "stuck_after", "calibration_due"}


def instrument(*inputs, product="NI 9235", **keys):
    specs = [NiInput.model_validate(spec) for spec in inputs]
    return NiSettings.model_validate({"modules": {spec.device: product for spec in specs}} | keys), specs


def on(module, **keys):
    return instrument(GAUGE | {"input": f"{module}/ai0"}, **keys)


@pytest.mark.parametrize(("ratio", "microstrain"), [(-0.0005, 1001), (-0.0294, 62_473), (0.0294, -55_535)])
def test_the_quarter_bridge_equation(ratio, microstrain):
    assert strain_at(ratio, "quarter", 2.0, 0.3) * 1e6 == pytest.approx(microstrain, abs=0.5)


def test_every_key_is_described_and_none_clashes_with_a_channels_own():
    assert all(field.description for field in (NiSettings.model_fields | NiInput.model_fields).values())
    assert not CHANNEL_KEYS & set(NiInput.model_fields)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (VOLTS | {"gauge_factor": 2}, "no use for gauge_factor; it takes voltage_range, terminals"),
        (VOLTS | {"measure": "strain"}, "needs gauge_factor"),
        (VOLTS | {"measure": "force"}, "needs rated_force and rated_output"),
        (VOLTS | {"measure": "thermocouple"}, "needs thermocouple_type"),
        (VOLTS | {"measure": "rtd", "wires": 5}, "wires = 2 to 4"),
        (VOLTS | {"voltage_range": 10}, "needs a unit"),
        (VOLTS | {"input": "cDAQ1Mod1/ai0:3"}, "not one analogue input"),
        (VOLTS | {"input": "ai0"}, "not one analogue input"),
        (GAUGE | {"gauge_factor": 0}, "greater than 0"),
    ],
)
def test_an_inputs_mistakes_are_named(keys, words):
    with pytest.raises(ValidationError, match=words):
        NiInput.model_validate(keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"grpc": "daq-pc"}, "not a host and a port"),
        ({"grpc": "http://daq-pc:31763"}, "not a host and a port"),
        ({"grpc": "daq-pc:99999"}, "not a host and a port"),
        ({"chassis": "cDAQ-9187x1"}, "not one of cDAQ-9171"),
        ({"modules": {}}, "at least 1"),
    ],
)
def test_an_instruments_mistakes_are_named(keys, words):
    with pytest.raises(ValidationError, match=words):
        instrument(GAUGE, **keys)


@pytest.mark.parametrize(
    ("inputs", "keys", "words"),
    [
        ([VOLTS], {}, "the NI 9235 cannot measure voltage, only strain"),
        ([GAUGE, GAUGE], {}, "cDAQ1Mod1/ai0 is the input of 2 channels"),
        ([GAUGE | {"input": "cDAQ1Mod1/ai8"}], {}, "only the inputs ai0 to ai7"),
        ([GAUGE], {"modules": {"cDAQ1Mod2": "NI 9235"}}, "cDAQ1Mod1 is not in modules (cDAQ1Mod2)"),
        ([GAUGE | {"resistance": "350 ohm"}], {}, "only quarter bridges of 120 ohm"),
        ([GAUGE | {"bridge": "full-1"}], {"product": "ni-9236"}, "only quarter bridges of 350 ohm"),
        ([GAUGE | {"excitation": "2.5 V"}], {}, "excites with 2 V, not 2.5 V"),
        ([GAUGE], {"product": "NI 9237 (DSUB)"}, "needs the key bridge"),
        ([GAUGE | {"bridge": "quarter"}], {"product": "NI 9237"}, "needs the key resistance"),
        ([GAUGE | {"bridge": "full-1"}], {"product": "PXIe-4330"}, "needs the key excitation"),
        ([VOLTS | {"voltage_range": "24 V"}], {"product": "NI 9205"}, "up to 10 V, not 24 V"),
        ([GAUGE], {"sample_rate": "20 kHz"}, "the modules reach 10000 Hz"),
    ],
)
def test_what_a_module_cannot_do_is_a_conflict(inputs, keys, words):
    assert words in NiDriver.conflicts({"cdaq": instrument(*inputs, **keys)})["cdaq"]


def test_an_unlisted_device_is_taken_at_its_users_word():
    assert NiDriver.conflicts({"usb": instrument(VOLTS, product="USB-6210")}) == {}


def test_a_module_can_be_in_only_one_task():
    second = instrument(GAUGE | {"input": "cdaq1mod1/ai1"})
    conflicts = NiDriver.conflicts({"a": on("cDAQ1Mod1"), "b": second, "c": on("cDAQ1Mod1", grpc="pc:1")})
    assert list(conflicts) == ["b"]
    assert 'also used by "a"' in conflicts["b"]


@pytest.mark.parametrize(("chassis", "limit"), [("cDAQ-9178", 3), ("NI cDAQ-9189", 3), ("9172", 1)])
def test_a_chassis_runs_only_so_many_tasks(chassis, limit):
    lab = {f"task{slot}": on(f"cDAQ1Mod{slot}", chassis=chassis) for slot in range(1, limit + 1)}
    lab["elsewhere"] = on("cDAQ2Mod1", chassis=chassis)
    assert NiDriver.conflicts(lab) == {}
    conflicts = NiDriver.conflicts(lab | {"extra": on("cDAQ1Mod8")})
    assert list(conflicts) == ["extra"]
    assert f"at most {limit} at once" in conflicts["extra"]


def test_the_manuals_examples_are_valid():
    page = (Path(__file__).parents[3] / "docs" / "ni.md").read_text(encoding="utf-8")
    lab = tomllib.loads("\n".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    instruments = {}
    for name, keys in lab["instruments"].items():
        assert keys.pop("driver") == "ni"
        instruments[name] = (NiSettings.model_validate(keys), [])
    for keys in lab["channels"].values():
        own = {key: value for key, value in keys.items() if key not in CHANNEL_KEYS}
        instruments[keys["instrument"]][1].append(NiInput.model_validate(own))
    assert all(inputs for _, inputs in instruments.values())
    assert NiDriver.conflicts(instruments) == {}
