"""Commands that make and judge life models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.fitting import PlotOption, positive
from creepwatch.cli.output import JsonFlag, tell
from creepwatch.cli.reading import load_series, progress_bar, reads_series
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions

if TYPE_CHECKING:
    from creepwatch.life_series import PastTests

app = typer.Typer()
fit = typer.Typer()

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Curves that end in failure, a table of minimum rates and lives, or a list of curve files.",
        show_default=False,
    ),
]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Take only these rows of a list or table, such as family=gel."),
]


@fit.command()
@reads_series
def life(
    files: Files,
    options: ReadOptions,
    out: Annotated[Path | None, typer.Option(metavar="MODEL", help="Save the life model here.")] = None,
    add_to: Annotated[Path | None, typer.Option(metavar="MODEL", help="Add the tests to this model.")] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The material's name.")] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="These tests were simulated.")] = False,
    only: Only = None,
    plot: PlotOption = None,
    json: JsonFlag = False,
) -> None:
    """Make the life model that forecasts rest on, from earlier failures of one material."""
    from dataclasses import replace

    from analysis.life.model import LifeModel
    from creepwatch.life_files import load_life_model, save_life_model
    from creepwatch.life_reports import model_report
    from creepwatch.life_series import extended

    earlier = load_life_model(add_to) if add_to else None
    past = _past_tests(files, options, only)
    model, added = LifeModel((out or files[0]).stem, tuple(past.failures)), list[str]()
    if earlier:
        model, added = extended(earlier, past.failures)
    model = replace(model, name=name or model.name, simulated=simulated or model.simulated)
    if plot:
        from creepwatch.plots.life import model_figure
        from creepwatch.plots.style import save

        save(model_figure(model), plot)
    if target := out or add_to:
        save_life_model(model, target)
    model_report(model, [*past.notes, *added], every_failure=json).show(json)
    tell(f"Saved as {target}." if target else "Not saved. To keep it, give --out MODEL.json.")


@app.command()
@reads_series
def backtest(
    files: Files,
    options: ReadOptions,
    warn_before: Annotated[str, typer.Option(metavar="TIME", help="The lead time of failure_soon.")] = "24 h",
    only: Only = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")] = None,
    json: JsonFlag = False,
) -> None:
    """See how well your own earlier tests would have been forecast, each from the others."""
    from creepwatch.backtest import backtest as replay_each
    from creepwatch.life_reports import backtest_report

    warn_before_s = positive(warn_before, "s", "--warn-before")
    past = _past_tests(files, options, only)
    with progress_bar("Replaying") as progress:
        result = replay_each(past.tests, warn_before_s=warn_before_s, progress=progress)
    backtest_report(result, past.notes).show(json)
    if plot:
        from creepwatch.plots.life import backtest_figure
        from creepwatch.plots.style import save

        save(backtest_figure(result), plot)


def _past_tests(files: list[Path], options: ReadOptions, conditions: list[str] | None) -> "PastTests":
    from creepwatch.life_series import only, sort_out

    if model := next((file for file in files if file.suffix.lower() == ".json"), None):
        raise CreepwatchError(f"{model} is not a test. To add tests to a life model, give it as --add-to")
    tests = only(load_series(files, options).tests, conditions or [])
    with progress_bar("Analysing") as progress:
        return sort_out(tests, progress)
