import pytest
from pydantic import ValidationError

from daq.serial.dcon import DconDriver
from daq.serial.settings import port_conflicts
from tests.daq.serial.wiring import make_driver


def settings_of(name, **keys):
    return make_driver(name, [], **{"port": "COM1"} | keys).settings


@pytest.mark.parametrize(
    ("name", "keys", "complaint"),
    [
        ("dcon", {"port": " "}, "name a serial port"),
        ("dcon", {"port": "tcp://127.0.0.1:4001"}, "socket://HOST:PORT"),
        ("dcon", {"port": "socket://127.0.0.1"}, "socket://HOST:PORT"),
        ("dcon", {"port": "socket://127.0.0.1:70000"}, "socket://HOST:PORT"),
        ("dcon", {"framing": "8-N-1"}, 'such as "8N1"'),
        ("dcon", {"timeout": 1}, "needs a unit"),
        ("keller", {"address": 0}, "1 to 247"),
        ("modbus", {"identity_register": 65535}, "pass the last one"),
        ("sylvac", {"port": "socket://127.0.0.1:4001", "cable": "simplex"}, "needs DTR"),
        ("ascii", {"preset": "si1500"}, "needs the key address"),
        ("ascii", {"request": "{channel}?"}, "only {address} and {input}"),
        ("ascii", {"request": r"?\r"}, "double quotes"),
        ("ascii", {"terminator": r"\r"}, "double quotes"),
        ("ascii", {"reply": "(?P<value>"}, "not a regular expression"),
        ("ascii", {"reply": r"\d+"}, "named group"),
        ("ascii", {"status_out_of_range": 1}, "needs a group"),
        ("ascii", {"identity_request": "ID?"}, "needs a request"),
    ],
)
def test_a_mistake_says_how_to_mend_it(name, keys, complaint):
    with pytest.raises(ValidationError) as refusal:
        settings_of(name, **keys)
    assert complaint in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "keys", "complaint"),
    [
        ("modbus", {"data_type": "int16"}, "register\n  Field required"),
        ("modbus", {"register": 65535, "data_type": "int32"}, "pass the last one"),
        ("modbus", {"register": 0, "data_type": "int16", "status_good": [1]}, "need a status_register"),
        ("px409", {"sensor_unit": "mm"}, "cannot be converted"),
    ],
)
def test_a_channels_mistake_says_how_to_mend_it(name, keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        make_driver(name, [keys], port="COM1")


def test_keys_win_over_their_preset():
    assert settings_of("ascii", preset="hbm_aed").framing == "8E1"
    assert settings_of("ascii", preset="hbm_aed", framing="8n1").framing == "8N1"


@pytest.mark.parametrize(
    ("name", "keys", "complaint"),
    [
        ("modbus", {"address": 1}, "both have Modbus address 1"),
        ("keller", {"address": 250}, "no address"),
        ("keller", {"address": 2, "baud": 115200}, "115200 baud 8N1 and the other to 9600 baud 8N1"),
        ("dcon", {"echo": True}, "with echo"),
        ("ascii", {"request": "?"}, "no address"),
    ],
)
def test_instruments_that_cannot_share_a_port(name, keys, complaint):
    conflicts = port_conflicts({"pressure": settings_of("keller"), "other": settings_of(name, **keys)})
    assert list(conflicts) == ["other"]
    assert "with pressure" in conflicts["other"]
    assert complaint in conflicts["other"]


def test_other_addresses_protocols_and_ports_do_not_conflict():
    lab = {
        "a": settings_of("keller"),
        "b": settings_of("keller", address=2),
        "c": settings_of("dcon"),
        "d": settings_of("keller", port="COM2", baud=115200),
    }
    assert port_conflicts(lab) == {}


def test_a_driver_reports_its_own_instruments_conflicts():
    twin = (settings_of("dcon"), [])
    assert list(DconDriver.conflicts({"left": twin, "right": twin})) == ["right"]
