"""Kinds of value that several tables of the lab file share."""

import os
import re
import sys
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ValidationInfo, model_validator

from creepwatch.errors import CreepwatchError
from daq.driver import Section

BACKSLASH_ADVICE = r"in double quotes a backslash starts an escape; write a path as 'C:\tests' or with /"


def _plain_name(name: str) -> str:
    # Names become table columns, InfluxDB tags and parts of web addresses.
    if not re.fullmatch(r"\w[\w.-]{0,47}", name):
        raise ValueError("a name has up to 48 letters, digits, dots, dashes and underscores, as in anchor-1")
    return name


def _beside_lab_file(path: Path, info: ValidationInfo) -> Path:
    text = str(path)
    if any(character < " " for character in text):
        raise ValueError(BACKSLASH_ADVICE)
    if sys.platform != "win32" and PureWindowsPath(text).drive and not path.is_absolute():
        raise ValueError(f"{text} is a Windows path, and this computer does not run Windows")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / Path(text.replace("\\", "/")).expanduser()


Name = Annotated[str, AfterValidator(_plain_name)]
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

    @property
    def source(self) -> str:
        return self.file.name if self.file else self.env or ""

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
