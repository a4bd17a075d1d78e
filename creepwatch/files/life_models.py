"""Life models on disk, as JSON."""

import json
import os
import shutil
from contextlib import suppress
from itertools import count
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
    except (ValueError, RecursionError) as error:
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
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise CreepwatchError(f"{path}: cannot write the life model: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def keep_if_more(path: Path, model: LifeModel) -> Path | None:
    """Copy the model at `path`, if saving this one there would lose any of it. Gives the copy's name."""
    if not (_may_be_replaced(path) and path.stat().st_size):
        return None
    with suppress(CreepwatchError):  # a damaged or newer model is kept too
        if {f.identity for f in load_life_model(path).failures} <= {f.identity for f in model.failures}:
            return None
    names = (path.with_name(f"{path.stem}.old{number}{path.suffix}") for number in count(1))
    return shutil.copyfile(path, next(name for name in names if not name.exists()))


def _may_be_replaced(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    return not start or FORMAT.encode() in start.replace(b"\0", b"")  # UTF-16 too


def _as_text(model: LifeModel) -> str:
    """One failure a line, so that a person can find one, and version control can show what was added."""
    stored = model.as_dict()
    lines = ",\n".join(json.dumps(failure, allow_nan=False) for failure in stored.pop("failures"))
    return f'{json.dumps(stored).removesuffix("}")}, "failures": [\n{lines}\n]}}\n'
