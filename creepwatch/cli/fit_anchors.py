"""Fits to a series of anchor tests."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.fitting import about, written
from creepwatch.cli.life import Only
from creepwatch.cli.options import PlotFile
from creepwatch.cli.output import JsonFlag, tell_notes
from creepwatch.cli.reading import load_series, reads_files, reads_series
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import positive, quantity

if TYPE_CHECKING:
    from creepwatch.files.series import SeriesTest

fit = typer.Typer()

SeriesFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE...", help="Curves, tables of rates and lives, or lists of files."),
]
ModelOption = Annotated[
    Path | None, written("MODEL", "Take the failures of this life model as well.", "--model")
]
IntersectionFlag = Annotated[
    bool,
    typer.Option(
        "--intersection", help="Take a curve's failure where its secondary and tertiary lines cross."
    ),
]
LevelOption = Annotated[str, written("PERCENT", "Of all bounds.", "--level")]
ServiceLifeOption = Annotated[str, written("TIME", "The life to extrapolate to.", "--service-life")]


def _tests(
    files: list[Path] | None, model: Path | None, options: ReadOptions, conditions: list[str] | None
) -> list["SeriesTest"]:
    from creepwatch.files.life_models import load_life_model
    from creepwatch.fits.past_tests import only
    from creepwatch.fits.specimens import tests_of

    if not (files or model):
        raise CreepwatchError("name the files of a series of tests, or a life model with --model")
    tests = list(load_series(files or [], options).tests)
    if model:
        life_model = load_life_model(model)
        tell_notes(model.name, ["its failures are simulated"] if life_model.simulated else [])
        tests += tests_of(life_model)
    return only(tests, conditions or [])


def _level(text: str) -> float:
    if not 0.5 <= (level := quantity(text, "", "--level")) <= 0.999:
        raise CreepwatchError(f'--level: "{text}" must lie between "50 %" and "99.9 %"')
    return level


@fit.command()
@reads_series
def monkman_grant(
    options: ReadOptions,
    files: SeriesFiles = None,
    model: ModelOption = None,
    only: Only = None,
    modified: Annotated[
        bool, typer.Option("--modified", help="Divide each life by the strain at failure.")
    ] = False,
    displacement: Annotated[bool, typer.Option("--displacement", help="Fit the displacement rate.")] = False,
    intersection: IntersectionFlag = False,
    group_by: Annotated[
        str | None, written("COLUMN", "Compare groups, as by temperature or diameter.")
    ] = None,
    rate: Annotated[str | None, written("RATE", 'Predict the life at this minimum rate: "1e-9 1/s".')] = None,
    at_failure: Annotated[
        str | None, written("AMOUNT", "With --modified and --rate: the strain or displacement at failure.")
    ] = None,
    level: LevelOption = "95 %",
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Time to failure against minimum creep rate, and how far the fit can be trusted."""
    from analysis.anchors.monkman_grant import fit_monkman_grant
    from creepwatch.fits.inputs import read_without_gauge_length
    from creepwatch.fits.monkman_grant import DISPLACEMENT_RATE, STRAIN_RATE, Question, monkman_grant_report
    from creepwatch.fits.specimens import reduce_series

    share, rate_unit = _level(level), DISPLACEMENT_RATE if displacement else STRAIN_RATE
    if (at_failure is not None) != (modified and rate is not None):
        raise CreepwatchError(
            "a life by the modified relation needs all of --modified, --rate and --at-failure"
        )
    question = None
    if rate is not None:
        amount = positive(at_failure, "mm" if displacement else "", "--at-failure")
        spelled_out = re.sub(r"^([-+.,eE\d]+)\s*/", r"\1 1/", rate)  # "1e-9 /s"
        question = Question(positive(spelled_out, rate_unit, "--rate"), amount)
    if displacement:
        tests, length_mm = read_without_gauge_length(lambda tried: _tests(files, model, tried, only), options)
        series = reduce_series(tests, by_intersection=intersection).in_displacement(length_mm)
    else:
        series = reduce_series(_tests(files, model, options, only), by_intersection=intersection)
    groups = series.grouped_by(group_by) if group_by else {}
    result = fit_monkman_grant(series.specimens, modified=modified)
    report = monkman_grant_report(result, groups, question, rate_unit, share, series.notes)
    if plot:
        from creepwatch.plots import anchors, style

        style.save(anchors.monkman_grant_figure(result, groups, rate_unit, share), plot)
    report.show(as_json)


@fit.command()
@reads_series
def stress_life(
    options: ReadOptions,
    files: SeriesFiles = None,
    model: ModelOption = None,
    only: Only = None,
    service_life: ServiceLifeOption = "50 years",
    diameter: Annotated[
        str | None, written("LENGTH", "The anchor rod's, to turn loads into bond stress.")
    ] = None,
    embedment: Annotated[str | None, written("LENGTH", "The anchor's. It is the gauge length too.")] = None,
    capacity: Annotated[str | None, written("LOAD", "Short-term, in kN or MPa. Adds the sigmoid.")] = None,
    below: Annotated[
        str | None, written("LOAD", "Fit Norton-Bailey only below this, in kN, MPa or %.")
    ] = None,
    load: Annotated[str | None, written("LOAD", "Predict the life at this load, in kN, MPa or %.")] = None,
    temperature: Annotated[str | None, written("TEMPERATURE", "Take only the tests made at it.")] = None,
    intersection: IntersectionFlag = False,
    level: LevelOption = "95 %",
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Stress against time to failure, and the load allowed for a service life."""
    from analysis.anchors.stress_life import fit_stress_life
    from creepwatch.fits.specimens import reduce_series
    from creepwatch.fits.stress_life import LoadScale, left_out, stress_life_report

    life_s = positive(service_life, "s", "--service-life")
    embedment_mm = positive(embedment, "mm", "--embedment")
    scale = LoadScale.of(positive(diameter, "mm", "--diameter"), embedment_mm, capacity)
    below_MPa, at_MPa = scale.stress_MPa(below, "--below"), scale.stress_MPa(load, "--load")
    degC = None if temperature is None else quantity(temperature, "degC", "--temperature")
    options = replace(options, gauge_length_mm=options.gauge_length_mm or embedment_mm)
    tests = _tests(files, model, options, only)
    series = reduce_series(tests, by_intersection=intersection).with_stress(scale.MPa_per_N)
    result = fit_stress_life(
        series.specimens,
        temperature_degC=degC,
        below_MPa=below_MPa,
        strength_MPa=scale.strength_MPa,
        level=_level(level),
    )
    if plot:
        from creepwatch.plots import anchors, style

        style.save(anchors.stress_life_figure(result, life_s), plot)
    notes = [*series.notes, *left_out(series.specimens, result)]
    stress_life_report(result, life_s, at_MPa, scale, notes).show(as_json)


@fit.command()
@reads_files
def findley(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="One anchor's displacement under load.")],
    options: ReadOptions,
    service_life: ServiceLifeOption = "50 years",
    limit: Annotated[str | None, written("LENGTH", "The displacement at loss of adhesion.")] = None,
    start: Annotated[
        str | None, written("TIME", "The window's start. Default: half its end.", "--from")
    ] = None,
    end: Annotated[str | None, written("TIME", "The window's end. Default: the last record.", "--to")] = None,
    initial: Annotated[
        str | None, written("LENGTH", "The initial displacement. Default: as measured.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """An anchor's displacement, extrapolated to a service life by a power law and by a logarithm."""
    from analysis.anchors.findley import project_displacement
    from creepwatch.fits.findley import findley_report
    from creepwatch.fits.inputs import read_displacement

    life_s, limit_mm = positive(service_life, "s", "--service-life"), positive(limit, "mm", "--limit")
    t_s, displacement_mm, notes = read_displacement(file, options)
    tell_notes(file.name, notes)
    with about(file):
        projection = project_displacement(
            t_s,
            displacement_mm,
            life_s,
            from_s=None if start is None else quantity(start, "s", "--from"),
            to_s=positive(end, "s", "--to"),
            initial_mm=None if initial is None else quantity(initial, "mm", "--initial"),
        )
    if plot:
        from creepwatch.plots import anchors, style

        style.save(anchors.findley_figure(projection, limit_mm), plot)
    findley_report(projection, limit_mm).show(as_json)
