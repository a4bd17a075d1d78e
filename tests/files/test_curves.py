"""Which columns are taken, and how their time is counted."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from creepwatch.errors import CreepwatchError
from creepwatch.files.columns import take_rows
from creepwatch.files.curves import read_curve
from creepwatch.files.options import ReadOptions
from creepwatch.files.tables import read_table
from creepwatch.files.vocabulary import DISPLACEMENT, FORCE

PAIR = "t [s],LVDT A [mm],LVDT B [µm]\n0,1,3000\n1,2,\n2,3,5000\n"


def stamped(stamps, titles="Timestamp", delimiter=";"):
    rows = [f"{stamp};{n + 1}" for n, stamp in enumerate(stamps)]
    return "\n".join([f"{titles};strain [%]", *rows, ""]).replace(";", delimiter)


def table_of(titles, *columns):
    return "\n".join([titles, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""])


@pytest.mark.parametrize(
    ("titles", "stamps"),
    [
        ("Timestamp", ["2025-01-31 23:00:00", "2025-02-01T00:30:00.000", "2025/02/01 12:30"]),
        ("Zeit", ["31.01.2025 23:00", "1.2.25 0:30", "01.02.2025 12:30:00,0"]),
        ("Time", ["1/31/2025 11:00 PM", "2/1/2025 12:30 AM", "2/1/2025 12:30:00 pm"]),
        ("Time", ["31/01/2025 23:00", "01/02/2025 00:30", "01/02/2025 12:30"]),
        ("Time", ["31-Jan-2025 23:00", "Feb 1, 2025 00:30", "Sat 1 February 2025 12:30"]),
        ("Time", ["2025-01-31T23:00:00Z", "2025-02-01T02:30:00+02:00", "2025-02-01 07:00 -0530"]),
        ("Datum;Uhrzeit", ["31.01.2025;23:00:00", "01.02.2025;00:30:00", "01.02.2025;12:30:00"]),
        ("Date;Time", ["1/31/2025;11:00:00 PM", "2/1/2025;12:30:00 AM", "2/1/2025;12:30:00 PM"]),
        ("Time", ["0:00:00", "1:30:00", "13:30:00"]),
        ("Uhrzeit", ["23:00:00", "00:30:00", "12:30:00"]),
        ("Timestamp", [1738364400, 1738369800, 1738413000]),
        ("Date", [45688.958333333, 45689.020833333, 45689.520833333]),
        ("time [d]", [0, 0.0625, 0.5625]),
        ("time [s];time [h]", ["0;0", "5400;1.5", "48600;13.5"]),
    ],
)
def test_each_way_to_write_time(write, titles, stamps):
    assert read_curve(write(stamped(stamps, titles))).t_s.tolist() == [0, 5400, 48600]


@pytest.mark.parametrize("titles", ["Timestamp", "Date Time"])
def test_dates_and_times_between_spaces(write, titles):
    text = stamped(["1/31/2025 11:00 PM", "2/1/2025 12:30 AM"], titles, " ")
    assert read_curve(write(text)).t_s.tolist() == [0, 5400]


def test_day_or_month_first_is_asked(write):
    path = write(stamped(["01/02/2025 00:00", "02/02/2025 00:00"]))
    with pytest.raises(CreepwatchError, match="--day-first or --month-first"):
        read_curve(path)
    assert read_curve(path, ReadOptions(day_first=True)).t_s[1] == 86400
    assert read_curve(path, ReadOptions(day_first=False)).t_s[1] == 31 * 86400


def clock_times(start, step_s, zone):
    first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    moments = (first + timedelta(seconds=n * step_s) for n in range(12 * 3600 // step_s))
    return [f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for moment in moments]


@pytest.mark.parametrize("step_s", [600, 3600])
@pytest.mark.parametrize(
    ("start", "zone"),
    [
        ("2025-03-29 20:00", "Europe/Berlin"),
        ("2025-10-25 20:00", "Europe/Berlin"),
        ("2025-10-25 20:00", "Europe/London"),
        ("2025-11-02 00:00", "America/Chicago"),
        ("2025-10-25 20:00", "UTC"),
    ],
)
def test_time_runs_evenly_across_a_clock_change(write, start, zone, step_s):
    path = write(stamped(clock_times(start, step_s, zone)))
    found, told = read_curve(path), read_curve(path, ReadOptions(zone=zone))
    assert found.t_s.tolist() == told.t_s.tolist() == list(range(0, 12 * 3600, step_s))
    assert any("daylight-saving" in note for note in found.notes) == (zone != "UTC")
    assert told.loaded_at == datetime.fromisoformat(start + "Z").timestamp()


def test_an_hour_of_outage_on_another_night_stays(write):
    stamps = [stamp for stamp in clock_times("2025-03-22 20:00", 600, "UTC") if " 02:" not in stamp]
    assert np.diff(read_curve(write(stamped(stamps))).t_s).max() == 4200


def test_a_clock_that_ignores_its_zone_is_noticed(write):
    path = write(stamped(clock_times("2025-03-29 20:00", 600, "UTC")))
    with pytest.raises(CreepwatchError, match=r"02:00:00 does not exist.*--zone UTC"):
        read_curve(path, ReadOptions(zone="Europe/Berlin"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,strain [%]\n0,1\n1,2\n", {}, '"time" has no unit. Give --time-unit'),
        ("time [s],strain\n0,1\n1,2\n", {}, '"strain" has no unit. Give --strain-unit'),
        ("time [s],strain [counts]\n0,1\n1,2\n", {}, "no known unit of strain"),
        ("0,1\n1,2\n", {}, "--time-column"),
        ("time [s],step time [s],strain [%]\n0,0,1\n9,2,2\n", {}, '1 "time" .s., 2 "step time"'),
        (PAIR, {}, "could be column 2 .* 3 .*--displacement-column"),
        (PAIR, {"displacement_column": "2"}, "--gauge-length"),
        (PAIR, {"displacement_column": "2", "gauge_length_mm": 0}, "greater than zero"),
        (PAIR, {"displacement_column": "4"}, 'no column "4". It has 1 "t"'),
        (PAIR, {"strain_column": "2"}, '"mm", which is no known unit of strain'),
        ("time [s],strain [%]\n0,1\n0,2\n", {}, "fewer than two rows"),
        (table_of("t [s],strain [%]", [*range(20)] * 2, range(40)), {}, "goes back from 19 s to 0 s"),
    ],
    ids=range(12),
)
def test_a_doubt_stops_and_names_the_option(write, text, options, message):
    with pytest.raises(CreepwatchError, match=message):
        read_curve(write(text), ReadOptions(**options))


def test_options_settle_a_file_without_titles(cli, write):
    options = ("--time-column", 2, "--time-unit", "min", "--strain-column", 1, "--strain-unit", "%")
    curve = cli("inspect", write("1 0\n2 3\n"), *options, "--json").json()["curve"]
    assert (curve["duration_s"], curve["last_strain"]) == (180, 0.02)


def test_a_pair_is_averaged_only_where_both_read(cli, write):
    pair = ("--displacement-column", "lvdt a", "--displacement-column", "3", "--gauge-length", "10cm")
    curve = cli("inspect", write(PAIR), *pair, "--json").json()["curve"]
    assert (curve["points"], curve["first_strain"], curve["last_strain"]) == (2, 0.02, 0.04)


def test_lookalike_columns_are_passed_over(write):
    titles = "Zeit [s],strain rate [1/s],Querdehnung [%],Feuchte [%],Dehnung [%],Spannung [V],σ [ksi],T [°F]"
    curve = read_curve(write(f"{titles}\n0,9,9,9,1,9,-1,212\n1,9,9,9,2,9,-1,212\n"))
    assert curve.strain.tolist() == [0.01, 0.02]
    assert curve.nominal_stress_MPa == pytest.approx(6.894757)
    assert curve.nominal_temperature_degC == pytest.approx(100)


def test_any_command_can_ask_for_quantities(write):
    table = read_table(write("Standardkraft [kN];Weg [µm]\n1,5;20\n;30\n2;40\n"))
    (displacement_mm, load_N), notes = take_rows(table, (DISPLACEMENT, FORCE))
    assert (displacement_mm.tolist(), load_N.tolist()) == ([0.02, 0.04], [1500, 2000])
    assert notes[-1] == "dropped 1 row with a missing value"


T_S = 10.0 * np.arange(200)
CREEP = 0.002 + 1e-4 * T_S**0.3
REST = np.random.default_rng(1).normal(0, 1e-6, 30)


@pytest.mark.parametrize("with_load", [False, True])
@pytest.mark.parametrize("rest", [REST, 0 * REST])
def test_time_counts_from_where_the_load_goes_on(write, with_load, rest):
    titles = "t [s],strain [-]," + ("load [N]" if with_load else "other")
    text = table_of(titles, 10 * np.arange(230), [*rest, *CREEP], [*(1e6 * rest), *[5000] * 200])
    curve = read_curve(write(text))
    np.testing.assert_array_equal(curve.t_s, T_S)
    np.testing.assert_allclose(curve.strain, CREEP, atol=1e-6)
    assert "dropped 30 rows from before loading" in curve.notes
    assert len(read_curve(write(text), ReadOptions(loaded_at="0 s")).t_s) == 230


@pytest.mark.parametrize(
    "strain",
    [
        CREEP,
        1e-6 * T_S,
        np.round(1e-8 * T_S, 6),
        1e-12 * T_S**3,
        np.where(T_S < 500, 0.002, 0.004),
        np.where(T_S < 600, CREEP, 0.0003),
    ],
    ids=["primary", "steady", "coarse", "tertiary", "step", "recovery"],
)
def test_a_record_that_starts_under_load_stays_as_it_is(write, strain):
    curve = read_curve(write(table_of("t [s],strain [-]", T_S + 5, strain)))
    np.testing.assert_array_equal([curve.t_s, curve.strain], [T_S + 5, strain])


def test_a_sensor_that_counts_down_from_an_offset(write):
    path = write(table_of("t [s],LVDT [mm]", T_S, 12 - 100 * CREEP))
    np.testing.assert_allclose(
        read_curve(path, ReadOptions(gauge_length_mm=100)).strain, CREEP - CREEP[0], atol=1e-12
    )


def test_loading_can_be_given_as_a_date(write):
    path = write(stamped(["2025-01-31 10:00", "2025-01-31 10:10", "2025-01-31 10:20"]))
    assert read_curve(path, ReadOptions(loaded_at="31.01.2025 10:05")).t_s.tolist() == [300, 900]
