"""Into the store and out of it."""

import csv
import json
import sys

import numpy as np
import openpyxl
import pytest

from creepwatch.errors import CreepwatchError
from creepwatch.files.curves import read_curve
from creepwatch.files.export import csv_chunks, safe_name
from creepwatch.files.options import ReadOptions
from creepwatch.files.series import read_series
from creepwatch.files.stored import stored_table
from creepwatch.files.tables import read_table
from creepwatch.store.entities import AppliedScaling, CreepTest, Sensor, Setup, Specimen, State
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records
from creepwatch.store.store import Store
from daq.readings import Quality
from daq.recording import Cause
from daq.roles import Role

LOADED_AT = 1_800_000_000.25
MATERIAL = '=SUM(A1), "µ";@x'
FORMATS = ["csv", "xlsx", "tdms", "parquet"]


@pytest.fixture
def store(tmp_path):
    """Still open for writing, with one running test: a ramp, a sensor fault and a record saved late."""
    sensors = (Sensor("strain", Role.DISPLACEMENT, raw_unit="V"), Sensor("p1", Role.PRESSURE))
    specimen = Specimen(MATERIAL, embedment_mm=75)
    test = CreepTest("A1", "rig-1", State.HOLDING, LOADED_AT - 9, specimen, Setup("hydraulic", sensors))
    test.time_zero = LOADED_AT
    slip_mm = np.array([0, 1, 1.1, np.nan, 1.3, 1.25]) / 3
    quantities = Records.imported(slip_mm, strain=slip_mm / 75, displacement_mm=slip_mm).quantities
    values = np.column_stack([slip_mm, np.full(6, 20.0)])
    cause = np.array([Cause.LOADING, *[Cause.SCHEDULE] * 4, Cause.BUFFER], np.uint8)
    quality = (np.isnan(values) * Quality.NO_REPLY).astype(np.uint8)
    time = LOADED_AT + np.array([-1, 0, 1.1, 2, 3, 2.5])
    with Store(tmp_path / "data") as store:
        store.create_test(test)
        store.add_records(test, Records(time, cause, quantities, values, values / 2, quality))
        store.add(AppliedScaling(test.id, "strain", LOADED_AT, (0.0, 2.0), 0.0))
        assert store.commit()
        yield store


def export(cli, store, out, *options):
    done = cli("export", "A1", "--data", store.folder, "--out", out, *options)
    assert done.code == 0, done.err
    return out


def test_a_stored_curve_is_what_the_tracker_was_fed(store):
    curve = read_curve("A1", ReadOptions(data=store.folder))
    np.testing.assert_allclose([curve.t_s, curve.strain * 225], [[0, 1.1, 2, 3], [1, 1.1, np.nan, 1.3]], 1e-6)
    np.testing.assert_allclose(curve.in_hindsight().t_s, [0, 1.1, 2.5, 3], 1e-6)
    assert (curve.stress_MPa, curve.gauge_length_mm, curve.failed) == (None, 75, False)


def test_a_test_in_compression_reads_back_positive_as_the_tracker_saw_it(cli, store, tmp_path):
    test = CreepTest("B1", "rig-2", State.HOLDING, LOADED_AT, Specimen(), Setup("lever"))
    test.time_zero, test.initial_strain = LOADED_AT, -0.002
    store.create_test(test)
    store.add_records(
        test, Records.imported(LOADED_AT + np.arange(3.0), strain=np.array([-2, -3, -4]) / 1000)
    )
    assert store.commit()
    new, old = tmp_path / "new.csv", tmp_path / "old.csv"
    cli("export", "B1", "--data", store.folder, "--out", new)
    old.write_bytes(new.read_bytes().replace(b"creep direction", b"not stated by earlier releases"))
    for curve in (read_curve("B1", ReadOptions(data=store.folder)), read_curve(new), read_curve(old)):
        assert curve.strain.tolist() == curve.in_hindsight().strain.tolist() == [0.002, 0.003, 0.004]


@pytest.mark.parametrize("ending", FORMATS)
def test_an_export_reads_back_the_same(cli, store, tmp_path, ending):
    path = export(cli, store, tmp_path / f"out.{ending}", "--raw")
    with store.reader() as reader:
        stored, back = stored_table(reader, reader.test("A1"), raw=True), read_table(path)
    assert back.metadata == stored.metadata
    assert back.metadata["material"] == (MATERIAL,)
    assert back.notes == ()
    for read, written in zip(back.columns, stored.columns, strict=True):
        assert (read.name, read.unit, read.kind) == (written.name, written.unit, written.kind)
        assert [read.cell(row) for row in range(6)] == [written.cell(row) for row in range(6)]
    curve, original = read_curve(path), read_curve("A1", ReadOptions(data=store.folder))
    np.testing.assert_array_equal([curve.t_s, curve.strain], [original.t_s, original.strain])
    assert (curve.name, curve.loaded_at) == ("A1", LOADED_AT)


@pytest.mark.parametrize("ending", FORMATS)
def test_a_test_without_records_is_exported_too(cli, store, tmp_path, ending):
    store.create_test(CreepTest("new", "rig-2", State.ARMED, LOADED_AT, Specimen(), Setup("lever")))
    done = cli("export", "new", "--data", store.folder, "--out", tmp_path / f"new.{ending}", "--json")
    assert done.json()["exported"][0]["records"] == 0
    with pytest.raises(CreepwatchError, match="not been loaded yet"):
        read_curve("new", ReadOptions(data=store.folder))


def test_csv_as_another_program_sees_it(cli, store, tmp_path):
    path = export(cli, store, tmp_path / "out.csv")
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    fault = list(csv.DictReader(line for line in lines if not line.startswith("#")))[3]
    assert (fault["time since loading [s]"], fault["date and time"]) == ("2", "2027-01-15T08:00:02.250Z")
    assert (fault["strain [-]"], fault["quality strain"]) == ("", "no reply")
    assert not any(title.startswith("raw") for title in fault)
    for delimiter in ",;":
        assert not any(
            cell.startswith(("=", "@")) for row in csv.reader(lines, delimiter=delimiter) for cell in row
        )
    with store.reader() as reader:
        download = csv_chunks(reader, reader.test("A1"))
    assert b"".join(download) == path.read_bytes()


def test_text_stays_text_in_a_workbook(cli, store, tmp_path):
    sheet = openpyxl.load_workbook(export(cli, store, tmp_path / "out.xlsx")).active
    types = {cell.value: cell.data_type for row in sheet for cell in row}
    assert (types[MATERIAL], types[20]) == ("s", "n")


def test_a_newer_export_is_refused(cli, store, tmp_path):
    path = export(cli, store, tmp_path / "out.csv")
    path.write_bytes(path.read_bytes().replace(b"format,1", b"format,2"))
    assert "Upgrade creepwatch" in cli("inspect", path).err


def test_a_folder_gets_a_file_for_each_test_and_loses_none(cli, store, tmp_path):
    store.create_test(CreepTest("a1", "rig-2", State.ARMED, LOADED_AT, Specimen(), Setup("lever")))
    command = ("export", "--data", store.folder, "--out", tmp_path / "all")
    assert cli(*command).code == 0
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == ["A1.csv", "a1 (2).csv"]
    assert "--force" in cli(*command).err
    assert cli(*command, "--force").code == 0


def test_a_failed_export_leaves_the_earlier_file(cli, store, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    path = write("earlier", name="out/a.parquet")
    assert "creepwatch[parquet]" in cli("export", "A1", "--data", store.folder, "--out", path).err
    assert [each.read_text(encoding="utf-8") for each in path.parent.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../etc/x", "etc_x"),
        ('a:b*"c" ', "a_b_c"),
        ("NUL", "_NUL"),
        ("..", "test"),
        ("Prüf-1.2", "Prüf-1.2"),
    ],
)
def test_safe_names(name, safe):
    assert safe_name(name) == safe


def creep_file(write, until, name="old test.csv"):
    """The strain runs away at 100 h."""
    hours = np.linspace(0, until, 300)
    percent = 0.2 + 0.1 * hours**0.3 - 0.3 * np.log(1 - hours / 100)
    rows = "".join(f"{hour:.4f},{strain:.5f}\n" for hour, strain in zip(hours, percent, strict=True))
    return write("Stress: 12 MPa\ntime [h],strain [%]\n" + rows, name=name)


def test_an_import_is_stored_with_the_analysis_that_replay_gives(cli, store, write):
    path = creep_file(write, 99.99)
    done = cli(
        "import",
        path,
        "--data",
        store.folder,
        "--date",
        "2025-01-31 12:00Z",
        "--temperature",
        "23 C",
        "--json",
    )
    assert done.json() == {"imported": [{"test": "old_test", "records": 300, "state": "failed"}]}
    with store.reader() as reader:
        test = reader.test("old_test")
        stored = [forecast.update for forecast in reader.forecasts(test)]
    assert test.time_zero == 1738324800
    assert test.failed_at - test.time_zero == pytest.approx(99.99 * 3600, rel=0.005)
    replayed = cli("replay", "old_test", "--data", store.folder, "--json").out.splitlines()
    assert len(stored) > 50
    assert stored == [json.loads(line) for line in replayed]
    (read,) = read_series(["old_test"], ReadOptions(data=store.folder)).tests
    assert (read.failed, read.stress_MPa, read.temperature_degC) == (True, 12, 23)
    assert "already a test named" in cli("import", path, "--data", store.folder).err


def test_the_mere_end_of_a_file_is_no_failure(cli, tmp_path, write):
    done = cli("import", creep_file(write, 15), "--data", tmp_path / "new", "--json")
    assert done.json()["imported"][0]["state"] == "stopped"
    with StoreReader(tmp_path / "new") as reader:
        assert reader.test("old_test").failed_at is None
        assert reader.running_tests() == []


def test_a_list_of_files_is_imported_as_it_says(cli, store, write):
    creep_file(write, 15, "a.csv")
    creep_file(write, 15, "b.csv")
    done = cli("import", write("file,failed\na.csv,yes\nb.csv,no\n"), "--data", store.folder, "--json")
    assert [test["state"] for test in done.json()["imported"]] == ["failed", "stopped"]


def test_a_doubt_about_one_test_stores_none(cli, tmp_path, write):
    done = cli(
        "import", creep_file(write, 15, "a.csv"), creep_file(write, 75, "b.csv"), "--data", tmp_path / "d"
    )
    assert "b: did it fail?" in done.err
    assert not (tmp_path / "d").exists()
