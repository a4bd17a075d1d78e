import re
from pathlib import Path

import numpy as np
import pytest

import creepwatch
from daq.emulators.specimens import Anchor
from tests.station.benches import hold_anchor

PAGE = (Path(__file__).parents[2] / "docs/api.md").read_text("utf-8")
FORECASTING, READING = re.findall(r"(?s)```python\n(.*?)```", PAGE)


def write_curve(path, life_s, until=1.0):
    t_s = np.linspace(0, until * life_s, 500)
    noise = np.random.default_rng(int(life_s)).normal(0, 5e-4, len(t_s))
    strain = (Anchor(life_s, 1e5).displacement_mm(t_s) + noise) / 75
    np.savetxt(path, np.column_stack([t_s, strain]), delimiter=",", header="time [s],strain [-]", comments="")


def test_the_page_names_all_that_is_exported():
    for name in creepwatch.__all__:
        assert getattr(creepwatch, name).__name__ == name
        assert f"`{name}" in PAGE


def test_the_first_example_forecasts_the_running_test(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "earlier").mkdir()
    for life_s in (100, 1000, 30_000, 500_000):
        write_curve(tmp_path / f"earlier/{life_s}.csv", life_s)
    write_curve(tmp_path / "running.csv", 5000, until=0.75)
    exec(FORECASTING, names := {})
    assert names["latest"]["failure_s"] == pytest.approx(5000, rel=0.05)
    assert len(creepwatch.load_life_model("my-mortar.json").failures) == 4


def test_the_second_example_analyses_a_stored_test(lab, monkeypatch):
    monkeypatch.chdir(lab.folder)
    hold_anchor(lab, Anchor(life_s=60, load_N=90_000, ramp_N_per_s=30_000))
    lab.run_for(70)
    exec(READING, names := {})
    assert names["seen"].failure_s == pytest.approx(60, abs=1)
