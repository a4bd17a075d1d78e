import csv

import numpy as np
import pytest

from analysis.life.failure import Failure
from analysis.life.model import LifeModel
from creepwatch.files.life_models import save_life_model
from tests.models import simulated
from tests.models.simulated import BURGERS, HOUR, write_csv


def strain_file(path, t_s, strain):
    return write_csv(path, {"time [s]": t_s, "strain [µm/m]": (1e6 * strain).round(2)})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    strain_file(
        folder / "epoxy.csv", *simulated.lever_test(wait_s=20, ramp_s=15, recovery_days=8, noise=5e-6)
    )
    t_s = np.append(0, np.geomspace(1, 57 * simulated.DAY, 200))
    strain_file(folder / "c30.csv", t_s, simulated.burgers_strain(t_s))
    strain_file(folder / "c40.csv", t_s, simulated.burgers_strain(t_s, stress=9.2))
    for age in (1, 7):
        strain_file(folder / f"day{age}.csv", t_s, 6 * simulated.table_7_compliance(t_s, age))
    write_csv(folder / "anchor.csv", {"time [s]": t_s, "displacement [mm]": 0.4 + 0.08 * (t_s / HOUR) ** 0.3})
    u = np.linspace(0, 0.8, 161)
    load_kN = simulated.cone_load(u, 65, [(0.05, 5), (0.22, 0)]) / 1e3
    write_csv(folder / "pull [red]$^$.csv", {"displacement [mm]": u, "load [kN]": load_kN})
    write_csv(folder / "tensile.csv", {"strain [%]": u / 2, "force [N]": 8000 * 40 * u / 200})
    write_csv(folder / "cure.csv", {"age [d]": [1, 2, 3, 7, 57], "E [GPa]": [3.73, 6.91, 7.76, 8.38, 8.53]})
    rates = np.geomspace(1e-9, 1e-3, 8)
    lives = {
        "rate [1/s]": rates,
        "life [s]": 0.02 / rates * np.resize([1.1, 1 / 1.1], 8),
        "strain at failure [%]": np.resize([2.2, 2 / 1.1], 8),
        "diameter [mm]": np.resize([12, 16], 8),
    }
    write_csv(folder / "lives.csv", lives)
    return folder


@pytest.fixture
def fit(cli, quickly, folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda *arguments: cli("fit", *arguments)


PULL = "pull [red]$^$.csv"
KELVIN = ["kelvin", "day1.csv", "day7.csv", "--stress", "6 MPa", "--age", "1 d", "--age", "7 d"]
KELVIN += ["--modulus", "3.73 GPa", "--modulus", "8.44 GPa"]
COMPLIANCE = ["compliance", "c30.csv", "c40.csv", "--stress", "7.37 MPa", "--stress", "9.2 MPa"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["burgers", "epoxy.csv", "--stress", "7.37 MPa"], "The recovery was left out"),
        (["pullout", PULL, "--sigma-u", "5 MPa"], "41.02 kN"),
        (["capacity", PULL, "--load", "65 %"], "pull [red]$^$"),
        (["findley", "anchor.csv", "--limit", "2 mm"], "No conformity with a standard"),
        (["modulus", "tensile.csv", "--area", "40 mm^2"], "8,000 MPa"),
        (["curing", "cure.csv"], "reaction time τ"),
        (COMPLIANCE, "linear, within 10 %"),
        ([*KELVIN, "--step", "1 d=5 MPa", "--until", "9 d"], "Load history"),
        (["monkman-grant", "lives.csv", "--group-by", "diameter"], "16 mm"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_command_prints_a_table_and_draws(fit, tmp_path, arguments, said):
    outcome = fit(*arguments, "--plot", tmp_path / "plot.svg")
    assert outcome.code == 0, outcome.err
    assert said in outcome.out
    assert "<svg" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_burgers(fit):
    result = fit("burgers", "epoxy.csv", "--stress", "7.37 MPa", "--json").json()
    keys = ("E_M_MPa", "eta_M_MPa_h", "E_K_MPa", "eta_K_MPa_h", "n")
    assert [result[key] for key in keys] == pytest.approx(BURGERS[7][1], rel=0.01)
    assert all(result["bounds"][key][0] < result[key] < result["bounds"][key][1] for key in keys)


def test_pullout(fit):
    result = fit("pullout", PULL, "--sigma-u", "5 MPa", "--embedment", "47 mm", "--json").json()
    keys = (
        "peak_load_N",
        "displacement_at_peak_mm",
        "radius_mm",
        "fracture_energy_N_per_mm",
        "cone_angle_deg",
    )
    assert [result[key] for key in keys] == pytest.approx([41_023, 0.162, 65, 0.55, 35.9], rel=0.005)


def test_a_stored_test_is_fitted_at_its_own_stress(cli, fit, tmp_path):
    assert cli("import", "c30.csv", "--name", "E1", "--stress", "7.37 MPa", "--data", tmp_path).code == 0
    result = fit("burgers", "E1", "--data", tmp_path, "--json").json()
    assert [result["E_M_MPa"], result["eta_K_MPa_h"]] == pytest.approx(BURGERS[7][1][::3], rel=0.01)


def test_a_stored_anchor_is_projected_in_millimetres(cli, fit, tmp_path):
    assert cli("import", "anchor.csv", "--gauge-length", "75 mm", "--data", tmp_path).code == 0
    result = fit("findley", "anchor", "--data", tmp_path, "--service-life", "10000 h", "--json").json()
    assert result["findley_mm"] == pytest.approx(0.4 + 0.08 * 10_000**0.3, rel=1e-3)


def test_only_some_tests_of_a_table(fit):
    result = fit("monkman-grant", "lives.csv", "--only", "diameter=12", "--rate", "1e-6 /s", "--json").json()
    assert (result["failures"], result["life_s"]) == (4, pytest.approx(22_000))
    assert '"not before"' in result["notes"][-1]


def test_capacity_at_a_load(fit):
    result = fit("capacity", PULL, "--load", "23.945 kN", "--json").json()
    assert (result["capacity_N"], result["post_peak_displacement_mm"]) == pytest.approx(
        (41_023, 0.5), rel=0.002
    )
    assert result["bounds"]["capacity_N"] == [None, None]


@pytest.mark.parametrize("options", [[], ["--gauge-length", "75 mm"]])
def test_findley_gives_millimetres_with_or_without_a_gauge_length(fit, options):
    result = fit(
        "findley", "anchor.csv", "--service-life", "10000 h", "--limit", "1.5 mm", "--json", *options
    ).json()
    assert result["findley_mm"] == pytest.approx(0.4 + 0.08 * 10_000**0.3, rel=1e-3)
    assert (result["findley_within_limit"], result["logarithmic_within_limit"]) == (False, True)


def test_compliance(fit):
    result = fit(*COMPLIANCE, "--at", "49 d", "--json").json()
    assert result["linear"] is True
    assert [test["creep_coefficient"] for test in result["tests"]] == pytest.approx([1.27, 1.27], abs=0.005)


def test_kelvin_predicts_a_load_history(fit):
    result = fit(*KELVIN, "--step", "1 d=5 MPa", "--step", "7 d=0 MPa", "--until", "30 d", "--json").json()
    loaded, late, recovered = (
        5 * simulated.table_7_compliance(days * simulated.DAY, age)
        for days, age in ((6, 1), (29, 1), (23, 7))
    )
    assert [stage["strain"] for stage in result["history"]] == pytest.approx(
        [loaded, late - recovered], rel=0.005
    )


def test_modified_monkman_grant_on_displacement(fit):
    options = ["--displacement", "--gauge-length", "75 mm", "--rate", "7.5e-5 mm/s", "--at-failure", "1.5 mm"]
    result = fit("monkman-grant", "lives.csv", "--modified", *options, "--json").json()
    assert (result["n"], result["C"], result["life_s"]) == pytest.approx((1, 1, 20_000))


def test_curves_that_have_not_failed_are_censored(fit, tmp_path):
    age = np.linspace(0, 0.999, 1000)
    strain = 0.004 + 0.003 * age**0.3 + 0.004 * age + 0.01 * age**30
    files = [strain_file(tmp_path / f"{life:g}.csv", life * age, strain) for life in (1e2, 1e4, 1e6)]
    result = fit("monkman-grant", *files, "c30.csv", "--json").json()
    assert (result["failures"], result["censored"], result["n"]) == (3, 1, pytest.approx(1, abs=0.02))
    earlier = fit("monkman-grant", *files, "--intersection", "--json").json()
    assert 0.9 < earlier["C"] / fit("monkman-grant", *files, "--json").json()["C"] < 1


def test_stress_life_of_a_life_model(fit, tmp_path):
    series = simulated.anchor_series(np.random.default_rng(0), stresses=(27, 35), each=6, scatter=0.2)
    failures = tuple(Failure("", s.life_s, s.min_rate_per_s, stress_MPa=s.stress_MPa) for s in series)
    save_life_model(LifeModel("M16", failures, simulated=True), tmp_path / "model.json")
    outcome = fit("stress-life", "--model", tmp_path / "model.json", "--load", "30 MPa", "--json")
    low, high = outcome.json()["bounds"]["life_s"]
    assert low < np.exp(simulated.log_life(simulated.norton_bailey(30))) < high < 10 * low
    assert "simulated" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["burgers", "c30.csv"], "Give --stress"),
        (["burgers", "c30.csv", "--stress", "-7 MPa"], "greater than zero"),
        (["compliance", "c30.csv", "--stress", "7 MPa", "--at", "90 d"], "does not include 2160 h"),
        (["compliance", "c30.csv", "--stress", "7 MPa", "--stress", "9 MPa"], "once for each"),
        (["modulus", "tensile.csv"], "Give --area"),
        (["curing", "tensile.csv"], "modulus [GPa]"),
        (["findley", "c30.csv"], "give --gauge-length"),
        ([*KELVIN, "--step", "1 d=5 MPa"], "--until"),
        (["pullout", PULL, "--sigma-u", "5"], "needs a unit"),
        (["monkman-grant"], "name the files"),
        (["monkman-grant", "lives.csv", "--group-by", "colour"], "It has diameter"),
        (["monkman-grant", "lives.csv", "--modified", "--rate", "1e-6 /s"], "--at-failure"),
        (["monkman-grant", "lives.csv", "--level", "95"], "--level"),
        (["stress-life", "lives.csv"], "states its stress"),
        (["stress-life", "lives.csv", "--load", "100 kN"], "needs --diameter and --embedment"),
    ],
)
def test_bad_input_names_its_cause(fit, arguments, cause):
    outcome = fit(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_the_gels_life_table(fit, shared):
    columns = ["--life-column", "4", "--life-unit", "s", "--rate-column", "7", "--rate-unit", "1/s"]
    table = shared / "files/gel-life-table.txt"
    result = fit("monkman-grant", table, *columns, "--rate", "1e-5 /s", "--level", "90 %", "--json").json()
    assert [result["life_s"], *result["bounds"]["life_s"]] == pytest.approx([28_270, 13_986, 57_145], abs=1)


def test_a_poor_table_says_what_was_left_out_and_that_it_is_poor(fit, shared):
    notes = " ".join(
        fit("monkman-grant", shared / "files/titanium-life-table.xlsx", "--json").json()["notes"]
    )
    assert all(words in notes for words in ("29 tests", "20 tests", "poor (R² 0.42)"))


@pytest.mark.parametrize("family", ["cmsx6", "gel"])
def test_measured_lives_lie_inside_the_stress_life_bounds(fit, shared, tmp_path, family):
    with (shared / "curves/index.csv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index) if row["family"] == family][:5]
    paths = [shared / "curves" / row["file"] for row in rows]
    stresses = [row["stress [MPa]"] for row in rows]
    others = write_csv(tmp_path / "list.csv", {"file": paths[1:], "stress [MPa]": stresses[1:]})
    result = fit("stress-life", others, "--load", f"{stresses[0]} MPa", "--json").json()
    low, high = result["bounds"]["life_s"]
    assert low < np.genfromtxt(paths[0], delimiter=",", usecols=0)[-1] < high
    assert result["tau_0_MPa"] is None
