"""Life models on disk, as JSON."""

import json
import os
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.life.model import FORMAT, LifeModel
from creepwatch.errors import CreepwatchError

_START_BYTES = 1 << 20  # an editor may have moved the format's name down the file


def load_life_model(path: Path | str) -> LifeModel:
    try:
        return LifeModel.from_dict(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise CreepwatchError(f"{path}: cannot read the life model: {error.strerror}") from None
    except AnalysisError as error:
        raise CreepwatchError(f"{path}: {error}") from None
    except ValueError as error:
        raise CreepwatchError(
            f"{path}: it is not a life model, or it is damaged: it is not JSON ({error}). "
            "Make one with `creepwatch fit life`"
        ) from None


def save_life_model(model: LifeModel, path: Path | str) -> None:
    """Write the model so that a crash leaves either the old file or the new one. Only a model is replaced."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if target.exists() and not _may_be_replaced(target):
            raise CreepwatchError(
                f"{path} exists and is not a life model, so it was left alone. Use another name"
            )
        with draft.open("w", encoding="utf-8") as file:
            file.write(_as_text(model))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise CreepwatchError(f"{path}: cannot write the life model: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _may_be_replaced(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    return not start or FORMAT.encode() in start


def _as_text(model: LifeModel) -> str:
    """One failure a line, so that a person can find one, and version control can show what was added."""
    stored = model.as_dict()
    lines = ",\n".join(json.dumps(failure, allow_nan=False) for failure in stored.pop("failures"))
    return f'{json.dumps(stored).removesuffix("}")}, "failures": [\n{lines}\n]}}\n'
