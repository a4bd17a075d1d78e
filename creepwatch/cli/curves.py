"""Commands that analyse one curve."""

from pathlib import Path
from typing import Annotated, Any

import typer

from creepwatch.cli.options import PlotFile
from creepwatch.cli.output import JsonFlag, print_json, tell
from creepwatch.cli.reading import load_curve, reads_files
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import positive, quantity

app = typer.Typer()

NEEDS_MODEL = "Monkman-Grant needs a life model: make one with `creepwatch fit life`, and give it as --model."

CurveFile = Annotated[Path, typer.Argument(metavar="FILE", help="A creep curve.", show_default=False)]
PeriodOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="The period of the room's temperature wave: 24 h unless given."),
]


@app.command()
@reads_files
def replay(
    file: CurveFile,
    options: ReadOptions,
    model: Annotated[Path | None, typer.Option(metavar="MODEL", help="A life model from `fit life`.")] = None,
    warn_before: Annotated[
        str | None, typer.Option(metavar="TIME", help="The lead time of failure_soon: 24 h unless given.")
    ] = None,
    warn_fraction: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT", help="Or this share of the time under load, if longer: 5 % unless given."
        ),
    ] = None,
    failure_strain: Annotated[
        str | None,
        typer.Option(
            metavar="STRAIN", help='The strain at failure, for modified Monkman-Grant: "2 %" or 0.02.'
        ),
    ] = None,
    disturbance_period: PeriodOption = None,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what the daemon would have seen, forecast and mailed during a recorded test.

    A stored test is replayed with the life model and settings it was armed with, unless others are given.
    """
    from creepwatch.curve_summaries import print_replay
    from creepwatch.files.life_models import load_life_model
    from creepwatch.monitor import Monitor

    share = None if warn_fraction is None else quantity(warn_fraction, "", "--warn-fraction")
    if share is not None and not 0 <= share < 1:
        raise CreepwatchError(
            f'--warn-fraction: "{warn_fraction}" must be from 0 to below 100 %, such as "5 %"'
        )
    given: dict[str, Any] = {
        "model": load_life_model(model) if model else None,
        "warn_before_s": positive(warn_before, "s", "--warn-before"),
        "warn_fraction": share,
        "disturbance_period_s": positive(disturbance_period, "s", "--disturbance-period"),
        "failure_strain": positive(failure_strain, "", "--failure-strain"),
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
    if as_json:
        for line in lines:
            print_json(line)
    else:
        print_replay(curve.name, lines)
    if settings.get("model") is None:
        (tell if as_json else print)(NEEDS_MODEL)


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
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the minimum rate, the onset of tertiary creep and the failure of a whole curve."""
    from analysis import hindsight
    from analysis.online.tracker import TrackerSettings
    from creepwatch.curve_summaries import print_hindsight

    period_s = positive(disturbance_period, "s", "--disturbance-period")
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
    if as_json:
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
