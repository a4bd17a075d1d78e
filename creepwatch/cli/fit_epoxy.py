"""Fits to epoxy specimens."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creepwatch.cli.fitting import about, for_each, written
from creepwatch.cli.options import PlotFile
from creepwatch.cli.output import JsonFlag, tell_notes
from creepwatch.cli.reading import load_curve, load_table, reads_files
from creepwatch.errors import CreepwatchError
from creepwatch.files.options import ReadOptions
from creepwatch.quantities import positive

if TYPE_CHECKING:
    from analysis.epoxy.compliance import Creep

fit = typer.Typer()

_EACH = "Once, or once for each file."
CreepFiles = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Creep curves, in total strain.")]
Stresses = Annotated[list[str] | None, written("STRESS", f"If a file does not state it. {_EACH}", "--stress")]
Moduli = Annotated[
    list[str] | None,
    written("MODULUS", f"At loading. Default: from the strain as the load is reached. {_EACH}", "--modulus"),
]


def _creep_tests(
    files: list[Path], options: ReadOptions, stresses: list[str] | None, moduli: list[str] | None
) -> list["Creep"]:
    from analysis.epoxy.compliance import measure_creep
    from creepwatch.fits.inputs import stress_of

    given = for_each(files, stresses, "MPa", "--stress"), for_each(files, moduli, "MPa", "--modulus")
    tests = []
    for file, stress_MPa, modulus_MPa in zip(files, *given, strict=True):
        curve = load_curve(file, options).in_hindsight()
        with about(file):
            tests.append(measure_creep(curve.t_s, curve.strain, stress_MPa or stress_of(curve), modulus_MPa))
    return tests


@fit.command()
@reads_files
def modulus(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Tensile tests.")],
    options: ReadOptions,
    area: Annotated[list[str] | None, written("AREA", f'Turns force into stress: "40 mm^2". {_EACH}')] = None,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """The secant modulus of tensile tests, between 0.05 % and 0.25 % strain."""
    from analysis.epoxy.modulus import secant_modulus_MPa
    from creepwatch.fits.epoxy import modulus_report
    from creepwatch.fits.inputs import tensile_curve

    curves, moduli = [], []
    for file, area_mm2 in zip(files, for_each(files, area, "mm^2", "--area"), strict=True):
        strain, stress_MPa, notes = tensile_curve(load_table(file, options), options, area_mm2)
        tell_notes(file.name, notes)
        curves.append((file.stem, strain, stress_MPa))
        with about(file):
            moduli.append(secant_modulus_MPa(strain, stress_MPa))
    if plot:
        from creepwatch.plots import epoxy, style

        style.save(epoxy.modulus_figure(curves), plot)
    modulus_report([file.stem for file in files], moduli).show(as_json)


@fit.command()
@reads_files
def curing(
    file: Annotated[Path, typer.Argument(metavar="FILE", help='A table of "age [h]" and "modulus [GPa]".')],
    options: ReadOptions,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """How the modulus grows with age."""
    from analysis.epoxy.modulus import fit_curing
    from creepwatch.fits.epoxy import curing_report
    from creepwatch.fits.inputs import moduli_by_age

    age_s, modulus_MPa, notes = moduli_by_age(load_table(file, options))
    tell_notes(file.name, notes)
    with about(file):
        result = fit_curing(age_s, modulus_MPa)
    if plot:
        from creepwatch.plots import epoxy, style

        style.save(epoxy.curing_figure(age_s, modulus_MPa, result.law), plot)
    curing_report(result).show(as_json)


@fit.command()
@reads_files
def compliance(
    files: CreepFiles,
    options: ReadOptions,
    stresses: Stresses = None,
    moduli: Moduli = None,
    at: Annotated[str | None, written("TIME", "Time under load. Default: the longest in common.")] = None,
    tolerance: Annotated[str, written("PERCENT", "Of the linearity check.")] = "10 %",
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Creep compliance and creep coefficient, and whether they are the same at different stresses."""
    from creepwatch.fits.epoxy import compliance_report

    at_s, share = positive(at, "s", "--at"), positive(tolerance, "", "--tolerance")
    if share >= 1:
        raise CreepwatchError(f'--tolerance: "{tolerance}" must be under 100 %, such as "10 %"')
    names, tests = [file.stem for file in files], _creep_tests(files, options, stresses, moduli)
    report = compliance_report(names, tests, at_s, share)
    if plot:
        from creepwatch.plots import epoxy, style

        style.save(epoxy.compliance_figure(names, tests), plot)
    report.show(as_json)


@fit.command()
@reads_files
def burgers(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A creep curve, in total strain.")],
    options: ReadOptions,
    stress: Annotated[str | None, written("STRESS", 'If the file does not state it: "7.37 MPa".')] = None,
    modulus: Annotated[
        str | None, written("MODULUS", "Needed only if the file holds creep strain alone.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """The modified Burgers model of one creep curve."""
    from analysis.epoxy.burgers import fit_burgers
    from creepwatch.fits.epoxy import burgers_report

    (creep,) = _creep_tests(
        [file], options, None if stress is None else [stress], None if modulus is None else [modulus]
    )
    with about(file):
        result = fit_burgers(creep)
    if plot:
        from creepwatch.plots import epoxy, style

        style.save(epoxy.burgers_figure(creep, result), plot)
    burgers_report(creep, result).show(as_json)


@fit.command()
@reads_files
def kelvin(
    files: CreepFiles,
    ages: Annotated[list[str], written("AGE", 'At loading, such as "3 d". Once for each file.', "--age")],
    options: ReadOptions,
    stresses: Stresses = None,
    moduli: Moduli = None,
    steps: Annotated[
        list[str] | None, written("AGE=STRESS", 'A step of a load history to predict: "2 d=5 MPa".', "--step")
    ] = None,
    until: Annotated[str | None, written("AGE", "Where that history ends.")] = None,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """The ageing Kelvin chain over several loading ages, and its strain under any load history."""
    from analysis.epoxy.kelvin import AgedCreep, fit_kelvin_chain, moduli_of
    from creepwatch.fits.kelvin import LoadHistory, kelvin_report

    if len(ages) != len(files):
        raise CreepwatchError(f"--age is needed once for each of the {len(files)} files, in their order")
    history = LoadHistory.written(steps or [], positive(until, "s", "--until"))
    curves = _creep_tests(files, options, stresses, moduli)
    tests = [AgedCreep(creep, positive(age, "s", "--age")) for creep, age in zip(curves, ages, strict=True)]
    result = fit_kelvin_chain(tests, moduli_of(tests))
    if plot:
        from creepwatch.plots import epoxy, style

        style.save(
            epoxy.kelvin_figure(tests, result.chain, history.curve(result.chain) if history else None), plot
        )
    kelvin_report([file.stem for file in files], tests, result, history).show(as_json)
