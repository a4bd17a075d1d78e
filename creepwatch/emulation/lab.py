"""A lab file's lab with every instrument emulated, and with nothing that leaves this computer."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from creepwatch.config.channels import Instrument
from creepwatch.config.lab import Lab
from creepwatch.config.load import load_lab
from creepwatch.emulation.instruments import emulated
from creepwatch.emulation.scene import SCENE_FILE, Scene
from creepwatch.emulation.signals import sensor_signal
from creepwatch.errors import CreepwatchError
from creepwatch.store.database import FILE_NAME
from daq.clock import Clock
from daq.emulators.signal import Signal

log = logging.getLogger(__name__)


class Emulation(ExitStack):
    """Its emulators serve until its `with` block ends. `data` takes the place of the lab file's folder."""

    def __init__(self, clock: Clock, data: Path | None = None) -> None:
        super().__init__()
        self._clock = clock
        self._data = data
        self._scene, self._scene_text = Scene(), b""
        self._made: list[tuple[object, Instrument]] = []

    def read_lab(self, path: Path) -> Lab:
        """Read again, it gives the same emulator for an instrument that has not changed."""
        lab = load_lab(path).with_data(self._data)
        if not self._scene_text:
            self._folder = lab.station.data
            self._claim_folder()
        recipients = tuple(each for each in lab.alerts.recipients if each.address)
        return replace(
            lab,
            instruments={name: self._instrument(lab, each) for name, each in lab.instruments.items()},
            # A rehearsal must not mail people, vouch for a real daemon, or mix with real data and backups.
            alerts=lab.alerts.model_copy(update={"recipients": recipients, "heartbeat_url": None}),
            mail=None,
            influxdb=None,
            backup=lab.backup.model_copy(update={"folder": None}),
        )

    def follow_scene(self) -> None:
        try:
            if (text := (self._folder / SCENE_FILE).read_bytes()) != self._scene_text:
                self._scene_text = text
                self._scene = Scene.read(self._folder)
        except CreepwatchError as error:
            log.error("%s", error)
        except OSError:  # on Windows, while it is being replaced
            pass

    def _claim_folder(self) -> None:
        if not (self._folder / SCENE_FILE).exists():
            if (self._folder / FILE_NAME).exists():
                raise CreepwatchError(
                    f"{self._folder} holds a real store, which emulated calibrations must stay out of. "
                    "Give the emulation a folder of its own, as in --data rehearsal."
                )
            self._folder.mkdir(parents=True, exist_ok=True)
            Scene().write(self._folder)
        self._scene = Scene.read(self._folder)
        self.follow_scene()

    def _instrument(self, lab: Lab, instrument: Instrument) -> Instrument:
        channels = [lab.channels[name] for name in instrument.inputs]
        rigs = [
            next((name for name, rig in lab.rigs.items() if channel.name in rig.channels), "")
            for channel in channels
        ]
        described = (instrument, rigs)
        if made := next((made for known, made in self._made if known == described), None):
            return made
        to_utc_s = self._clock.wall() - self._clock.monotonic()
        signals: list[Signal] = [
            sensor_signal(channel, rig, lab.rigs.get(rig), lambda: self._scene, to_utc_s)
            for channel, rig in zip(channels, rigs, strict=True)
        ]
        made = emulated(instrument, channels, signals, self._clock, self)
        self._made.append((described, made))
        return made
