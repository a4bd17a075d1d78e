"""What has been done to the emulated rigs. A file, so that commands can change it and it lasts."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from filelock import FileLock
from pydantic import BaseModel, ValidationError

from creepwatch.errors import CreepwatchError
from daq.emulators.specimens import RecordedCurve

SCENE_FILE = "emulation.json"


class LoadedSpecimen(BaseModel):
    """Times are UTC seconds since 1970."""

    full_at: float
    load_N: float
    length_mm: float
    life_s: float | None = None  # None for one that never fails by itself
    played: tuple[list[float], list[float]] | None = None  # a recorded curve's times and strains
    unloaded_at: float | None = None
    broken_at: float | None = None

    @cached_property
    def curve(self) -> RecordedCurve | None:
        return RecordedCurve(np.array(self.played[0]), np.array(self.played[1])) if self.played else None


class Move(BaseModel):
    time: float
    value: float  # in the unit of the channel's role


class Scene(BaseModel):
    specimens: dict[str, LoadedSpecimen] = {}  # by rig
    moves: dict[str, Move] = {}  # by channel

    @classmethod
    def read(cls, data: Path) -> Self:
        try:
            return cls.model_validate_json((data / SCENE_FILE).read_bytes())
        except FileNotFoundError:
            raise CreepwatchError(
                f"{data.absolute()} is not an emulated lab's folder. Start one with `creepwatch emulate run`."
            ) from None
        except ValidationError:
            raise CreepwatchError(
                f"{data / SCENE_FILE} is damaged. Write {{}} into it to begin anew."
            ) from None

    def write(self, data: Path) -> None:
        draft = data / f".{SCENE_FILE}.tmp"
        draft.write_text(self.model_dump_json(), encoding="utf-8")
        draft.replace(data / SCENE_FILE)


@contextmanager
def changing_scene(data: Path) -> Iterator[Scene]:
    Scene.read(data)  # no lock file goes into a folder that is not an emulation's
    with FileLock(data / "emulation.lock"):
        scene = Scene.read(data)
        yield scene
        scene.write(data)


def refuse_if_emulated(data: Path) -> None:
    if (data / SCENE_FILE).exists():
        raise CreepwatchError(
            f"{data} holds an emulated lab, whose calibrations and zeros must not reach real sensors. "
            "Delete the folder, or set another `data` under [station]."
        )
