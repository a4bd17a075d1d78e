"""Reads a lab file and checks it as a whole."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from creepwatch.config.channels import Channel, ChannelSettings, Instrument
from creepwatch.config.consistency import inconsistencies
from creepwatch.config.lab import Lab, LabFile
from creepwatch.config.mistakes import explain, suggest
from creepwatch.config.values import BACKSLASH_ADVICE
from creepwatch.errors import CreepwatchError
from creepwatch.files.text import decode
from daq.registry import driver_names, load_driver

Model = TypeVar("Model", bound=BaseModel)

# "C:\tests" is not TOML, or not what was meant, but it can only mean one thing.
_WINDOWS_PATH = re.compile(r'''(=\s*)"([A-Za-z]:\\(?!\\)[^"'\n]*)"''')


class LabFileError(CreepwatchError):
    def __init__(self, path: Path, mistakes: list[str]) -> None:
        many = f"{len(mistakes)} mistakes" + "".join(f"\n  {mistake}" for mistake in mistakes)
        super().__init__(f"{path}: {mistakes[0] if len(mistakes) == 1 else many}")


def load_lab(path: Path | str) -> Lab:
    path = Path(path)
    try:
        text = decode(path.read_bytes())
    except FileNotFoundError:
        raise LabFileError(path, ["there is no such file. `creepwatch init` writes a starter."]) from None
    except OSError as error:
        raise LabFileError(path, [f"cannot be read: {error.strerror}"]) from None
    except CreepwatchError as error:
        raise LabFileError(path, [str(error)]) from None
    return build_lab(_parse_toml(text, path), path)


def build_lab(tables: dict[str, Any], path: Path) -> Lab:
    """The lab that these tables describe, as if they stood in a file at `path`."""
    builder = _Builder(path)
    file = builder.validate(LabFile, tables)
    if file is None:
        raise LabFileError(path, builder.mistakes)
    lab = builder.assemble(file)
    if mistakes := builder.mistakes or list(inconsistencies(lab)):
        raise LabFileError(path, mistakes)
    return lab


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    lines = _WINDOWS_PATH.sub(r"\1'\2'", text).splitlines()
    try:
        return tomllib.loads("\n".join([*lines, ""]))
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = lines[int(number[1]) - 1] if number and int(number[1]) <= len(lines) else ""
        raise LabFileError(path, [f"{error}. {_toml_advice(line)}".strip()]) from None


def _toml_advice(line: str) -> str:
    """The line itself is not quoted, since someone may have typed a password into it."""
    key, equals, value = (part.strip() for part in line.partition("="))
    if "\\" in value:
        return f"{key}: {BACKSLASH_ADVICE}."
    if re.search("[“”„‘’\u00a0]", line):
        return 'Retype its quotes and spaces: a word processor has replaced the plain " or the plain space.'
    if re.fullmatch(r"-?\d+,\d+", value):
        return f"{key}: write a decimal point, not a comma."
    if equals and not value.startswith(("'", '"', "{")):
        return f'{key}: text and quantities stand in quotes, as in "75 mm".'
    return ""


class _Builder:
    """Collects every mistake, so that one look at the message is enough to mend the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.mistakes: list[str] = []

    def validate(self, model: type[Model], keys: dict[str, Any], table: str = "", *also: str) -> Model | None:
        try:
            return model.model_validate(keys, context={"folder": self.path.absolute().parent})
        except ValidationError as error:
            self.mistakes += explain(error, model, table, also)
            return None

    def assemble(self, file: LabFile) -> Lab:
        instruments = {
            name: made for name, keys in file.instruments.items() if (made := self._instrument(name, keys))
        }
        channels = {}
        for name, keys in file.channels.items():
            wired_to = keys.get("instrument")
            if not isinstance(wired_to, str) or wired_to not in file.instruments:
                problem = "is missing" if wired_to is None else f'there is no instrument "{wired_to}"'
                self.mistakes.append(
                    f"channels.{name}.instrument: {problem}. {suggest(str(wired_to), file.instruments)}"
                )
            elif wired_to in instruments and (channel := self._channel(name, keys, instruments[wired_to])):
                channels[name] = channel
                instruments[wired_to].inputs[name] = channel.input
        tables: dict[str, Any] = dict(file) | {"instruments": instruments, "channels": channels}
        return Lab(self.path, **tables)

    def _instrument(self, name: str, keys: dict[str, Any]) -> Instrument | None:
        keys, table = dict(keys), f"instruments.{name}"
        driver_name = str(keys.pop("driver", ""))
        try:
            driver = load_driver(driver_name)
        except KeyError:
            problem = f'there is no driver "{driver_name}"' if driver_name else "is missing"
            self.mistakes.append(f"{table}.driver: {problem}. {suggest(driver_name, driver_names())}")
            return None
        except (ImportError, AttributeError) as error:
            self.mistakes.append(f'{table}.driver: the plug-in "{driver_name}" cannot be loaded: {error}')
            return None
        settings = self.validate(driver.settings_model, keys, table, "driver")
        return Instrument(name, driver_name, driver, settings, {}) if settings else None

    def _channel(self, name: str, keys: dict[str, Any], instrument: Instrument) -> Channel | None:
        table, common = f"channels.{name}", ChannelSettings.model_fields
        drivers_keys = {k: v for k, v in keys.items() if k not in common}
        wiring = self.validate(instrument.driver.input_model, drivers_keys, table, *common)
        if wiring is None:
            return None
        settings = self.validate(ChannelSettings, {k: v for k, v in keys.items() if k in common}, table)
        if settings is None:
            return None
        try:
            scaling = settings.scaling(wiring.raw_unit)
        except ValueError as error:
            self.mistakes.append(f"{table}: {error}")
            return None
        due, has_scale = settings.calibration_due, settings.scale is not None
        return Channel(name, instrument.name, settings.role, wiring, scaling, due, has_scale)
