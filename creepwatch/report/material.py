"""What the material models say of a stored or running test."""

import math

import numpy as np

from analysis.anchors.findley import project_displacement
from analysis.arrays import Floats
from analysis.epoxy.burgers import fit_burgers
from analysis.epoxy.compliance import measure_creep
from analysis.errors import AnalysisError
from analysis.estimate import Estimate
from analysis.hold import MIN_RECORDS
from creepwatch.fits.epoxy import burgers_report
from creepwatch.fits.findley import findley_report
from creepwatch.fits.report import Entry
from creepwatch.quantities import say_duration
from creepwatch.report.conditions import stated_stress_MPa
from creepwatch.report.material_values import Chart, Kind, Line, MaterialModel, Result
from creepwatch.report.sample import sample_since_loading
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import Records

_TITLES = {"burgers": "Compliance and modified Burgers model", "findley": "Findley projection"}
_LEADING = ("compliance_per_MPa", "creep_coefficient")
_MPA_PER_GPA = 1e3
# Of the life: what is fitted of a specimen that failed with no onset, to keep the break out.
_BEFORE_BREAK = 0.9
# On a linear axis, a projection this many times the measured displacement would flatten it.
_DWARFED = 5


def material_model(reader: StoreReader, test: CreepTest) -> MaterialModel:
    """The modified Burgers model of a lever test, or the Findley projection of an anchor."""
    until_s, notes = _slowing_until_s(reader, test)
    records = sample_since_loading(reader, test, until_s)
    kind = _kind(test, records)
    if test.time_zero is None:
        return MaterialModel(kind, _TITLES[kind], "The specimen has not been under full load.")
    held = records[np.isfinite(records.strain)]
    if len(held) < MIN_RECORDS:
        reason = f"A fit needs {MIN_RECORDS} records under full load, and has {len(held)}."
        return MaterialModel(kind, _TITLES[kind], reason)
    try:
        if kind == "burgers":
            return _burgers(held.time - test.time_zero, held.strain, _stress_MPa(reader, test, held), notes)
        return _findley(held.time - test.time_zero, held.column("displacement_mm"), notes)
    except AnalysisError as error:
        return MaterialModel(kind, _TITLES[kind], f"There is no fit, because {error}.")


def _kind(test: CreepTest, records: Records) -> Kind:
    if test.setup.rig_kind == "imported":
        return "findley" if np.isfinite(records.column("displacement_mm")).any() else "burgers"
    return "burgers" if test.setup.rig_kind == "lever" else "findley"


def _slowing_until_s(reader: StoreReader, test: CreepTest) -> tuple[float, list[str]]:
    """Both models describe slowing creep under load alone. Gives its end, and a note if failure follows."""
    latest = reader.latest_forecast(test)
    under_load_s = test.elapsed_s(math.inf) or 0.0
    if test.failed_at:
        fate = f"The specimen failed after {say_duration(under_load_s)}"
        under_load_s *= _BEFORE_BREAK
    else:
        fate = "Tertiary creep has begun"
    onset_s = latest and latest.update["onset_s"]
    if not (onset_s or test.failed_at):
        return under_load_s, []
    until_s = min(onset_s or math.inf, under_load_s)
    return until_s, [
        f"{fate}, which this model cannot foresee. It is fitted to the first {say_duration(until_s)} alone, "
        "and does not hold beyond them."
    ]


def _stress_MPa(reader: StoreReader, test: CreepTest, held: Records) -> float:
    measured = held.column("stress_MPa")
    if np.isfinite(measured).any():
        return abs(float(np.nanmedian(measured)))
    if stress_MPa := stated_stress_MPa(reader, test):
        return abs(stress_MPa)
    raise AnalysisError("the stress is not known: it takes the load and the specimen's cross-section")


def _burgers(t_s: Floats, strain: Floats, stress_MPa: float, notes: list[str]) -> MaterialModel:
    creep = measure_creep(t_s, strain, stress_MPa)
    fit = fit_burgers(creep)
    report = burgers_report(creep, fit)
    fitted, stress_GPa = fit.model.strain(creep.t_s, stress_MPa), stress_MPa / _MPA_PER_GPA

    def chart(y_label: str, measured: Floats, modelled: Floats) -> Chart:
        lines = _line("measured", creep.t_s, measured, True), _line("modified Burgers", creep.t_s, modelled)
        return Chart(y_label, lines)

    charts = (
        chart("compliance [1/GPa]", creep.points.deformation / stress_GPa, fitted / stress_GPa),
        chart("creep coefficient", creep.creep_coefficient, fitted / creep.elastic_strain - 1),
    )
    results = tuple(map(_result, sorted(report.entries, key=lambda entry: entry.key not in _LEADING)))
    return MaterialModel("burgers", _TITLES["burgers"], None, results, charts, (*notes, *report.notes))


def _findley(t_s: Floats, displacement_mm: Floats, notes: list[str]) -> MaterialModel:
    if not np.isfinite(displacement_mm).any():
        raise AnalysisError("this test has no displacement, only strain")
    projection = project_displacement(t_s, displacement_mm)
    report, measured = findley_report(projection), projection.hold.thinned()
    start_s, end_s = projection.window_s
    ahead_s = np.geomspace(max(start_s, 1e-3 * end_s), max(projection.service_life_s, end_s), 80)
    lines = (
        _line("measured", measured.t_s, measured.deformation, True),
        _line("Findley power law", ahead_s, projection.findley_at(ahead_s)),
        _line("logarithm", ahead_s, projection.logarithmic_at(ahead_s)),
    )
    log_y = bool(projection.findley_mm.value > _DWARFED * measured.deformation.max())
    results, charts = tuple(map(_result, report.entries)), (Chart("displacement [mm]", lines, log_y),)
    return MaterialModel("findley", _TITLES["findley"], None, results, charts, (*notes, *report.notes))


def _line(label: str, t_s: Floats, values: Floats, measured: bool = False) -> Line:
    shown = (t_s > 0) & np.isfinite(values)
    return Line(label, measured, t_s[shown].tolist(), values[shown].tolist())


def _result(entry: Entry) -> Result:
    number = entry.value.value if isinstance(entry.value, Estimate) else entry.value
    value = float(number) if isinstance(number, float | int) and math.isfinite(number) else None
    return Result(entry.key, entry.label, value, entry.said, entry.said_bounds)
