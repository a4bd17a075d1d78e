import numpy as np
import pytest

from tests.analysis.life.specimens import Specimen

# Life in s, creep, primary exponent and severity.
SPECIMENS = {
    "A1": Specimen(30, "voight", 0.010, 0.30, 2.0),
    "A2": Specimen(2e3, "voight", 0.011, 0.32, 2.4),
    "A3": Specimen(9e4, "voight", 0.009, 0.29, 1.8),
    "A4": Specimen(3e6, "voight", 0.010, 0.31, 2.2),
}


def write_curve(path, specimen):
    t_s = specimen.life_s * np.r_[0, np.linspace(0.005, 0.98, 120), np.linspace(0.982, 1, 15)]
    strain = specimen.strain(t_s) + np.random.default_rng(0).normal(0, 2e-6, len(t_s))
    np.savetxt(path, np.c_[t_s, strain], "%.8g", ",", header="time [s],strain [-]", comments="")
    return path


@pytest.fixture
def curves(tmp_path, monkeypatch):
    """Four failures, and `running.csv`, which slows for ever, in the working folder."""
    monkeypatch.chdir(tmp_path)
    write_curve(tmp_path / "running.csv", Specimen(1e5, "never"))
    return [write_curve(tmp_path / f"{name}.csv", specimen).name for name, specimen in SPECIMENS.items()]


@pytest.fixture
def listed(curves, tmp_path):
    rows = [f"{name},A,yes,{30 - number},43" for number, name in enumerate(curves)]
    header = "file,material,failed,stress [MPa],temperature [degC]"
    (tmp_path / "list.csv").write_text("\n".join([header, *rows, "running.csv,A,no,15,43", ""]))
    return "list.csv"
