import logging
import re
import signal
import sys

import pytest

from creepwatch.config.load import LabFileError, load_lab
from creepwatch.shipped import shipped_folder

ANCHOR = (shipped_folder("config") / "anchor-rig.toml").read_text("utf-8")
LEVER = (shipped_folder("config") / "lever-frame.toml").read_text("utf-8")


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "lab.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_lab(tmp_path / "lab.toml")

    return load


def edited(old, new, text=ANCHOR):
    assert old in text
    return text.replace(old, new, 1)


def test_the_anchor_example_describes_the_hydraulic_rig(load, tmp_path):
    lab = load(ANCHOR)
    assert lab.rigs["anchor-1"].piston_area == pytest.approx(4660)
    assert lab.channels["lvdt_left"].scaling.unzeroed(-5) == pytest.approx(5)
    assert lab.channels["jack_pressure"].scaling.unzeroed(300) == pytest.approx(30)
    assert lab.station.data == tmp_path / "data"


def test_the_lever_example_describes_the_lever_frame(load):
    lab = load(LEVER)
    assert lab.rigs["lever-1"].lever_ratio == 3
    assert [(stretch.every_s, stretch.lasts_s) for stretch in lab.recording.stretches] == [
        (1, 3600),
        (60, 7200),
        (600, float("inf")),
    ]


def test_the_commented_out_parts_of_the_anchor_example_are_right_too(load):
    lab = load(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", ANCHOR))
    assert (lab.mail.host, len(lab.alerts.recipients)) == ("smtp.example.org", 2)
    assert lab.influxdb is not None


@pytest.mark.parametrize(
    "content",
    [
        ANCHOR.encode("utf-8-sig"),
        ANCHOR.encode("utf-16"),
        ANCHOR.replace("\n", "\r\n").encode("cp1252"),
        edited('"75 mm"', '"75mm"'),
        edited('"75 mm"', '"75000 um"'),
        edited('"75 mm"', '"75000µm"'),
    ],
    ids=["byte-order mark", "UTF-16", "Windows", "no space", "um", "µm"],
)
def test_ordinary_variation_gives_the_same_lab(load, content):
    assert load(content) == load(ANCHOR)


def test_a_windows_path_is_read_as_it_was_meant(load, tmp_path):
    relative = load(edited('# data = "data"', r"data = 'tests\new'"))
    assert relative.station.data == tmp_path / "tests" / "new"
    with_drive = edited('# data = "data"', r'data = "C:\Users\new\tests"')
    if sys.platform == "win32":
        assert str(load(with_drive).station.data) == r"C:\Users\new\tests"
    else:
        with pytest.raises(LabFileError, match=r"station.data: C:\\Users\\new\\tests is a Windows path"):
            load(with_drive)


MISTAKES = [
    ("piston_area =", "pistin_area =", 'rigs.anchor-1.pistin_area: unknown key. Did you mean "piston_area"?'),
    ("[alerts]", "[alert]", 'alert: unknown key. Did you mean "alerts"?'),
    ("address = 1", "adress = 1", 'instruments.lvdts.adress: unknown key. Did you mean "address"?'),
    (
        'role = "pressure"',
        'rolle = "pressure"',
        'channels.jack_pressure.rolle: unknown key. Did you mean "role"?',
    ),
    ('"keller"\nport', '"keler"\nport', 'there is no driver "keler". Did you mean "keller"?'),
    ('instrument = "keller"', 'instrument = "kellr"', 'no instrument "kellr". Did you mean "keller"?'),
    ('["lvdt_left", ', '["lvdt_lft", ', 'no channel "lvdt_lft". Did you mean "lvdt_left"?'),
    ('"75 mm"', "75", 'rigs.anchor-1.specimen.embedment: 75 needs a unit, for example "75 mm"'),
    ('"75 mm"', '"75 kg"', '"kg" cannot be converted to mm'),
    ('"75 mm"', '"-75 mm"', "must be greater than zero"),
    ('"75 mm"', "75 mm", 'embedment: text and quantities stand in quotes, as in "75 mm"'),
    ('"75 mm"', "“75 mm”", "a word processor has replaced"),
    ('"5 %"', "5", 'a bare 5 means 500%; write "5 %"'),
    ('piston_area = "46.6 cm^2"', "", "rigs.anchor-1.piston_area: is missing"),
    ('kind = "hydraulic"', 'kind = "lever"', "a lever frame needs weight_arm and specimen_arm"),
    ('role = "pressure"', 'role = "displacement"', '"bar" cannot be converted to mm'),
    ('unit = "mm"\n', "", "scale needs the unit of its true values"),
    ('["41 °C", "45 °C"]', '["45 °C", "41 °C"]', "takes the lower limit first"),
    ('name = "anchor-lab"', 'name = "../lab"', "station.name: a name has up to 48 letters"),
    ('# timezone = "Europe/Vienna"', 'timezone = "Vienna"', '"Vienna" is not a time zone'),
    ("[alerts]", '[web]\nhost = "0.0.0.0"\n[alerts]', "needs a login"),
    ("[alerts]", '[mail]\nhost = "smtp"\nsender = "a@example.org"\n[alerts]', "nobody would get any"),
]


@pytest.mark.parametrize(("old", "new", "advice"), MISTAKES, ids=[each[2][:40] for each in MISTAKES])
def test_a_mistake_gives_the_file_the_key_and_the_fix(load, old, new, advice):
    with pytest.raises(LabFileError) as refusal:
        load(edited(old, new))
    assert "lab.toml: " in str(refusal.value)
    assert advice in str(refusal.value)


def test_a_name_in_another_case_gets_a_hint(load):
    with pytest.raises(LabFileError, match='Did you mean "LVDT_LEFT"'):
        load(edited("[channels.lvdt_left]", "[channels.LVDT_LEFT]"))


def test_all_mistakes_are_named_at_once(load):
    with pytest.raises(LabFileError, match="2 mistakes"):
        load(edited("warn_before", "warn_befor", edited('"75 mm"', "75")))


@pytest.mark.parametrize("line", ['password = "hunter2"', "password = hunter2"])
def test_a_password_in_the_file_is_refused_and_not_repeated(load, line):
    with pytest.raises(LabFileError) as refusal:
        load(f'{ANCHOR}\n[mail]\nhost = "smtp"\nsender = "a@example.org"\nusername = "u"\n{line}\n')
    assert "password" in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_run_refuses_a_missing_file_and_a_missing_secret(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(logging, "basicConfig", lambda **_: None)
    outcome = cli("run", tmp_path / "lab.toml")
    assert (outcome.code, "creepwatch init" in outcome.err) == (2, True)
    (tmp_path / "lab.toml").write_text(f'{ANCHOR}\n[web]\npassword = {{ env = "NOT_SET" }}\n', "utf-8")
    outcome = cli("run", tmp_path / "lab.toml")
    assert (outcome.code, "NOT_SET" in outcome.err) == (2, True)
    assert not (tmp_path / "data").exists()
