import pytest

from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.files.series import read_series

CURVE = "time [s],strain [%],strain rate [1/s]\n0,1,1\n10,2,1\n"


def test_curves_say_nothing_of_their_outcome(write):
    first, second = (
        write("Stress;MPa;7,5\n" + CURVE.replace(",", ";"), name="a.csv"),
        write(CURVE, name="b.csv"),
    )
    series = read_series([first, second, first])
    assert [(test.name, test.failed, test.stress_MPa) for test in series.tests] == [
        ("a", None, 7.5),
        ("b", None, None),
    ]
    assert "left out 1 file named twice" in series.notes


def test_what_many_files_share_is_said_once(write):
    paths = [write(CURVE + "10,3,1\n" * (name == "d"), name=f"{name}.csv") for name in "abcd"]
    assert read_series(paths).notes == (
        '4 files: time: "time" in s',
        '4 files: strain: "strain" in %',
        "d.csv: dropped 1 row with a repeated time",
    )


def test_a_table_of_lives(write):
    series = read_series(
        [
            write(
                "Probe;Harz;Spannung [N/mm²];Standzeit [h];min. Kriechrate [%/h];"
                "Bruchdehnung [%];Durchläufer\n"
                "A;EP;12,5;2;0,36;3;nein\nB;EP;10;50;0;;ja\nC;VE;9;;0,1;2;nein\nD;VE;9;7;0,1;2;\n"
                "Mittelwert;;10;20;0,1;2;\n"
            )
        ]
    )
    broken, survivor = series.tests
    assert (broken.name, broken.life_s, broken.failed, broken.stress_MPa) == ("A", 7200, True, 12.5)
    assert (broken.rate_per_s, broken.failure_strain) == pytest.approx((1e-6, 0.03))
    assert broken.other["Harz"] == "EP"
    assert (survivor.failed, survivor.rate_per_s, survivor.failure_strain) == (False, None, None)
    assert "test.csv: left out 1 test with no positive life (C)" in series.notes
    assert "test.csv: left out 1 test not marked as failed or not (D)" in series.notes


def test_a_plain_time_is_the_life_beside_an_outcome(write):
    tests = read_series([write("stress [MPa],time [h],failed\n10,1,1\n8,5,0\n")]).tests
    assert [(test.life_s, test.failed) for test in tests] == [(3600, True), (18000, False)]


def test_a_table_without_titles_needs_options(write):
    path = write("100 1e-5\n1000 1e-6\n")
    with pytest.raises(CreepwatchError, match="--life-column and --rate-column"):
        read_series([path])
    options = ReadOptions(life_column="1", life_unit="min", rate_column="2", rate_unit="s^-1")
    assert [(test.life_s, test.rate_per_s) for test in read_series([path], options).tests] == [
        (6e3, 1e-5),
        (6e4, 1e-6),
    ]


def test_rates_of_displacement_need_the_length(write):
    path = write("time to failure [h],creep rate [mm/h]\n1,0.36\n2,0.18\n")
    with pytest.raises(CreepwatchError, match="--gauge-length"):
        read_series([path])
    assert read_series([path], ReadOptions(gauge_length_mm=100)).tests[0].rate_per_s == pytest.approx(1e-6)


@pytest.mark.parametrize(
    ("extra", "cells", "degC"), [("", "", None), (",T [K]", ",296.15", pytest.approx(23))]
)
def test_a_list_of_files_is_read_from_its_own_folder(write, extra, cells, degC):
    write(CURVE, name="old/a.csv")
    write(CURVE, name="b.csv")
    tests = read_series([write(f"file,failed{extra}\nold\\a.csv,Yes{cells}\nb.csv,no{cells}\n")]).tests
    assert [(test.name, test.failed, test.temperature_degC) for test in tests] == [
        ("a", True, degC),
        ("b", False, degC),
    ]
    assert tests[0].curve.strain.tolist() == [0.01, 0.02]


@pytest.mark.parametrize(
    ("row", "message"), [("a.csv,perhaps", 'yes or no, not "perhaps"'), ("a.csv,yes", "no such file")]
)
def test_a_fault_in_a_list_is_named(write, row, message):
    with pytest.raises(CreepwatchError, match=message):
        read_series([write(f"file,failed\n{row}\n")])


@pytest.mark.parametrize(
    ("titles", "fix"),
    [
        ("failure strain A [%],failure strain B [%]", "Keep only one of them"),
        ("failure strain x 100 [%],batch", "Put the unit in its title"),
    ],
)
def test_a_doubt_names_no_option_that_does_not_exist(write, titles, fix):
    notes = read_series([write(f"life [h],rate [1/s],{titles}\n10,1e-6,2,3\n99,1e-7,4,5\n")]).notes
    assert [note for note in notes if "no strain at failure taken" in note and note.endswith(fix)]
