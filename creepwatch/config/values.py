"""Kinds of value that several tables of the lab file share."""

import os
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ValidationInfo, model_validator

from creepwatch.errors import CreepwatchError
from daq.driver import Section


def _beside_lab_file(path: Path, info: ValidationInfo) -> Path:
    if any(character < " " for character in str(path)):
        raise ValueError(
            r"a backslash in double quotes starts an escape; write the path as 'C:\tests', in single quotes"
        )
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


LabPath = Annotated[Path, AfterValidator(_beside_lab_file)]
"""A path that, where it is relative, starts at the lab file's folder."""


class Secret(Section):
    """Where a password or token is to be found. The secret itself never stands in the lab file."""

    env: str | None = None
    """The environment variable that holds it."""
    file: LabPath | None = None
    """The file that holds it. A bare name is first looked for among systemd's credentials."""

    @model_validator(mode="before")
    @classmethod
    def _is_no_plain_text(cls, value: Any) -> Any:
        if not isinstance(value, dict | cls):
            raise ValueError(
                'a secret does not belong in this file; write { env = "NAME" } or { file = "PATH" }'
            )
        return value

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.env is None) == (self.file is None):
            raise ValueError("give either env or file")
        return self

    def reveal(self) -> str:
        if self.file is None:
            if value := os.environ.get(self.env or ""):
                return value
            raise CreepwatchError(f"The environment variable {self.env}, named in the lab file, is not set.")
        credentials = os.environ.get("CREDENTIALS_DIRECTORY")
        is_credential = credentials and Path(credentials, self.file.name).is_file()
        path = Path(credentials or "", self.file.name) if is_credential else self.file
        try:
            return path.read_text(encoding="utf-8-sig").strip()
        except OSError as error:
            raise CreepwatchError(f"The secret's file {path} cannot be read: {error.strerror}.") from None
        except UnicodeError:
            raise CreepwatchError(f"The secret's file {path} is not UTF-8 text.") from None
