"""Fits to short-term pull-out tests."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.fitting import about, written
from creepwatch.cli.options import PlotFile
from creepwatch.cli.output import JsonFlag, tell_notes
from creepwatch.cli.reading import reads_files
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import positive

if TYPE_CHECKING:
    from analysis.pullout.capacity import PullOut

fit = typer.Typer()


class Softening(StrEnum):
    BEST = "best"
    LINEAR = "linear"
    BILINEAR = "bilinear"


def _load(path: Path, options: ReadOptions) -> "PullOut":
    from creepwatch.fits.pullout import read_pullout

    test, notes = read_pullout(path, options)
    tell_notes(path.name, notes)
    return test


@fit.command()
@reads_files
def capacity(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Load-displacement curves.")],
    options: ReadOptions,
    load: Annotated[
        str | None, written("LOAD", 'Give the post-peak displacement at this load: "100 kN" or "65 %".')
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Mean capacity, its scatter and the displacements, from pull-out tests of any anchor."""
    from analysis.pullout.capacity import mean_capacity
    from creepwatch.fits.pullout import capacity_report

    result = mean_capacity([_load(file, options) for file in files])
    is_share = load is not None and load.strip().endswith("%")
    load_N = positive(load, "" if is_share else "N", "--load")
    if load_N and is_share:
        load_N *= result.capacity_N.value
    names = [file.stem for file in files]
    if plot:
        from creepwatch.plots import pullout, style

        style.save(pullout.capacity_figure(names, result, load_N), plot)
    capacity_report(names, result, load_N).show(as_json)


@fit.command()
@reads_files
def pullout(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A load-displacement curve.")],
    sigma_u: Annotated[str, written("STRESS", 'About the concrete\'s tensile strength, such as "5 MPa".')],
    options: ReadOptions,
    softening: Annotated[
        Softening,
        typer.Option(
            metavar="best|linear|bilinear", help="`best` keeps a kink only where it fits clearly better."
        ),
    ] = Softening.BEST,
    embedment: Annotated[str | None, written("LENGTH", "Gives the cone's angle.")] = None,
    cone_radius: Annotated[
        str | None, written("LENGTH", "As seen after the test. Gives the real fracture energy.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """The hook-anchor model of concrete-cone failure, fitted to a pull-out test."""
    from analysis.pullout.calibrate import fit_hook_anchor
    from creepwatch.fits.pullout import hook_report

    sigma_u_MPa = positive(sigma_u, "MPa", "--sigma-u")
    lengths = positive(embedment, "mm", "--embedment"), positive(cone_radius, "mm", "--cone-radius")
    test = _load(file, options)
    bilinear = None if softening is Softening.BEST else softening is Softening.BILINEAR
    with about(file):
        result = fit_hook_anchor(test, sigma_u_MPa, bilinear=bilinear)
    if plot:
        from creepwatch.plots import pullout, style

        style.save(pullout.hook_figure(test, result), plot)
    hook_report(test, result, *lengths).show(as_json)
