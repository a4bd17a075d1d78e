"""Ordinary variation in a text file gives the same curve as the clean file."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from creepwatch.errors import CreepwatchError
from creepwatch.files import limits
from creepwatch.files.curves import read_curve
from creepwatch.files.formats import delimited
from creepwatch.files.formats.titles import split_title
from creepwatch.files.options import ReadOptions
from creepwatch.files.tables import read_table
from creepwatch.files.text import decode

T_S = [0, 1800, 3600, 5400]
STRAIN = [0.001, 0.00125, 0.0014, 0.0015]
HEADER = "time [s],strain [µm/m]\n"
BODY = "0,1000\n1800,1250\n3600,1400\n5400,1500\n"
CLEAN = HEADER + BODY
PERCENT = "0;0,1\n0,5;0,125\n1;0,14\n1,5;0,15\n"

FORMS = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "one space": CLEAN.replace(",", " "),
    "aligned": "#  elapsed time (s)   strain (µm/m)\n" + BODY.replace(",", "     "),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "quoted": '"' + CLEAN.rstrip().replace(",", '","').replace("\n", '"\n"') + '"\n',
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "decimal commas": "Zeit [h];Dehnung [%]\n" + PERCENT,
    "decimal commas between spaces": "Zeit[h] Dehnung[%]\n" + PERCENT.replace(";", " "),
    "quoted decimal commas": 'time [h],strain [%]\n0,"0,1"\n"0,5","0,125"\n1,"0,14"\n"1,5","0,15"\n',
    "thousands points": "t [s];strain [%]\n0;0,1\n1.800;0,125\n3.600;0,14\n5.400;0,15\n",
    "exponents with points": "t [s];strain [%]\n0,0;1.000e-1\n1800,0;1.250e-1\n3600;0,14\n5400;1.500E-1\n",
    "exponents with commas": "t [s];strain [%]\n0;1,000e-1\n1800;1,250e-1\n3600;1,400e-1\n5400;1,500E-1\n",
    "thousands commas": 't [s],strain [%]\n0,0.1\n"1,800",0.125\n"3,600",0.14\n"5,400",0.15\n',
    "thousands apostrophes": "t [s];strain [%]\n0;0.1\n1'800;0.125\n3'600;0.14\n5'400;0.15\n",
    "thousands spaces": "t [s];strain [%]\n0;0,1\n1 800;0,125\n3\u202f600;0,14\n5\xa0400;0,15\n",
    "title": "Creep test 7, rig 2\n\n" + CLEAN,
    "long preamble": "".join(f"Setting {n},{n}\n" for n in range(1000)) + CLEAN,
    "results table first": "peak,mean,n\n1.5,0.7,3\n\n" + CLEAN,
    "comments": "# rig 2\n" + CLEAN.replace("3600", "# door opened\n3600"),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units row": "time,strain\ns,µm/m\n" + BODY,
    "bracketed units row": "Time,Strain\n(sec),(microstrain)\n\n" + BODY,
    "names, symbols and units": "Prüfzeit;Kriechdehnung\nt;e\nh;%\n" + PERCENT,
    "unit one": "time,strain\ns,1\n0,0.001\n1800,0.00125\n3600,0.0014\n5400,0.0015\n",
    "group names": "Specimen 1,Specimen 1\n" + CLEAN,
    "full-width brackets": "time（s）,strain（µm/m）\n" + BODY,
    "capitals": "TIME (S),STRAIN (UM/M)\n" + BODY,
    "units as suffixes": "time_s,strain_ue\n" + BODY,
    "units after in": "Zeit in Stunden;Dehnung in %\n" + PERCENT,
    "units after a slash": "t / h;ε / %\n" + PERCENT,
    "units in the cells": "time,strain\n0 s,0.1%\n1800 s,0.125%\n3600 s,0.14%\n5400 s,0.15%\n",
    "known only by its unit": "time [s],CH1 [µε]\n" + BODY,
    "per mille and minutes": "time [min],strain [‰]\n0,1\n30,1.25\n60,1.4\n90,1.5\n",
    "empty rows": HEADER + "\n" + BODY.replace("\n", "\n,\n \n"),
    "nan markers": CLEAN
    + "".join(f"6000,{mark}\n" for mark in ("NaN", "", "#N/A", "-", "inf", "-9999", "9.9e37")),
    "header written again": CLEAN.replace("3600", HEADER + "3600"),
    "totals": CLEAN + "Total,5150\n",
    "cut-off row": CLEAN + "72",
    "cut-off number": CLEAN + "7200,15",
    "zeros after a power cut": CLEAN + "\0" * 500,
    "unclosed quote": 'time [s],strain [µm/m],note\n0,1000,"a\n1800,1250,\n3600,1400,"b"\n5400,1500,\n',
    "compression": HEADER + BODY.replace(",", ",-"),
    "negatives in brackets": HEADER + "0 ,(1000)\n1800 ,(1250)\n3600 ,(1400)\n5400 ,(1500)\n",
    "percentages in brackets": "t [h];strain\n0;(0,1%)\n0,5;(0,125%)\n1;(0,14) %\n1,5;(0,15%)\n",
    "thousands in brackets": HEADER + '0,"(1,000.0)"\n1800,"(1,250.0)"\n3600,(1400)\n5400,(1500)\n',
    "columns numbered in brackets": HEADER + "(1),(2)\n" + BODY,
    "unit one in brackets": "time,strain\n(s),(1)\n0,0.001\n1800,0.00125\n3600,0.0014\n5400,0.0015\n",
    "a row of settings for each quantity": "time,1,2,5,9\nstrain,1,2,3,4\n" + CLEAN,
    "typeset minus": HEADER + BODY.replace(",", ",−"),
    "repeated stamp": CLEAN.replace("3600", "1800,1250\n3600"),
    "backward stamp": CLEAN.replace("5400", "900,1100\n5400"),
    "stamp far ahead": CLEAN.replace("3600", "99999,1300\n3600"),
    "newest first": HEADER + "".join(reversed(BODY.splitlines(True))),
    "negative times": HEADER + "-20,0\n-10,0\n" + BODY,
    "displacement": "Gauge length: 50 mm\ntime [s],Weg [µm]\n0,50\n1800,62.5\n3600,70\n5400,75\n",
}


def assert_clean(curve):
    np.testing.assert_allclose(curve.t_s, T_S)
    np.testing.assert_allclose(curve.strain, STRAIN)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_curve(write, form):
    assert_clean(read_curve(write(FORMS[form])))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_each_encoding_gives_the_clean_curve(write, encoding):
    assert_clean(read_curve(write(CLEAN, encoding)))
    assert decode('gap = "5 µm"'.encode(encoding)) == 'gap = "5 µm"'


def test_other_code_pages_are_found_or_named(write):
    text = "Время испытания [s];Деформация образца [%]\n0;1\n1;2\n"
    assert read_table(write(text, "cp1251")).columns[0].name == "Время испытания"
    polish = write("Odkształcenie;b\n0;1\n", "cp1250")
    assert read_table(polish, ReadOptions(encoding="cp1250")).columns[0].name == "Odkształcenie"


def test_one_stray_byte_does_not_spoil_utf8():
    assert decode("µm ".encode() + "°C".encode("cp1252")) == "µm °C"


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("Strain to rupture (%) (Efc)", "Strain to rupture (Efc)", "%"),
        ("Excitation (Trigger)", "Excitation (Trigger)", None),
        ("rate_per_s", "rate", "per_s"),
        ("Stress N/mm²", "Stress", "N/mm²"),
        ("Gauge C", "Gauge C", None),
        ("Strain 1", "Strain 1", None),
        ("Strain [2]", "Strain [2]", None),
        ("Hours", "Hours", "Hours"),
    ],
)
def test_titles(text, name, unit):
    title = split_title(text)
    assert (title.name, title.unit) == (name, unit)


def test_what_was_dropped_is_said_and_nothing_becomes_zero(write):
    path = write(HEADER + "0,1000\n900,oops\n1000,\nRESTART\n1800,1250\n1800,1250\n3600,1400\n5400,1500\n72")
    curve = read_curve(path)
    assert_clean(curve)
    assert set(curve.notes) == {
        'dropped 1 row without data (first: "RESTART")',
        'dropped 1 row cut off by the end of the file (first: "72")',
        'column "strain": took 1 unreadable cell as missing (first: "oops")',
        'time: "time" in s',
        'strain: "strain" in µm/m',
        "dropped 2 rows with no strain",
        "dropped 1 row with a repeated time",
    }


def test_numbers_in_brackets_are_negative_in_a_long_file_too_and_it_is_said(write):
    cells = [f"{n} " if n >= 0 else f"({-n})" for n in range(400, -20, -1)]
    table = read_table(write("t [s],F [N]\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells))))
    assert table.columns[1].values.tolist() == list(range(400, -20, -1))
    assert table.notes == ('column "F": took numbers in brackets as negative (first: "(1)")',)


def test_a_short_last_number_that_is_whole_is_kept(write):
    assert read_curve(write("t [s],strain [-]\n0,0.371\n1,0.385\n2,0.392\n3,0.4")).strain[-1] == 0.4


def test_a_number_cut_before_its_exponent_is_dropped(write):
    assert len(read_curve(write("t [s],strain [-]\n0,7.1e-05\n1,7.2e-05\n2,7.3e-05\n3,7.4")).t_s) == 3


def test_a_comma_that_could_be_either_is_asked_about(write):
    path = write("time [s];strain [µm/m]\n0;1,000\n1800;1,250\n3600;1,400\n5400;1,500\n")
    with pytest.raises(CreepwatchError, match=r'"1,000" could mark decimals or thousands.*--decimal'):
        read_curve(path)
    assert_clean(read_curve(path, ReadOptions(decimal="point")))
    assert read_curve(path, ReadOptions(decimal="comma")).strain[1] == pytest.approx(1.25e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (HEADER, "no rows of data"),
        ("time,strain\ns,%\n", "no rows of data"),
        ("time [h],strain [%]\n0,0,0,1\n0,5,0,2\n1,0,0,3\n", "both columns and decimals"),
        ("\1\2\3\4" * 100, "not text"),
        ("%PDF-1.7", "PDF"),
        ("PK\3\4 and no more", "damaged or incomplete workbook"),
        ("TDSm and no more", "TDMS|no rows"),
        ("x" * 1_200_000, "1,000,000 characters in one line.*transpose"),
        (",".join("1" * 2001) + "\n", "2,000 columns.*transpose"),
        ("time [s],0,10,20,30\nstrain [%],1,2,3,4\n", r'in a row \("time \[s\]", "strain.*transposed'),
        ("Probe 7\nZeit;h;1;2;3\nDehnung;%;0,1;0,2;0,3\nT;°C;23;23;23\n", "in a row.*transposed"),
        ("specimen,A,B,C\nlife [h],1,20,300\nrate [1/s],1e-5,1e-6,1e-7\n", "in a row.*transposed"),
        ("<html><table>\n<tr><td>0</td><td>1</td></tr>\n</table></html>\r\n", "HTML or XML.*save it as"),
        ('<?xml version="1.0"?>\n<Workbook>\n<Row/></Workbook>', "HTML or XML.*save it as"),
    ],
    ids=range(15),
)
def test_refusals_name_the_file_and_the_cause(write, text, message):
    with pytest.raises(CreepwatchError, match=rf"test\.csv: .*({message})"):
        read_table(write(text))


def test_an_old_workbook_is_refused_with_the_way_out(write):
    with pytest.raises(CreepwatchError, match=r"old \.xls.*Save it as plain \.xlsx or CSV"):
        read_table(write("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "\0" * 504, "latin-1", "test.xls"))


def test_too_many_rows_are_refused_before_any_is_parsed(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    seen = []
    with pytest.raises(CreepwatchError, match="more than 1,000 rows"):
        read_table(write(HEADER + "1,2\n" * 30_000), progress=seen.append)
    assert not seen


@pytest.mark.parametrize("note", ["", ";"])
def test_a_long_file_is_read_in_blocks_whatever_comes_late(write, monkeypatch, note):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 1000)
    lines = [f"{n};{n if n < 900 else f'{n},5'}{note}" for n in range(2000)]
    lines[1200] = f"1200;{note}"
    lines[1500] = "1500;1500,5;door"
    lines[1700] = "1700;1;2;3"
    seen = []
    table = read_table(write("\n".join([f"a;b{note and ';note'}", *lines, ""])), progress=seen.append)
    expected = [np.nan if n == 1200 else n + 0.5 * (n >= 900) for n in range(2000) if n != 1700]
    np.testing.assert_array_equal(table.columns[1].values, expected)
    assert table.notes == ('dropped 1 row with too many cells (first: "1700 1 2 3")',)
    assert not note or table.columns[2].cell(1500) == "door"
    assert seen == sorted(seen)
    assert seen[-1] == 1


@given(
    rows=st.lists(
        st.tuples(st.integers(0, 10**8), st.integers(-(10**8), 10**8), st.none() | st.integers(-999, 999)),
        min_size=2,
        max_size=20,
    ),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    grouped=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    preamble=st.lists(st.sampled_from(["Prüfung 7", "", "Operator: A, B; C", "# 2025-01-31"]), max_size=4),
    header=st.sampled_from([["t[s] F[N] T[°C]"], ["t F T", "s N °C"]]),
)
def test_any_table_reads_back_however_it_is_written(
    tmp_path_factory, rows, style, grouped, ending, encoding, preamble, header
):
    delimiter, mark = style

    def written(hundredths):
        if hundredths is None:
            return "NaN"
        text = f"{hundredths / 100:{',' if grouped and delimiter != ',' else ''}.2f}"
        return text.translate(str.maketrans(".,", ",.")) if mark == "," else text

    lines = [line.replace(" ", delimiter) for line in header] + [
        delimiter.join(map(written, row)) for row in rows
    ]
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(ending.join([*preamble, *lines, ""]).encode(encoding))
    columns = read_table(path).columns
    assert [(column.name, column.unit) for column in columns] == [("t", "s"), ("F", "N"), ("T", "°C")]
    np.testing.assert_array_equal([column.values for column in columns], np.array(rows, float).T / 100)


PIECES = [
    *',;\t "\n\n\n#%-.:e\0',
    "1",
    "20",
    "0.5",
    "time [s]",
    "strain [%]",
    "1.2.2025",
    "12:30",
    "NaN",
    "٣",
]


@given(
    start=st.sampled_from(["", HEADER, CLEAN, "LabVIEW Measurement\nX_Value\t", '"TOA5"']),
    pieces=st.lists(st.sampled_from(PIECES), max_size=40),
)
def test_any_text_gives_a_sound_curve_or_a_message(tmp_path_factory, start, pieces):
    path = tmp_path_factory.getbasetemp() / "junk.txt"
    path.write_text(start + "".join(pieces), encoding="utf-8")
    try:
        curve = read_curve(path)
    except CreepwatchError as error:
        message = str(error)
    else:
        assert np.isfinite(curve.strain).all()
        assert (np.diff(curve.t_s) > 0).all()
        return
    assert message.startswith(str(path))
