"""`creepwatch arm`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.errors import AnalysisError
from creepwatch.cli.client import Client
from creepwatch.cli.options import DEFAULT_DATA, DEFAULT_WHO, DataFolder, RigName, Who, date_and_time
from creepwatch.cli.output import JsonFlag, print_answer, tell_notes
from creepwatch.errors import CreepwatchError

app = typer.Typer()

SPECIMEN = "The specimen (defaults are under the rig's specimen table in the lab file)"
LOAD = "The load (give one)"
EARLIER = "What earlier tests have shown"


def _option(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


# A shell turns `--pullout *.csv` into the option and further arguments.
@app.command(context_settings={"allow_extra_args": True})
def arm(
    context: typer.Context,
    rig: RigName,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="The test's name.")] = None,
    material: Annotated[
        str | None, _option(SPECIMEN, "NAME", "Brings its life model, if it has one.")
    ] = None,
    embedment: Annotated[str | None, _option(SPECIMEN, "LENGTH", 'An anchor\'s, such as "75 mm".')] = None,
    diameter: Annotated[str | None, _option(SPECIMEN, "LENGTH", "An anchor's, for the bond stress.")] = None,
    gauge_length: Annotated[str | None, _option(SPECIMEN, "LENGTH", "Of any other specimen.")] = None,
    area: Annotated[str | None, _option(SPECIMEN, "AREA", 'The cross-section: "44.6 mm^2".')] = None,
    cast_at: Annotated[str | None, _option(SPECIMEN, "DATE", 'Such as "2027-03-31 14:05".')] = None,
    load: Annotated[str | None, _option(LOAD, "FORCE", 'Such as "102 kN".')] = None,
    load_level: Annotated[str | None, _option(LOAD, "PERCENT", 'Of the capacity, such as "65 %".')] = None,
    stress: Annotated[str | None, _option(LOAD, "STRESS", 'Such as "7.4 MPa".')] = None,
    weight: Annotated[str | None, _option(LOAD, "MASS", 'Hung on a lever frame: "11.2 kg".')] = None,
    reference_capacity: Annotated[str | None, _option(EARLIER, "FORCE", "The short-term capacity.")] = None,
    failure_displacement: Annotated[str | None, _option(EARLIER, "LENGTH", "Expected at failure.")] = None,
    pullout: Annotated[
        list[Path] | None, _option(EARLIER, "FILE...", "Pull-out curves, which give both of these.")
    ] = None,
    model: Annotated[Path | None, _option(EARLIER, "MODEL", "A life model, from `fit life`.")] = None,
    wanted_life: Annotated[
        str | None, _option(EARLIER, "TIME", 'Ask for the load that lasts this long: "30 d".')
    ] = None,
    keep_zero: Annotated[bool, typer.Option("--keep-zero", help="Do not zero the sensors now.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only give the load, the weight and the life to expect.")
    ] = False,
    data: DataFolder = DEFAULT_DATA,
    who: Who = DEFAULT_WHO,
    as_json: JsonFlag = False,
) -> None:
    """Start a test on a mounted specimen. It then waits for its load."""
    if context.args and not pullout:
        raise CreepwatchError(
            f'"{context.args[0]}" belongs to no option. Give the test\'s name with --name, '
            'and put a quantity in quotes, as in "75 mm".'
        )
    if name is None and not dry_run:
        raise CreepwatchError("Give the test a name with --name, or only plan it with --dry-run.")
    client = Client(data)
    specimen: dict[str, Any] = {
        "material": material,
        "embedment": embedment,
        "diameter": diameter,
        "gauge_length": gauge_length,
        "area": area,
        "cast_at": None if cast_at is None else date_and_time(cast_at, "--cast-at").isoformat(),
        "load": load,
        "load_level": load_level,
        "stress": stress,
        "weight": weight,
        "reference_capacity": reference_capacity,
        "failure_displacement": failure_displacement,
    }
    remarks = []
    if pullout:
        remarks = _add_pullouts([*pullout, *map(Path, context.args)], specimen, client, rig, who)
    request = {"who": who, "specimen": specimen, "life_model": _life_model(model), "wanted_life": wanted_life}
    if dry_run:
        answer = client.post("rigs", rig, "plan", **request)
    else:
        answer = client.post("rigs", rig, "arm", **request, name=name, keep_zero=keep_zero)
    print_answer(answer | {"remarks": remarks + answer["remarks"]}, as_json)


def _life_model(path: Path | None) -> dict[str, Any] | None:
    if path is None:
        return None
    from creepwatch.files.life_models import load_life_model

    return load_life_model(path).as_dict()


def _add_pullouts(
    files: list[Path], specimen: dict[str, Any], client: Client, rig: str, who: str
) -> list[str]:
    """Fill in the reference capacity and the failure displacement, unless given. Returns what was taken."""
    from analysis.pullout.capacity import mean_capacity
    from creepwatch.fits.pullout import read_pullout

    curves, remarks = [], []
    for file in files:
        try:
            curve, notes = read_pullout(file)
        except CreepwatchError as error:
            raise CreepwatchError(
                f"--pullout: {error}\n`creepwatch fit capacity` has options for reading such files. "
                "Give its results as --reference-capacity and --failure-displacement."
            ) from None
        tell_notes(file.name, notes)
        curves.append(curve)
        if not curve.passed_peak:
            remarks.append(f"{file.name} ends before its load has fallen, so its capacity may be higher.")
    series = mean_capacity(curves)
    if specimen["reference_capacity"] is None:
        specimen["reference_capacity"] = f"{series.capacity_N.value} N"
        scatter = "one test" if series.variation is None else f"scatter {100 * series.variation:.1f} %"
        remarks.append(f"The pull-out capacity is {series.capacity_N.value / 1000:.4g} kN ({scatter}).")
    if specimen["failure_displacement"] is None:
        load_N = client.post("rigs", rig, "plan", who=who, specimen=specimen)["specimen"]["load_N"]
        displacement, where = series.displacement_at_peak_mm, "at peak load, which is on the safe side"
        if load_N:
            try:
                displacement, where = series.failure_displacement_mm(load_N), "at this load after the peak"
            except AnalysisError:
                remarks.append("No pull-out curve falls back to this load after its peak.")
        specimen["failure_displacement"] = f"{displacement.value} mm"
        remarks.append(f"The failure displacement is {displacement.value:.3g} mm: that {where}.")
    return remarks
