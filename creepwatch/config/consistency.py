"""The mistakes that lie between the tables of a lab file."""

from collections import Counter
from collections.abc import Iterator

from creepwatch.config.lab import Lab
from creepwatch.config.mistakes import suggest
from creepwatch.config.rigs import RigSettings
from daq.roles import Role
from daq.serial.settings import SerialSettings, port_conflicts


def inconsistencies(lab: Lab) -> Iterator[str]:
    if not lab.rigs:
        yield "rigs: there is no rig. Add a table such as [rigs.anchor-1]; `creepwatch init` writes one."
    yield from dict.fromkeys(_of_instruments(lab))
    yield from _of_channels(lab)
    for name, rig in lab.rigs.items():
        yield from (f"rigs.{name}.{mistake}" for mistake in _of_rig(rig, lab))
    yield from _of_recipients(lab)


def _of_instruments(lab: Lab) -> Iterator[str]:
    for name, instrument in lab.instruments.items():
        if not instrument.inputs:
            yield f'instruments.{name}: it has no channel. Add one with instrument = "{name}", or remove it.'
    for driver in dict.fromkeys(instrument.driver for instrument in lab.instruments.values()):
        alike = {
            name: (instrument.settings, list(instrument.inputs.values()))
            for name, instrument in lab.instruments.items()
            if instrument.driver is driver and instrument.inputs
        }
        yield from (f"instruments.{name}: {conflict}" for name, conflict in driver.conflicts(alike).items())
    serial = {
        name: each.settings
        for name, each in lab.instruments.items()
        if isinstance(each.settings, SerialSettings)
    }
    yield from (f"instruments.{name}: {conflict}" for name, conflict in port_conflicts(serial).items())


def _of_channels(lab: Lab) -> Iterator[str]:
    spellings = Counter(name.lower() for name in lab.channels)
    uses = Counter(name for rig in lab.rigs.values() for name in set(rig.channels))
    for name, channel in lab.channels.items():
        if spellings[name.lower()] > 1:
            yield f"channels.{name}: another channel's name differs only in case. Rename one."
        if channel.role.is_deformation and uses[name] > 1:
            yield f"channels.{name}: it measures one specimen, but {uses[name]} rigs list it."


def _of_rig(rig: RigSettings, lab: Lab) -> Iterator[str]:
    if unknown := [name for name in rig.channels if name not in lab.channels]:
        yield from (
            f'channels: there is no channel "{name}". {suggest(name, lab.channels)}' for name in unknown
        )
        return
    if len(set(rig.channels)) < len(rig.channels):
        yield "channels: a channel is listed twice."
    roles = Counter(lab.channels[name].role for name in set(rig.channels))
    if bool(roles[Role.DISPLACEMENT]) == bool(roles[Role.STRAIN]):
        yield "channels: a rig needs displacement channels or strain channels, and cannot average both."
    if roles[Role.FORCE] + roles[Role.PRESSURE] > 1:
        yield "channels: a rig takes one force or pressure channel."
    if roles[Role.PRESSURE] and rig.piston_area is None:
        yield 'piston_area: is missing. It turns the pressure into load, as in piston_area = "46.5 cm^2".'
    for role, band in ((Role.TEMPERATURE, rig.temperature_band), (Role.HUMIDITY, rig.humidity_band)):
        if band and not roles[role]:
            yield f"{role}_band: the rig has no {role} channel to watch. Add one, or remove the band."
    if rig.displacement_limit and not roles[Role.DISPLACEMENT]:
        yield "displacement_limit: the rig has no displacement channel to watch."


def _of_recipients(lab: Lab) -> Iterator[str]:
    if lab.mail and not any(recipient.address for recipient in lab.alerts.recipients):
        yield "mail: nobody would get any. Add [[alerts.recipients]] with an address."
    for number, recipient in enumerate(lab.alerts.recipients, 1):
        for rig in recipient.rigs:
            if rig not in lab.rigs:
                yield f'alerts.recipients[{number}].rigs: there is no rig "{rig}". {suggest(rig, lab.rigs)}'
