"""Workbooks, TDMS, LabVIEW and Campbell files, and the real examples where they are at hand."""

import subprocess
import sys
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

from creepwatch.errors import CreepwatchError
from creepwatch.files import limits
from creepwatch.files.curves import read_curve
from creepwatch.files.options import ReadOptions
from creepwatch.files.tables import read_table

CURVE = [["time [h]", "strain [%]"], [0, 1.125], [1, "1,25"], [2, 1.375]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_the_sheet_with_measurements_is_taken(tmp_path):
    rows = [["Test 7"], [], *([None, *row] for row in CURVE[:2] + CURVE[3:]), [None, 3, "#DIV/0!"]]
    workbook(tmp_path / "a.xlsx", cover=[["Operator", "A"], ["Rig", 2]], blank=[], data=rows)
    curve = read_curve(tmp_path / "a.xlsx")
    assert (curve.t_s.tolist(), curve.strain.tolist()) == ([0, 7200], [0.01125, 0.01375])
    assert 'sheet "data" of 3 (--sheet names another)' in curve.notes


def test_two_sheets_of_measurements_are_asked_about(tmp_path):
    workbook(tmp_path / "a.xlsx", A=CURVE[:2], B=CURVE)
    with pytest.raises(CreepwatchError, match=r'1 "A", 2 "B". Choose with --sheet'):
        read_table(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx", ReadOptions(sheet="2")).columns[1].values.tolist() == [
        1.125,
        1.25,
        1.375,
    ]


@pytest.mark.parametrize("start", [datetime.fromisoformat("2025-02-01 00:00"), timedelta()])
def test_cells_formatted_as_times_and_percentages(tmp_path, start):
    rows = [["time", "strain [%]"], [start, 0.01], [start + timedelta(hours=30), 0.025]]
    book = workbook(tmp_path / "a.xlsx", data=rows)
    for cell in book["data"]["B"]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    curve = read_curve(tmp_path / "a.xlsx")
    assert (curve.t_s.tolist(), curve.strain.tolist()) == ([0, 108_000], [0.01, 0.025])


@pytest.mark.parametrize(
    ("part", "limit"),
    [("xl/worksheets/sheet9.xml", "MAX_UNPACKED_SHEET_BYTES"), ("xl/more.xml", "MAX_UNPACKED_PART_BYTES")],
)
def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch, part, limit):
    monkeypatch.setattr(limits, limit, 100_000)
    workbook(tmp_path / "a.xlsx", data=CURVE)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(part, " " * 200_000)
    with pytest.raises(CreepwatchError, match=r"100,000 bytes .* when unpacked"):
        read_table(tmp_path / "a.xlsx")


def test_a_workbook_that_is_packed_too_tightly_is_refused(tmp_path):
    workbook(tmp_path / "a.xlsx", data=CURVE)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", "<row/>" * 2_000_000)
    with pytest.raises(CreepwatchError, match="200 times as large when unpacked"):
        read_table(tmp_path / "a.xlsx")


def test_tdms_waveforms_of_two_rates_share_one_time_column(tmp_path):
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment(
            [
                ChannelObject("g", "Strain", np.arange(1.0, 5), {"wf_increment": 0.1, "unit_string": "%"}),
                ChannelObject("g", "Oven", np.array([20, 21]), {"wf_increment": 0.3, "unit_string": "Deg C"}),
            ]
        )
    curve = read_curve(tmp_path / "a.tdms")
    assert (curve.t_s.tolist(), curve.strain.tolist()) == ([0, 0.1, 0.2, 0.3], [0.01, 0.02, 0.03, 0.04])
    np.testing.assert_array_equal(curve.temperature_degC, [20, np.nan, np.nan, 21])


def segment(clock, rows):
    return (
        f"\t\nChannels\t1\t\nSamples\t2\t\nDate\t2025/01/31\t\nTime\t{clock}\t\nY_Unit_Label\tStrain\t\n"
        "X_Dimension\tTime\t\nX0\t0,0E+0\t\nDelta_X\t0,5\t\n***End_of_Header***\t\t\n"
        f"X_Value\tGauge\tComment\n{rows}"
    )


@pytest.mark.parametrize(
    ("body", "t_s"),
    [
        (segment("10:00:00,25", "\t0,1\n\t0,2\n") + segment("10:01:00,25", "\t0,3\tok\n"), [0, 0.5, 60]),
        (segment("10:00:00", "0,0\t0,1\n1,5\t0,2\n4,0\t0,3\n"), [0, 1.5, 4]),
    ],
    ids=["times in the headers", "times in a column"],
)
@pytest.mark.parametrize("style", ["\t,", ",."])
def test_labview(write, body, t_s, style):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n" + body
    curve = read_curve(write(text.translate(str.maketrans("\t,", style))))
    assert (curve.t_s.tolist(), curve.strain.tolist()) == (t_s, [0.1, 0.2, 0.3])


def test_toa5(write):
    text = (
        '"TOA5","rig","CR6","1","OS","CPU:creep.CR6","7","Hourly"\n"TIMESTAMP","RECORD","SG_Avg"\n'
        '"TS","RN","microstrain"\n"","","Avg"\n"2025-01-31 23:00:00",0,100\n'
        '"2025-01-31 23:30:00",1,"NAN"\n"2025-01-31 24:00:00",2,200\n'
    )
    curve = read_curve(write(text))
    assert (curve.t_s.tolist(), curve.strain.tolist()) == ([0, 3600], pytest.approx([1e-4, 2e-4]))


def test_a_plain_file_loads_no_heavy_library(write):
    code = "import sys, creepwatch.files.series as s; s.read_series(sys.argv[1:]); print(*sys.modules)"
    path = write("time [s],strain [%]\n0,1\n1,2\n")
    loaded = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True)
    assert not {"pint", "openpyxl", "scipy", "pydantic", "nptdms", "pyarrow"} & set(loaded.stdout.split())


def test_inspect_shows_names_as_they_are(cli, write):
    shown = cli("inspect", write("[bold]a :smile: [red]b [mm],load [kN]\n1,2.5\n"))
    assert "[bold]a :smile: [red]b" in shown.out
    assert "Not read as a creep curve" in shown.out


@pytest.mark.parametrize(
    ("name", "rows", "column", "unit", "end", "value"),
    [
        ("bam-c78-utf8.LIS", 9602, 0, "h", "last", pytest.approx(78.7, abs=0.05)),
        ("instron-bluehill.csv", 18011, 0, "sec", "last", 360.06),
        ("german-tensile.csv", 18876, 0, "s", "last", 386.35),
        ("labview-no-time-column.lvm", 10, 0, "s", "last", pytest.approx(9 * 3.90625e-5)),
        ("labview-no-time-column.lvm", 10, 1, "Newtons", "first", 0.914018),
        ("labview-comments.lvm", 9, 0, "s", "last", 9.723275),
        ("campbell-toa5.txt", 1151, 0, None, "first", "2019-05-26 12:00:00"),
        ("ni-waveform.tdms", 2000, 1, "Volts", "first", pytest.approx(-0.184027, abs=1e-6)),
        ("gel-life-table.txt", 15, 6, "s-1", "first", 6.36e-7),
        ("titanium-life-table.xlsx", 177, 0, "hour", "first", 0.01),
    ],
)
def test_real_files(cli, shared, name, rows, column, unit, end, value):
    read = cli("inspect", shared / "files" / name, "--json").json()
    assert (read["rows"], read["columns"][column]["unit"], read["columns"][column][end]) == (
        rows,
        unit,
        value,
    )


def test_both_bam_editions_give_the_same_analysis(cli, shared):
    utf8, latin1 = (
        cli("analyze", shared / f"files/bam-c78-{name}.LIS", "--json").json() for name in ("utf8", "latin1")
    )
    assert utf8["failure_s"] == pytest.approx(78.7 * 3600, rel=1e-3)
    assert utf8 == latin1


def test_measured_curves_keep_their_own_time_and_sign(shared):
    for path in sorted(shared.glob("curves/*/*.csv")):
        t_s, strain = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
        curve = read_curve(path)
        assert (curve.t_s[0], curve.t_s[-1], curve.strain[0]) == (t_s[0], t_s.max(), strain[0]), path
        assert np.isin(curve.strain, strain).all(), path
