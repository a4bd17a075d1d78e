import errno
import sys
from contextlib import closing

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from daq.errors import InstrumentError
from daq.serial import ports
from tests.daq.serial.wiring import make_driver

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals and links")


def test_a_missing_port_points_to_the_list(tmp_path):
    with pytest.raises(InstrumentError, match=r"ttyUSB9: there is no such port.*creepwatch ports"):
        make_driver("keller", port=str(tmp_path / "ttyUSB9")).open()


def test_a_port_that_another_program_holds(serve, attach):
    line = serve()
    with closing(serial.Serial(line.port, exclusive=True)), pytest.raises(InstrumentError, match="in use"):
        attach("keller", line).open()


def test_a_forbidden_port_names_the_group(serve, attach, monkeypatch):
    # File modes do not stop root, who may be running the tests.
    def forbid(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    driver = attach("keller", serve())
    with monkeypatch.context() as patch:
        patch.setattr("serial.serialposix.os.open", forbid)
        with pytest.raises(InstrumentError, match="dialout"):
            driver.open()


def test_a_file_is_no_port(tmp_path):
    (file := tmp_path / "notes.txt").touch()
    with pytest.raises(InstrumentError, match="Check that it is a serial port"):
        make_driver("keller", port=str(file)).open()


def test_a_device_server_that_is_off(serve, attach):
    line = serve(transport="socket")
    line.unplug()
    with pytest.raises(InstrumentError, match=r"refused.*device server"):
        attach("keller", line).open()


def test_ports_are_listed_by_their_most_stable_name(tmp_path, monkeypatch):
    def adapter(name, pid, serial_number, location, *links):
        port = ListPortInfo(str(tmp_path.resolve() / name))
        port.vid, port.pid, port.serial_number, port.location = 0x0403, pid, serial_number, location
        for link in links:
            (tmp_path / link).parent.mkdir(exist_ok=True)
            (tmp_path / link).symlink_to(port.device)
        return port

    found = [
        adapter("ttyUSB0", 1, "A1", "1-1:1.0", "by-id/dual-A1-if00", "by-path/1.0"),
        adapter("ttyUSB1", 1, "A1", "1-1:1.1", "by-id/dual-A1-if01", "by-path/1.1"),
        adapter("ttyUSB2", 2, None, "1-2", "by-path/2"),
        adapter("ttyUSB10", 2, None, "1-3", "by-id/nameless", "by-path/3"),
        adapter("ttyS0", None, None, None),
    ]
    monkeypatch.setattr(ports, "comports", lambda: found)
    names = ["ttyS0", "by-id/dual-A1-if00", "by-id/dual-A1-if01", "by-path/2", "by-path/3"]
    assert [port.name for port in ports.list_serial_ports(tmp_path)] == [
        str(tmp_path / name) for name in names
    ]
