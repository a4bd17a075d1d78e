"""Commands that make and judge life models."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.options import PlotFile
from creepwatch.cli.output import JsonFlag, tell
from creepwatch.cli.progress import progress_bar
from creepwatch.cli.reading import load_series, reads_series
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import positive

if TYPE_CHECKING:
    from analysis.life.model import LifeModel
    from creepwatch.fits.past_tests import PastTests

app = typer.Typer()
fit = typer.Typer()

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Curves that end in failure, a table of minimum rates and lives, a list of curve files, "
        "or a life model (.json). With --data, the names of stored tests.",
        show_default=False,
    ),
]
Only = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE", help='Take only these tests of a list or table, such as "mortar=A".'
    ),
]
Period = Annotated[str, typer.Option(metavar="TIME", help="The period of the room's temperature wave.")]
Without = Annotated[list[str] | None, typer.Option(metavar="TEST", help="Leave out this test.")]


@fit.command()
@reads_series
def life(
    files: Files,
    options: ReadOptions,
    out: Annotated[Path | None, typer.Option(metavar="MODEL", help="Save the life model here.")] = None,
    add_to: Annotated[Path | None, typer.Option(metavar="MODEL", help="Add the tests to this model.")] = None,
    name: Annotated[
        str | None, typer.Option("--material", "--name", metavar="NAME", help="The material's name.")
    ] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="These tests were simulated.")] = False,
    only: Only = None,
    without: Without = None,
    disturbance_period: Period = "24 h",
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Make the life model that forecasts rest on, from earlier failures of one material."""
    from analysis.life.model import LifeModel
    from creepwatch.files.life_models import keep_if_more, load_life_model, save_life_model
    from creepwatch.fits.life import model_report
    from creepwatch.fits.past_tests import about_additions

    period_s = positive(disturbance_period, "s", "--disturbance-period")
    earlier = load_life_model(add_to) if add_to else None
    past = _past_tests(files, options, only, without, period_s, earlier)
    name = name or past.material or (out or files[0]).stem
    model = LifeModel(name, tuple(past.failures), simulated or past.simulated)
    if plot:
        from creepwatch.plots.life import model_figure
        from creepwatch.plots.style import save

        save(model_figure(model), plot)
    if target := out or add_to:
        if copy := keep_if_more(target, model):
            tell(f"{target} held what the new model lacks, and is kept as {copy}.")
        save_life_model(model, target)
    added = about_additions(earlier, model) if earlier else []
    model_report(model, [*past.notes, *added], every_failure=as_json).show(as_json)
    tell(f"Saved as {target}." if target else "Not saved. To keep it, give --out MODEL.json.")


@app.command()
@reads_series
def backtest(
    files: Files,
    options: ReadOptions,
    warn_before: Annotated[str, typer.Option(metavar="TIME", help="The lead time of failure_soon.")] = "24 h",
    only: Only = None,
    without: Without = None,
    disturbance_period: Period = "24 h",
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """See how well your own earlier tests would have been forecast, each from the others."""
    from creepwatch.backtest import backtest as replay_each
    from creepwatch.fits.life import backtest_report
    from creepwatch.monitor import Monitor

    period_s = positive(disturbance_period, "s", "--disturbance-period")
    warn_before_s = positive(warn_before, "s", "--warn-before")
    past = _past_tests(files, options, only, without, period_s)
    new_monitor = partial(Monitor, warn_before_s=warn_before_s, disturbance_period_s=period_s)
    with progress_bar("Replaying") as progress:
        result = replay_each(past.tests, new_monitor, progress)
    backtest_report(result, past).show(as_json)
    if plot:
        from creepwatch.plots.life import backtest_figure
        from creepwatch.plots.style import save

        save(backtest_figure(result), plot)


def _past_tests(
    files: list[Path],
    options: ReadOptions,
    conditions: list[str] | None,
    without: list[str] | None,
    period_s: float,
    earlier: "LifeModel | None" = None,
) -> "PastTests":
    from creepwatch.files.life_models import load_life_model
    from creepwatch.fits.past_tests import only, sort_out

    stored = [file for file in files if file.suffix.lower() == ".json"]
    models = [*([earlier] if earlier else []), *map(load_life_model, stored)]
    tests = only(load_series([file for file in files if file not in stored], options).tests, conditions or [])
    with progress_bar("Analysing") as progress:
        return sort_out(
            tests, models, without=without or [], disturbance_period_s=period_s, progress=progress
        )
