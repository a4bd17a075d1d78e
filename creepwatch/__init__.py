"""Records creep tests, forecasts failure, and mails people before the specimen fails.

These names are the Python API (docs/api.md). Each is imported when it is first used, so that commands
start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.errors import AnalysisError as AnalysisError
    from analysis.hindsight import analyze as analyze
    from analysis.life.learning import failure_from_curve as failure_from_curve
    from analysis.life.learning import learn_life_model as learn_life_model
    from analysis.life.model import LifeModel as LifeModel
    from creepwatch.errors import CreepwatchError as CreepwatchError
    from creepwatch.files.curves import Curve as Curve
    from creepwatch.files.curves import read_curve as read_curve
    from creepwatch.files.life_models import load_life_model as load_life_model
    from creepwatch.files.life_models import save_life_model as save_life_model
    from creepwatch.files.options import ReadOptions as ReadOptions
    from creepwatch.monitor import Monitor as Monitor
    from creepwatch.store.reader import StoreReader as StoreReader

_HOMES = {
    "AnalysisError": "analysis.errors",
    "CreepwatchError": "creepwatch.errors",
    "Curve": "creepwatch.files.curves",
    "LifeModel": "analysis.life.model",
    "Monitor": "creepwatch.monitor",
    "ReadOptions": "creepwatch.files.options",
    "StoreReader": "creepwatch.store.reader",
    "analyze": "analysis.hindsight",
    "failure_from_curve": "analysis.life.learning",
    "learn_life_model": "analysis.life.learning",
    "read_curve": "creepwatch.files.curves",
    "load_life_model": "creepwatch.files.life_models",
    "save_life_model": "creepwatch.files.life_models",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'creepwatch' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
