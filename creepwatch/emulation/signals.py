"""What the sensors of an emulated rig measure. The specimens are made up."""

import math
import zlib
from collections.abc import Callable

import numpy as np

from creepwatch.config.channels import Channel
from creepwatch.config.rigs import RigSettings
from creepwatch.emulation.scene import LoadedSpecimen, Scene
from daq.emulators.signal import Signal
from daq.emulators.specimens import Anchor, Epoxy
from daq.readings import Floats
from daq.roles import Role

RAMP_S = 2.0
BREAK_S = 0.1
# Of the length. On top of its last strain, a broken specimen opens by this much and half that strain.
BREAK_STRAIN = 0.08
# What an anchor gives back when it is unloaded.
ELASTIC_MM = 0.5
_ANCHOR_LENGTH_MM = 75.0
# Where in its valid range a deformation sensor is mounted.
_MOUNTED_AT = 0.15
_AT_REST = {Role.DISPLACEMENT: 1.0, Role.STRAIN: 2e-4, Role.TEMPERATURE: 23.0, Role.HUMIDITY: 50.0}
_NOISE = {
    Role.DISPLACEMENT: 0.001,
    Role.STRAIN: 2e-6,
    Role.FORCE: 2.0,
    Role.PRESSURE: 0.01,
    Role.TEMPERATURE: 0.02,
    Role.HUMIDITY: 0.1,
}


def raw_at(channel: Channel, value: float | Floats) -> Floats:
    """What the instrument sees when the sensor is at this value: the lab file's scale, backwards."""
    constant, slope = channel.scaling.coefficients
    return np.asarray((value - constant) / slope)


def at_rest(channel: Channel, rig: RigSettings | None) -> float:
    low, high = channel.scaling.valid
    bands = {Role.TEMPERATURE: rig.temperature_band, Role.HUMIDITY: rig.humidity_band} if rig else {}
    if band := bands.get(channel.role):
        return sum(band) / 2
    if channel.role.is_deformation and math.isfinite(high - low):
        return low + _MOUNTED_AT * (high - low)
    return min(max(_AT_REST.get(channel.role, 0.0), low + 5 * _NOISE[channel.role]), high)


def sensor_signal(
    channel: Channel, rig_name: str, rig: RigSettings | None, scene: Callable[[], Scene], to_utc_s: float
) -> Signal:
    random = np.random.default_rng(zlib.crc32(channel.name.encode()))

    def signal(monotonic: Floats) -> Floats:
        now = scene()
        specimen, move = now.specimens.get(rig_name), now.moves.get(channel.name)
        value = _measured(channel.role, rig, specimen, monotonic + to_utc_s)
        if move:
            value = value + move.value - _measured(channel.role, rig, specimen, np.array([move.time]))
        else:
            value = value + at_rest(channel, rig)
        return raw_at(channel, value + random.normal(0, _NOISE[channel.role], len(value)))

    return signal


def _measured(role: Role, rig: RigSettings | None, specimen: LoadedSpecimen | None, time: Floats) -> Floats:
    if rig is None or specimen is None or not (role.is_load or role.is_deformation):
        return np.zeros_like(time)
    t = time - specimen.full_at
    unloaded_s, broken_s = (
        math.inf if at is None else at - specimen.full_at for at in (specimen.unloaded_at, specimen.broken_at)
    )
    if (life_s := specimen.life_s) and life_s < unloaded_s:
        broken_s = min(broken_s, life_s)
    broken = np.clip((t - broken_s) / BREAK_S, 0, 1)
    if role.is_load:
        load_N = specimen.load_N * _ramp(t + RAMP_S) * (1 - _ramp(t - unloaded_s)) * (1 - broken)
        return load_N / (rig.piston_area or 1) if role is Role.PRESSURE else load_N
    strain = _strain(specimen, role, np.minimum(t, broken_s), unloaded_s)
    strain = strain + broken * (BREAK_STRAIN + strain / 2)
    return strain * specimen.length_mm if role is Role.DISPLACEMENT else strain


def _strain(specimen: LoadedSpecimen, role: Role, t: Floats, unloaded_s: float) -> Floats:
    held = np.minimum(t, unloaded_s)
    if curve := specimen.curve:
        strain = curve.strain(np.maximum(held, curve.t_s[0])) * _ramp(t + RAMP_S)
        elastic = float(curve.strain(np.maximum(0, curve.t_s[:1]))[0])
    elif specimen.life_s:
        anchor = Anchor(specimen.life_s, 1, ELASTIC_MM, pull_out_mm=0, ramp_N_per_s=1 / RAMP_S)
        # Strain gauges have a far shorter range than an anchor slips.
        length_mm = specimen.length_mm if role is Role.DISPLACEMENT else 2 * _ANCHOR_LENGTH_MM
        strain, elastic = anchor.displacement_mm(held) / length_mm, ELASTIC_MM / length_mm
    else:
        return Epoxy(ramp_s=RAMP_S, unloaded_s=unloaded_s + RAMP_S).strain(t)
    return strain - elastic * _ramp(t - unloaded_s)


def _ramp(t: Floats) -> Floats:
    return np.clip(t / RAMP_S, 0, 1)
