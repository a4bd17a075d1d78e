"""What `creepwatch check` finds: a reading of every sensor, and what is doubtful in the lab file."""

import logging
import math
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from creepwatch.cli.client import Client, NoDaemon
from creepwatch.config.channels import Channel
from creepwatch.config.lab import Lab
from creepwatch.errors import CreepwatchError
from creepwatch.files.life_models import load_life_model
from creepwatch.station.adjustments import KnownAdjustments
from creepwatch.station.feeds import Feed
from creepwatch.station.status import ChannelStatus
from creepwatch.station.validity import fault_advice
from creepwatch.store.database import FILE_NAME
from creepwatch.store.lock import sole_use
from creepwatch.store.reader import StoreReader
from daq.clock import SystemClock
from daq.polling import BLOCKED_AFTER_S
from daq.readings import Quality
from daq.roles import Role
from daq.scaling import Scaler

_LOOK_EVERY_S = 0.05
_QUALITIES = {quality.label: quality for quality in Quality}


@dataclass(frozen=True)
class Checkup:
    channels: list[dict[str, Any]]  # as in the status
    problems: list[str]
    warnings: list[str]
    read_by_daemon: bool


@dataclass(frozen=True)
class _Reading:
    raw: float | None = None
    quality: Quality = Quality.NO_REPLY
    error: str | None = None  # the instrument's
    value: float | None = None


def check_up(lab: Lab) -> Checkup:
    for material in lab.materials.values():
        load_life_model(material.life_model)
    adjustments = KnownAdjustments()
    if (lab.station.data / FILE_NAME).exists():
        with StoreReader(lab.station.data) as reader:
            adjustments = KnownAdjustments(reader)
    try:
        readings, by_daemon = _ask_daemon(lab, adjustments), True
    except NoDaemon:
        _refuse_if_daemon_starts(lab)
        readings, by_daemon = _read_instruments(lab, adjustments), False
    channels = [
        asdict(_status(lab, lab.channels[name], readings[name], adjustments)) for name in lab.channels
    ]
    problems = [
        f"{lab.channels[name].instrument}: {each.error}"
        if each.error
        else f"{name}: {each.quality.label}. {fault_advice(each.quality)}"
        for name, each in readings.items()
        if each.quality not in (Quality.GOOD, Quality.RESEATING)
    ]
    return Checkup(channels, list(dict.fromkeys(problems)), list(_doubts(lab, adjustments)), by_daemon)


def _ask_daemon(lab: Lab, adjustments: KnownAdjustments) -> dict[str, _Reading]:
    client = Client(lab.station.data)
    status = client.status()
    if status["station"] != lab.station.name:
        raise CreepwatchError(
            f'The daemon on {lab.station.data} runs "{status["station"]}", not "{lab.station.name}". '
            "Restart it, or name this lab's own folder with --data."
        )
    errors = {each["name"]: each["last_error"] for each in status["instruments"]}
    on_rigs = {each["name"]: each for rig in status["rigs"] for each in rig["channels"]}
    on_rigs_in_file = {name for rig in lab.rigs.values() for name in rig.channels}
    readings = {}
    for name, channel in lab.channels.items():
        if known := on_rigs.get(name):
            quality = _QUALITIES[known["quality"]]
            readings[name] = _Reading(known["raw"], quality, errors[known["instrument"]], known["value"])
        elif name in on_rigs_in_file or channel.instrument not in errors:
            readings[name] = _Reading(error="its new channels are read only after `creepwatch reload`")
        else:
            try:
                raw = client.get("channels", name, "sample")["raw"]
                readings[name] = _scaled(channel, raw, Quality.GOOD, adjustments)
            except CreepwatchError as error:
                readings[name] = _Reading(error=str(error))
    return readings


def _refuse_if_daemon_starts(lab: Lab) -> None:
    if (lab.station.data / FILE_NAME).exists():
        try:
            with sole_use(lab.station.data):
                pass
        except CreepwatchError:
            raise CreepwatchError(
                "The daemon has the ports, but does not answer yet. Try again in a moment."
            ) from None


def _read_instruments(lab: Lab, adjustments: KnownAdjustments) -> dict[str, _Reading]:
    logging.getLogger("daq").addHandler(logging.NullHandler())  # their errors are in the result
    feeds = {name: Feed(instrument, SystemClock()) for name, instrument in lab.instruments.items()}
    waiting, readings = list(feeds.values()), {}
    deadline = time.monotonic() + BLOCKED_AFTER_S
    try:
        for feed in waiting:
            feed.poller.start()
        while waiting and time.monotonic() < deadline:
            time.sleep(_LOOK_EVERY_S)
            for feed in list(waiting):
                feed.collect(0)
                # As in the daemon, one lost reply is no fault.
                if (new := feed.new) and (feed.poller.last_reading_at or feed.poller.errors > 1):
                    waiting.remove(feed)
                    for column, name in enumerate(feed.instrument.inputs):
                        raw, quality = float(new.raw[-1, column]), Quality(new.quality[-1, column])
                        readings[name] = _scaled(
                            lab.channels[name], raw, quality, adjustments, feed.poller.error
                        )
    finally:
        for feed in feeds.values():
            feed.poller.stop()
    silent = {
        name: _Reading(error=feed.poller.error or f"no reading within {BLOCKED_AFTER_S:g} s")
        for feed in waiting
        for name in feed.instrument.inputs
    }
    return readings | silent


def _scaled(
    channel: Channel, raw: float, quality: Quality, adjustments: KnownAdjustments, error: str | None = None
) -> _Reading:
    scaler = Scaler([adjustments.scaling(channel)])
    values, qualities = scaler.scale(np.zeros(1), np.array([[raw]]), np.array([[quality]], dtype=np.uint8))
    known_raw, value = (number if math.isfinite(number) else None for number in (raw, float(values[0, 0])))
    return _Reading(known_raw, Quality(qualities[0, 0]), error, value)


def _status(lab: Lab, channel: Channel, reading: _Reading, adjustments: KnownAdjustments) -> ChannelStatus:
    return ChannelStatus(
        name=channel.name,
        role=channel.role,
        instrument=channel.instrument,
        value=reading.value,
        unit=channel.role.unit,
        raw=reading.raw,
        raw_unit=channel.input.raw_unit,
        quality=reading.quality.label,
        zeroed_at=zero.time if (zero := adjustments.zeros.get(channel.name)) else None,
        calibrated_at=adjustments.calibrated_at(channel.name),
        calibration_due_at=adjustments.due_at(channel, lab.station.zone),
    )


def _doubts(lab: Lab, adjustments: KnownAdjustments) -> Iterator[str]:
    for name, channel in lab.channels.items():
        # A thermocouple module does send degrees.
        gives_volts = (
            lab.instruments[channel.instrument].driver_name == "dcon" and channel.role is not Role.TEMPERATURE
        )
        if gives_volts and not channel.has_scale and name not in adjustments.calibrations:
            yield (
                f"channels.{name} has no scale, so the module's V or mA are taken for its unit. "
                f"Add a scale, or run `creepwatch calibrate {name}`."
            )
        if not any(name in rig.channels for rig in lab.rigs.values()):
            yield f"channels.{name} is on no rig, so it is not recorded."
    yield from adjustments.overdue(lab.channels.values(), lab.station.zone, time.time())
    for secret in lab.secrets:
        try:
            secret.reveal()
        except CreepwatchError as error:
            yield f"{error} The daemon needs it to start."
    if lab.mail is None and not any(each.apprise_url for each in lab.alerts.recipients):
        yield "There is no [mail] table, so warnings reach nobody. They are only written to files."
