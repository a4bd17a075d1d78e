"""Commands that analyse one curve."""

from pathlib import Path
from typing import Annotated, Any

import typer

from creepwatch.cli.output import JsonFlag, print_json, tell
from creepwatch.cli.reading import load_curve, reads_files
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import quantity

app = typer.Typer()

NEEDS_MODEL = "Monkman-Grant needs a life model: make one with `creepwatch fit life`, and give it as --model."

CurveFile = Annotated[Path, typer.Argument(metavar="FILE", help="A creep curve.", show_default=False)]
PlotOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a picture (.png, .svg or .pdf).")]
PeriodOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="The period of the room's temperature wave: 24 h unless given."),
]


@app.command()
@reads_files
def replay(
    file: CurveFile,
    options: ReadOptions,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="A life model from `fit life`.")] = None,
    warn_before: Annotated[
        str | None, typer.Option(metavar="TIME", help="The lead time of failure_soon: 24 h unless given.")
    ] = None,
    warn_fraction: Annotated[
        float | None,
        typer.Option(
            metavar="RATIO", help="Or this share of the time under load, if longer: 0.05 unless given."
        ),
    ] = None,
    failure_strain: Annotated[
        float | None,
        typer.Option(metavar="RATIO", help="The strain at failure, for modified Monkman-Grant."),
    ] = None,
    disturbance_period: PeriodOption = None,
    plot: PlotOption = None,
    json: JsonFlag = False,
) -> None:
    """Show what the daemon would have seen, forecast and mailed during a recorded test.

    A stored test is replayed with the life model and settings it was armed with, unless others are given.
    """
    from creepwatch.curve_summaries import print_replay
    from creepwatch.life_files import load_life_model
    from creepwatch.monitor import Monitor

    if warn_fraction is not None and not 0 <= warn_fraction < 1:
        raise CreepwatchError("--warn-fraction must be a ratio from 0 to below 1, such as 0.05")
    if failure_strain is not None and not 0 < failure_strain < float("inf"):
        raise CreepwatchError("--failure-strain must be a ratio above 0, such as 0.02")
    given: dict[str, Any] = {
        "model": load_life_model(model) if model else None,
        "warn_before_s": _duration_s(warn_before, "--warn-before"),
        "warn_fraction": warn_fraction,
        "disturbance_period_s": _duration_s(disturbance_period, "--disturbance-period"),
        "failure_strain": failure_strain,
    }
    curve = load_curve(file, options)
    settings = _armed_with(file, options) | {key: value for key, value in given.items() if value is not None}
    lines = Monitor(**settings).feed(curve.t_s, curve.strain, curve.stress_MPa, curve.temperature_degC)
    if not lines:
        raise CreepwatchError(f"{file}: it has no record after loading, so there is nothing to replay")
    if plot:
        from creepwatch.plots.curves import replay_figure
        from creepwatch.plots.style import save

        save(replay_figure(curve.name, lines), plot)
    if json:
        for line in lines:
            print_json(line)
    else:
        print_replay(curve.name, lines)
    if settings.get("model") is None:
        (tell if json else print)(NEEDS_MODEL)


@app.command()
@reads_files
def analyze(
    file: CurveFile,
    options: ReadOptions,
    failed: Annotated[
        bool | None,
        typer.Option("--failed/--running", help="Say whether the test ended in rupture.", show_default=False),
    ] = None,
    disturbance_period: PeriodOption = None,
    plot: PlotOption = None,
    json: JsonFlag = False,
) -> None:
    """Find the minimum rate, the onset of tertiary creep and the failure of a whole curve."""
    from analysis import hindsight
    from analysis.online.tracker import TrackerSettings
    from creepwatch.curve_summaries import print_hindsight

    period_s = _duration_s(disturbance_period, "--disturbance-period")
    curve = load_curve(file, options).in_hindsight()
    period_s = period_s or _armed_with(file, options).get("disturbance_period_s")
    found = hindsight.analyze(
        curve.t_s,
        curve.strain,
        curve.stress_MPa,
        curve.temperature_degC,
        failed if failed is not None else curve.failed or None,
        disturbance_period_s=period_s or TrackerSettings.disturbance_period_s,
    )
    if plot:
        from creepwatch.plots.curves import hindsight_figure
        from creepwatch.plots.style import save

        save(hindsight_figure(curve.name, curve.t_s, curve.strain, found), plot)
    if json:
        print_json(found.as_dict())
    else:
        print_hindsight(curve.name, found)
    if found.in_doubt:
        tell("Whether this test failed is in doubt. Settle it with --failed or --running.")


def _armed_with(name: Path, options: ReadOptions) -> dict[str, Any]:
    """The arguments of a stored test's Monitor. A file has none."""
    if not options.data:
        return {}
    from analysis.life.model import LifeModel
    from creepwatch.store.reader import StoreReader

    with StoreReader(options.data) as reader:
        test = reader.test(str(name))
        model = reader.life_model(test)
    return {
        "model": None if model is None else LifeModel.from_dict(model),
        "warn_before_s": test.setup.warn_before_s,
        "warn_fraction": test.setup.warn_fraction,
        "disturbance_period_s": test.setup.disturbance_period_s,
        "failure_strain": test.failure_strain,
    }


def _duration_s(text: str | None, option: str) -> float | None:
    if text is None:
        return None
    seconds = quantity(text, "s", option)
    if not seconds > 0:
        raise CreepwatchError(f'{option} must be a time above zero, such as "24 h"')
    return seconds
