import json
from dataclasses import asdict

import numpy as np
import pytest

from creepwatch.report.material import material_model
from creepwatch.report.sample import sample_since_loading
from creepwatch.store.entities import Specimen, State
from creepwatch.store.reader import StoreReader
from daq.emulators.specimens import Anchor, Epoxy
from tests.report.stores import DAY, HOUR, LOADED_AT, anchor_records, noise, records_of, schedule, stock


def model_of(folder):
    with StoreReader(folder) as reader:
        model = material_model(reader, reader.test(1))
    json.dumps(asdict(model), allow_nan=False)
    return model, {result.key: result.value for result in model.results}


def stock_epoxy(folder, t_s, epoxy, sign=1, **facts):
    strain = sign * (epoxy.strain(t_s) + noise(t_s, 1e-6))
    return stock(folder, records_of(t_s, strain, strain=strain), lever=True, **facts)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_year_long_lever_test_gives_back_its_specimens_parameters(tmp_path, sign):
    epoxy, t_s = Epoxy(), np.append(np.arange(-4, 0, 0.01), schedule(365 * DAY))
    test = stock_epoxy(tmp_path, t_s, epoxy, sign)
    model, values = model_of(tmp_path)
    compliance = 1 / 7500 + (1 - np.exp(-np.sqrt(365 * DAY / 4e5))) / 4500 + 365 * DAY / 1.2e11
    expected = {
        "E_M_MPa": 7500,
        "E_K_MPa": 4500,
        "eta_M_MPa_h": 1.2e11 / HOUR,
        "eta_K_MPa_h": 4500 * 4e5 / HOUR,
        "n": 0.5,
        "compliance_per_MPa": compliance,
        "creep_coefficient": 7500 * compliance - 1,
    }
    assert {key: values[key] for key in expected} == pytest.approx(expected, rel=0.005)
    for line in model.charts[0].lines:
        assert line.values == pytest.approx(1000 * epoxy.strain(np.array(line.t_s)) / 7.4, rel=0.005)
    with StoreReader(tmp_path) as reader:
        sampled_s = sample_since_loading(reader, test).time - LOADED_AT
    assert len(sampled_s) <= 4000
    assert [*sampled_s[:3], *sampled_s[-3:]] == [0, 1, 2, *t_s[-3:]]


def test_recovery_is_left_out_of_the_fit(tmp_path):
    epoxy, unloaded = Epoxy(unloaded_s=20 * DAY + 10), LOADED_AT + 20 * DAY + 5
    stock_epoxy(tmp_path, schedule(30 * DAY), epoxy, state=State.UNLOADED, unloaded_at=unloaded)
    _, values = model_of(tmp_path)
    assert values["t_s"] == 20 * DAY
    assert values["E_K_MPa"] == pytest.approx(4500, rel=0.02)


def test_an_anchors_power_law_is_carried_to_fifty_years(tmp_path):
    t_s = schedule(1000 * HOUR)
    stock(tmp_path, anchor_records(t_s, 0.4 + 0.05 * (t_s / HOUR) ** 0.2 + noise(t_s, 2e-4)))
    model, values = model_of(tmp_path)
    assert values["findley_mm"] == pytest.approx(0.4 + 0.05 * (50 * 8766) ** 0.2, rel=0.01)
    assert model.charts[0].lines[1].values[-1] == pytest.approx(values["findley_mm"])


def test_a_failed_anchor_is_fitted_before_its_onset_and_says_so(tmp_path):
    t_s = np.linspace(0, 1000, 500)
    records = anchor_records(t_s, Anchor(1000, 1e5).displacement_mm(t_s) + noise(t_s, 5e-4))
    stock(tmp_path, records, track=True, state=State.FAILED, failed_at=LOADED_AT + 1000)
    model, values = model_of(tmp_path)
    assert values["to_s"] < 800
    assert values["exponent"] == pytest.approx(0.35, abs=0.06)
    assert "failed after 17 min" in model.notes[0]


@pytest.mark.parametrize(
    ("seconds", "facts", "reason"),
    [
        (100, {"time_zero": None, "state": State.ARMED}, "not been under full load"),
        (4, {}, "needs 10 records under full load, and has 5"),
        (100, {"specimen": Specimen()}, "stress is not known"),
        (12, {}, "not grown beyond its noise"),
    ],
)
def test_without_a_fit_there_is_a_reason(tmp_path, seconds, facts, reason):
    stock_epoxy(tmp_path, schedule(seconds), Epoxy(kelvin_time_s=1e12), **facts)
    model, values = model_of(tmp_path)
    assert reason in model.reason
    assert not values
