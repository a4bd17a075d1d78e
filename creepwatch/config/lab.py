"""The tables of the lab file."""

import math
import os
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from creepwatch.config.alerting import AlertSettings, MailSettings
from creepwatch.config.channels import Channel, Instrument
from creepwatch.config.rigs import MaterialSettings, RigSettings, Share
from creepwatch.config.values import LabPath, Name, Secret
from creepwatch.mirror.settings import InfluxSettings
from creepwatch.web.settings import WebSettings
from daq.driver import Section
from daq.recording import DOCUMENTED_SCHEDULE, Stretch
from daq.units import Duration, In

Size = Annotated[float, In("byte", positive=True)]


class StationSettings(Section):
    name: Name = "lab"
    """Tells this computer's tests from others' in mails and in InfluxDB."""
    data: LabPath = Field(
        default_factory=lambda: Path(os.environ.get("STATE_DIRECTORY", "data")), validate_default=True
    )
    """The folder of the store, on a local disk. By default `data`, or under systemd the state directory."""
    timezone: str | None = None
    """For the times that people read, such as "Europe/Vienna". By default the computer's."""
    warn_disk_below: Size = 2e9
    """`disk_low` is raised when less space than this is free."""
    reserve_disk: Size = 64e6
    """Space that is set aside, and given to the store when the disk is full."""

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is not a time zone; write one such as "Europe/Vienna"') from None
        return name

    @property
    def zone(self) -> tzinfo:
        if self.timezone:
            return ZoneInfo(self.timezone)
        from tzlocal import get_localzone

        try:
            return get_localzone()
        except (ZoneInfoNotFoundError, ValueError):
            return UTC


class StretchSettings(Section):
    every: Duration
    """The time between records."""
    lasts: Duration | None = None
    """For how long. The last stretch has no end."""


class RecordingSettings(Section):
    schedule: tuple[StretchSettings, ...] | None = Field(default=None, min_length=1)
    """Counted from loading. By default 1 s for an hour, 1 min for two hours, then 10 min."""
    strain_change: Share = 1e-4
    """A change of strain since the last record that is recorded at once."""
    load_change: Share = 0.02
    """The same for the load, as a share of the sustained load."""
    around_failure: Duration = 5.0
    """Every reading is kept for at least this long before and after a failure."""

    @field_validator("schedule")
    @classmethod
    def _ends_open(cls, schedule: tuple[StretchSettings, ...]) -> tuple[StretchSettings, ...]:
        if schedule[-1].lasts is not None or any(stretch.lasts is None for stretch in schedule[:-1]):
            raise ValueError("every stretch but the last needs `lasts`, and the last one has none")
        return schedule

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        if self.schedule is None:
            return DOCUMENTED_SCHEDULE
        return tuple(Stretch(stretch.every, stretch.lasts or math.inf) for stretch in self.schedule)


class AnalysisSettings(Section):
    disturbance_period: Duration = 86400.0
    """The period of the laboratory's temperature cycle, which is not to be taken for creep."""


class BackupSettings(Section):
    every: Duration = 86400.0
    """How often the store is copied while the daemon runs."""
    keep: int = Field(default=7, ge=0)
    """How many copies are kept. With 0, none are made."""
    folder: LabPath | None = None
    """Best on another disk. By default `backups` in the data folder."""


class LabFile(Section):
    """The file as written. Instruments and channels are checked apart, by their drivers' keys."""

    station: StationSettings = Field(default={}, validate_default=True)
    instruments: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    channels: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    rigs: dict[Name, RigSettings] = Field(default_factory=dict)
    materials: dict[str, MaterialSettings] = Field(default_factory=dict)
    recording: RecordingSettings = RecordingSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    alerts: AlertSettings = AlertSettings()
    mail: MailSettings | None = None
    influxdb: InfluxSettings | None = None
    web: WebSettings = WebSettings()
    backup: BackupSettings = BackupSettings()


@dataclass(frozen=True)
class Lab:
    """A lab file that has been checked as a whole."""

    path: Path
    station: StationSettings
    instruments: dict[str, Instrument]
    channels: dict[str, Channel]
    rigs: dict[str, RigSettings]
    materials: dict[str, MaterialSettings]
    recording: RecordingSettings
    analysis: AnalysisSettings
    alerts: AlertSettings
    mail: MailSettings | None
    influxdb: InfluxSettings | None
    web: WebSettings
    backup: BackupSettings

    def with_data(self, folder: Path | None) -> Self:
        """The same lab, with this data folder if one is given."""
        return replace(self, station=self.station.model_copy(update={"data": folder})) if folder else self

    @property
    def secrets(self) -> list[Secret]:
        sections = (self.mail, self.influxdb, self.web, self.alerts, *self.alerts.recipients)
        return [value for section in sections if section for _, value in section if isinstance(value, Secret)]

    @property
    def backup_folder(self) -> Path:
        return self.backup.folder or self.station.data / "backups"
