"""Layouts in the manner of testing machines, loggers and spreadsheets. All are written here, none by them."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter

from creepwatch.errors import CreepwatchError
from creepwatch.files.curves import read_curve
from creepwatch.files.options import ReadOptions
from creepwatch.files.tables import read_table

T_S = [0, 60, 120, 180, 240, 300]
PERCENT = [0.1, 0.15, 0.18, 0.2, 0.21, 0.22]
STAMPS = [datetime.fromisoformat("2025-03-14 12:57") + timedelta(seconds=t) for t in T_S]


def rows(pattern, part=slice(None), mark="."):
    lines = [
        pattern.format(n=n, t=t, min=t // 60, pct=pct, ratio=pct / 100, ue=round(pct * 1e4), at=at)
        for n, t, pct, at in zip(range(1, 7), T_S, PERCENT, STAMPS, strict=True)
    ]
    return "\n".join([*lines[part], ""]).replace(".", mark)


def blocks(header, pattern):
    return header + rows(pattern, slice(3)) + header + rows(pattern, slice(3, None))


def labview_segment(clock, times):
    return (
        f"\t\nDate\t2025/03/14\nTime\t{clock}\nY_Unit_Label\tStrain\t\tN\n***End_of_Header***\n"
        "***Start_Special***\n900\t7\n***End_Special***\nX_Value\tai0\tX_Value\tai1\tComment\n"
    ) + "".join(f"{t}\t{pct / 100}\t{t}\t50\n" for t, pct in times)


PLAIN = "Time\tStrain\tStress\ns\t%\tMPa\n" + rows("{t}\t{pct}\t5")
LAYOUTS = {
    "results above the raw data": "Results Table 1\n,Label,Maximum Force,Strain at Break\n,,(N),(%)\n"
    '"1","A","5000","2.1"\n\n,Time,Force,Tensile strain (Strain 1)\n,(s),(kN),(%)\n'
    + rows('"","{t}","5.0","{pct}"'),
    "a time for each cycle": 'Total Time (s),Cycle Time (s),"Strain(8800 (0,1):Strain 1) (%)",\n'
    + "".join(f"{t},{t % 180},{pct},\n" for t, pct in zip(T_S, PERCENT, strict=True)),
    "an extension called Dehnung": '"Messlänge";100;"mm"\n"Prüfzeit";"Dehnung"\n"s";"mm"\n'
    + rows("{t};{pct}", mark=","),
    "a header for each buffer": "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n"
    + blocks("\nData Acquisition\t\t\tTime:\t12.5\tSec\nTime\tAxial Strain\nSec\tmm/mm\n", "{t}\t{ratio}"),
    "settings below the units": "CHANNELS: 2\n\nZeit 1 - Standardmessrate\tDMS_1\ns\tµm/m\n"
    + "".join(
        f"{text}\t{text}\n" for text in ("14.03.25 12:57", "dt =60 s", "MX840", "Aus", "0", "Aus", "Bessel")
    )
    + rows("{t}\t{ue}"),
    "a table of channels above": "Channel,Name,Function,Range,Unit,Gain,Offset\n"
    "102,Temp,Temp (Type K),None,C,1,0\n"
    "Scan,Time,101 <Strain> (%),Alarm 101\n" + rows("{n},{at:%m/%d/%Y %H:%M:%S}:015,{pct:.6E},0"),
    "titles listed one a line": "Version\t2.0\nSig1\tTime (min)\nSig2\tStress (MPa)\nSig3\tStrain (%)\n"
    "StartOfData\n" + rows("{min}\t2.0\t{pct}"),
    "a label before the titles": "Interval and data points:\t1\t6\n"
    "Interval data:\tPoint No.\tTime\tShear Strain\n"
    "\t\t\t\n\t\t[s]\t[%]\n" + rows("\t{n}\t{t}\t{pct}"),
    "padded signs": 'Number,Date&Time,ms,CH1,CH2,Alarm\nNO.,Time,ms,"ue","degC",A1\n'
    + rows("{n},{at:%Y/%m/%d %H:%M:%S},0,+ {ue},+ 23.1,LL"),
    "a remark after the unit": '"#","Date Time","Strain, % (S/N: 123)"\n'
    + rows("{n},{at:%m/%d/%y %I:%M %p},{pct}"),
    "units under some titles": "Date       Time      Strain   Temp\n                     %        degC\n"
    + rows("{at:%Y-%m-%d %H:%M:%S}  {pct}  23.0"),
    "a title on two rows": "Time,Strain,Strain\n,,rate\n(s),(%),(%)\n" + rows("{t},{pct},9"),
    "one strain in two units": "Time [s],Strain [%],Strain [µm/m]\n" + rows("{t},{pct},{ue}"),
    "units under titles with units": "Time [s],Strain [%]\nsec,-\n" + rows("{t},{pct}"),
    "a symbol and its unit": "L0 = 100 mm\nt_s,u_mm\n" + rows("{t},{pct}"),
    "minutes and seconds": "Time [mm:ss],Strain [%]\n" + rows("{min:02}:00,{pct}"),
    "the order of a date in its title": "Date (dd/mm/yyyy),Time,Strain [%]\n"
    + rows("03/04/2025,{at:%H:%M},{pct}"),
    "PM in its own column": "Date,Time,,Strain [%]\n" + rows("{at:%m/%d/%Y,%I:%M:%S,%p},{pct}"),
    "stamps without marks": "Timestamp,Strain [%]\n" + rows("{at:%Y%m%dT%H%M%S},{pct}"),
    "stamps with the year last": "Timestamp,Strain [%]\n" + rows("{at:%a %b %d %H:%M:%S %Y},{pct}"),
    "nanoseconds since 1970": "name,time,strain_pct\n" + rows("reading,1741946{t:03}000000000,{pct}"),
    "notes beside the table": PLAIN.replace("5\n", "5\t\tArea\t40\n", 1),
    "a remark with commas": "Time [s],Strain [%]\n"
    + rows("{t},{pct}", slice(3))
    + "time checked, load adjusted\n"
    + rows("{t},{pct}", slice(3, None)),
    "another table between": "Time\tStrain\ns\t%\n"
    + rows("{t}\t{pct}", slice(3))
    + "Time\tForce\ns\tN\n130\t5000\nTime\tStrain\ns\t%\n"
    + rows("{t}\t{pct}", slice(3, None)),
    "segments that start at zero": "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n"
    + labview_segment("10:00:00", zip(T_S, PERCENT[:3], strict=False))
    + labview_segment("10:03:00", zip(T_S, PERCENT[3:], strict=False)),
}


def assert_right(curve):
    np.testing.assert_allclose(curve.t_s, T_S)
    np.testing.assert_allclose(curve.strain * 100, PERCENT)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_curve(write, layout):
    assert_right(read_curve(write(LAYOUTS[layout])))


@pytest.mark.parametrize(
    "titles",
    ["Time\tStress\tStrain\ns\tMPa\t%", "Time\tStrain\tStress\ns\tµm/m\tMPa", "Life [h]\tElongation [%]"],
)
def test_rows_under_other_titles_are_not_joined_to_the_curve(write, titles):
    curve = read_curve(write(f"{PLAIN}\n{titles}\n360\t5\t5\n420\t5\t5\n"))
    assert_right(curve)
    assert any(note.startswith("dropped 2 rows of another table") for note in curve.notes)


def test_an_earlier_table_is_mentioned(write):
    curve = read_curve(write("Time\tOven\tGap\ns\t°C\tmm\n0\t20\t1\n1\t25\t1\n2\t30\t1\n" + PLAIN))
    assert_right(curve)
    assert "passed over 3 rows of values above the titles" in curve.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s\tstrain_pct\n" + rows("{n}\t{t}\t{pct}"), "row number"),
        ("Time (s),Strain x 1000 (mm/mm)\n" + rows("{t},{pct}"), "scaled.*--strain-unit"),
        ("Time [s],Strain [%]\ns,µm/m\n" + rows("{t},{pct}"), '"% or µm/m".*--strain-unit'),
        ("Time [s],Gauge,Strain [%]\n" + rows("{t},A,{pct}\n{t},B,1"), 'a row for each "Gauge"'),
    ],
    ids=range(4),
)
def test_what_could_be_misread_is_refused(write, text, message):
    with pytest.raises(CreepwatchError, match=message):
        read_curve(write(text))


def sheet_of(path, header, *columns, merged=()):
    book = openpyxl.Workbook()
    for row in [["Creep test 7"], [], *header, *zip(*columns, strict=True)]:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    results = book.create_sheet("Results")
    for row in (["Stress [MPa]", "Rupture time [h]"], [12, 3]):
        results.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ([["Time", "Strain"], [None, "left", "right"], ["s", "%", "%"]], ["Strain left", "Strain right"]),
        ([["Time [s]", "Strain [%]"], [None, 1, 2]], ["Strain 1", "Strain 2"]),
    ],
)
def test_a_merged_title_stands_for_each_of_its_columns(tmp_path, header, names):
    path = sheet_of(tmp_path / "a.xlsx", header, T_S, [1] * 6, PERCENT, merged=["A1:C1", "A3:A4", "B3:C3"])
    assert [(each.name, each.unit) for each in read_table(path).columns[1:]] == [
        (name, "%") for name in names
    ]
    with pytest.raises(CreepwatchError, match="--strain-column"):
        read_curve(path)
    assert_right(read_curve(path, ReadOptions(strain_column=names[1])))


@pytest.mark.parametrize(
    "times", [([at.date() for at in STAMPS], [at.time() for at in STAMPS]), (STAMPS, STAMPS)]
)
def test_date_and_time_cells(tmp_path, times):
    assert_right(read_curve(sheet_of(tmp_path / "a.xlsx", [["Date", "Time", "Strain [%]"]], *times, PERCENT)))


def tdms_of(path, times, group="g", every=1):
    strain = ChannelObject("g", "Strain", np.array(PERCENT[::every]), {"NI_UnitDescription": "%"})
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject(group, "Time", times), strain])
    return path


@pytest.mark.parametrize("group", ["g", "clock"])
@pytest.mark.parametrize(
    "times",
    [np.array(STAMPS, "M8[us]"), [f"{at:%d.%m.%Y %H:%M}" for at in STAMPS], np.array(T_S) + 3_824_801_820.0],
    ids=["stamps", "text", "seconds since 1904"],
)
def test_tdms_time_channels(tmp_path, times, group):
    curve = read_curve(tdms_of(tmp_path / "a.tdms", times, group), ReadOptions(zone="UTC"))
    assert_right(curve)
    assert curve.loaded_at == datetime.fromisoformat("2025-03-14 12:57Z").timestamp()


def test_a_tdms_channel_of_another_rate_gets_no_wrong_times(tmp_path):
    with pytest.raises(CreepwatchError, match="3 values for 6 times"):
        read_curve(tdms_of(tmp_path / "a.tdms", np.array(STAMPS, "M8[us]"), every=2))
