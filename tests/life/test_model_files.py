import json
from pathlib import Path

import pytest

from analysis.life.forecast import forecast
from creepwatch.errors import CreepwatchError
from creepwatch.files.life_models import load_life_model, save_life_model
from tests.analysis.life.specimens import Specimen

# Written by `fit life` from the simulated specimens of conftest.py. Never write it anew: every later
# release must read it.
FORMAT_1 = Path(__file__).with_name("model-format-1.json")


def test_a_model_of_format_1_is_read_and_forecasts():
    model = load_life_model(FORMAT_1)
    assert (model.name, model.simulated) == ("simulated mortar", True)
    assert [failure.life_s for failure in model.failures] == pytest.approx([30, 2e3, 9e4, 3e6], rel=0.005)
    assert [failure.stress_MPa for failure in model.failures] == [30, 29, 28, 27]
    outlook = forecast(Specimen(1e4, "voight", severity=2).so_far(0.9), model)
    assert (outlook.method, outlook.failure_s) == ("shape", pytest.approx(1e4, rel=0.03))


def test_saving_and_loading_changes_nothing(tmp_path):
    model = load_life_model(FORMAT_1)
    save_life_model(model, tmp_path / "m.json")
    assert load_life_model(tmp_path / "m.json").as_dict() == model.as_dict()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_that_an_editor_saved_is_read_and_may_be_replaced(tmp_path, encoding):
    path = tmp_path / "m.json"
    path.write_text(json.dumps(json.loads(FORMAT_1.read_text()), indent=2), encoding)
    save_life_model(load_life_model(path), path)
    assert len(load_life_model(path).failures) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "format version 2, and this creepwatch reads version 1. Upgrade"),
        ('"version": 1', '"version": "one"', "damaged: its format version is missing, or not a number"),
        ("creepwatch life model", "other", "not a life model"),
        ("\n]}", "", "not JSON"),
        ('"life_s"', '"life"', "the key 'life_s' is missing"),
        ('"life_s": ', '"life_s": -', "A1: the life must be above zero"),
        ('"stress_MPa": 30.0', '"stress_MPa": NaN', "must be numbers"),
        ('"age": [', '"age": [0.5, ', "two lists of equal length"),
        ('"failures": [', '"failures": [7, ', "damaged"),
        ('"failures": [', '"failures": [], "other": [', "at least one test"),
    ],
)
def test_a_broken_or_newer_model_is_refused_with_the_cause(tmp_path, old, new, message):
    path = tmp_path / "m.json"
    path.write_text(FORMAT_1.read_text().replace(old, new, 1))
    with pytest.raises(CreepwatchError, match=rf"m\.json: .*{message}"):
        load_life_model(path)
