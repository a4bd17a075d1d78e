"""`creepwatch emulate`: a lab with no hardware, and the hands that work on its rigs."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.client import Client
from creepwatch.cli.options import (
    DEFAULT_DATA,
    DEFAULT_LAB,
    ChannelName,
    DataFolder,
    LabFile,
    OtherDataFolder,
    RigName,
)
from creepwatch.cli.reading import load_curve, reads_outside_files
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import positive, quantity, say_duration

if TYPE_CHECKING:
    from creepwatch.emulation.scene import LoadedSpecimen, Scene

app = typer.Typer(
    name="emulate", help="Rehearse with no hardware, on emulated instruments.", no_args_is_help=True
)

# By then the emulators have heard of a change.
HEARD_S = 0.5
USUAL_LIFE_S = 600.0
USUAL_LOAD_N = {"hydraulic": 100_000.0, "lever": 330.0}
USUAL_LENGTH_MM = 75.0


@app.command()
def run(lab_file: LabFile = DEFAULT_LAB, data: OtherDataFolder = None) -> None:
    """Run the daemon as `creepwatch run` does, with an emulator behind each instrument."""
    import logging

    from creepwatch.daemon.process import Signals, attend, log_to

    signals = Signals()
    from creepwatch.daemon.daemon import Daemon
    from creepwatch.emulation.lab import Emulation
    from daq.clock import SystemClock

    def follow() -> bool:
        emulation.follow_scene()
        return False

    log_to()
    with (
        Emulation(SystemClock(), data) as emulation,
        Daemon(emulation.read_lab(lab_file), simulated=True) as daemon,
    ):
        daemon.runtime.read_lab = emulation.read_lab
        log = logging.getLogger(__name__)
        log.info("All instruments are emulated, mail goes to files, and nothing is mirrored")
        log.info("The live page is at %s", daemon.url)
        attend(daemon.runtime, signals, follow)


@app.command()
@reads_outside_files
def load(
    rig: RigName,
    options: ReadOptions,
    life: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When it fails. By default 10 min, and on a lever frame never."),
    ] = None,
    play: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Have the sensors follow this recorded curve.")
    ] = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Put the armed test's load on. With --play, --life squeezes the curve into that time."""
    from creepwatch.emulation.scene import LoadedSpecimen, changing_scene
    from creepwatch.emulation.signals import RAMP_S
    from creepwatch.store.entities import Specimen
    from creepwatch.store.reader import StoreReader

    kind, life_s, played = Client(data).rig(rig)["kind"], positive(life, "s", "--life"), None
    with StoreReader(data) as reader:
        armed = next((test.specimen for test in reader.running_tests() if test.rig == rig), Specimen())
    if play:
        played, life_s = _played(play, options, life_s)
    elif life_s is None and kind != "lever":
        life_s = USUAL_LIFE_S
    with changing_scene(data) as scene:
        if rig in scene.specimens:
            raise CreepwatchError(
                f"The specimen on {rig} has had its load. `creepwatch emulate mount` gives a new one."
            )
        scene.specimens[rig] = specimen = LoadedSpecimen(
            full_at=time.time() + HEARD_S + RAMP_S,
            load_N=armed.load_N or USUAL_LOAD_N[kind],
            length_mm=armed.length_mm or USUAL_LENGTH_MM,
            life_s=life_s,
            played=played,
        )
    end = f" The specimen will fail after {say_duration(life_s)}." if life_s else ""
    print(f"Loading {rig} with {specimen.load_N / 1000:.4g} kN.{end}")


def _played(
    path: Path, options: ReadOptions, lasts_s: float | None
) -> tuple[tuple[list[float], list[float]], float | None]:
    """The curve's times and strains, and its life if it ends in failure."""
    from analysis.hindsight import analyze

    curve = load_curve(path, options).in_hindsight()
    t_s = curve.t_s * (lasts_s / curve.t_s[-1] if lasts_s else 1)
    failed = analyze(curve.t_s, curve.strain, failed=curve.failed).failed
    return (t_s.tolist(), curve.strain.tolist()), float(t_s[-1]) if failed else None


def _loaded(scene: "Scene", rig: str) -> "LoadedSpecimen":
    specimen = scene.specimens.get(rig)
    if specimen is None or specimen.unloaded_at or specimen.broken_at:
        raise CreepwatchError(f"There is no load on {rig}.")
    return specimen


@app.command()
def unload(rig: RigName, data: DataFolder = DEFAULT_DATA) -> None:
    """Take the load off."""
    from creepwatch.emulation.scene import changing_scene

    Client(data).rig(rig)
    with changing_scene(data) as scene:
        specimen = _loaded(scene, rig)
        specimen.unloaded_at = max(time.time() + HEARD_S, specimen.full_at)
    print(f"Unloading {rig}.")


@app.command("break")
def break_(rig: RigName, data: DataFolder = DEFAULT_DATA) -> None:
    """Break the specimen now, without warning."""
    from creepwatch.emulation.scene import changing_scene

    Client(data).rig(rig)
    with changing_scene(data) as scene:
        _loaded(scene, rig).broken_at = time.time() + HEARD_S
    print(f"The specimen on {rig} breaks.")


@app.command()
def mount(rig: RigName, data: DataFolder = DEFAULT_DATA) -> None:
    """Put a new specimen in, and the rig's sensors back in their places."""
    from creepwatch.cli.sensors import SETTLE_S
    from creepwatch.emulation.scene import changing_scene

    channels = Client(data).rig(rig)["channels"]
    with changing_scene(data) as scene:
        scene.specimens.pop(rig, None)
        for channel in channels:
            scene.moves.pop(channel["name"], None)
    time.sleep(HEARD_S + SETTLE_S)
    print(f"{rig} has a new specimen.")


@app.command(context_settings={"ignore_unknown_options": True})
def move(
    channel: ChannelName,
    value: Annotated[str, typer.Argument(metavar="VALUE", help='Such as "5 mm" or "50 °C", before zeroing.')],
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Set a sensor to a value: put an LVDT on a gauge block, or let the oven run hot."""
    from creepwatch.config.mistakes import suggest
    from creepwatch.emulation.scene import Move, changing_scene

    units = {each["name"]: each["unit"] for rig in Client(data).status()["rigs"] for each in rig["channels"]}
    if channel not in units:
        raise CreepwatchError(f'No rig has a channel "{channel}". {suggest(channel, units)}')
    number = quantity(value, units[channel], channel)
    with changing_scene(data) as scene:
        scene.moves[channel] = Move(time=time.time(), value=number)
    time.sleep(HEARD_S)
    print(f"{channel} is at {value}.")
