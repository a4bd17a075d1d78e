"""Short-term pull-out tests, from files to reports."""

from collections.abc import Sequence
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.pullout.calibrate import HookFit
from analysis.pullout.capacity import Capacity, PullOut, measure_pullout
from creepwatch.files.columns import take_rows
from creepwatch.files.options import NO_OPTIONS, ReadOptions
from creepwatch.files.tables import read_table
from creepwatch.files.vocabulary import DISPLACEMENT, FORCE
from creepwatch.fits.report import Entry, Listing, Report

_HOOK_RESULTS = {
    "peak_load_N": ("peak load", "kN"),
    "displacement_at_peak_mm": ("displacement at peak", "mm"),
    "radius_mm": ("effective cone radius R′", "mm"),
    "fracture_energy_N_per_mm": ("effective fracture energy G_F′", "N/mm"),
    "w_u_mm": ("opening at σ_u, w_u", "mm"),
    "w_b_mm": ("opening at the kink, w_b", "mm"),
    "sigma_b_MPa": ("stress at the kink, σ_b", "MPa"),
    "w_c_mm": ("opening at zero stress, w_c", "mm"),
    "beta": ("softening parameter β", ""),
    "brittleness": ("brittleness number B", ""),
    "slack_mm": ("slack before the load rose", "mm"),
}
_SCALES = (0.25, 0.5, 1.0, 2.0, 4.0)


def read_pullout(path: Path, options: ReadOptions = NO_OPTIONS) -> tuple[PullOut, list[str]]:
    """The curve, and notes on how it was read."""
    table = read_table(path, options)
    (displacement_mm, load_N), notes = take_rows(table, (DISPLACEMENT, FORCE), options)
    try:
        return measure_pullout(displacement_mm, load_N), [*table.notes, *notes]
    except AnalysisError as error:
        raise AnalysisError(f"{path.name}: {error}") from None


def hook_report(
    test: PullOut, fit: HookFit, embedment_mm: float | None, cone_radius_mm: float | None
) -> Report:
    anchor = fit.anchor
    entries = [
        Entry(key, label, fit.parameters[key], unit)
        for key, (label, unit) in _HOOK_RESULTS.items()
        if key in fit.parameters
    ]
    if embedment_mm:
        entries.append(Entry("cone_angle_deg", "cone angle φ", anchor.cone_angle_deg(embedment_mm), "°"))
    if cone_radius_mm:
        energy = anchor.real_fracture_energy_N_per_mm(cone_radius_mm)
        entries.append(
            Entry("real_fracture_energy_N_per_mm", "fracture energy of the real cone", energy, "N/mm")
        )
    entries += [
        Entry("softening", "softening", "bilinear" if anchor.kink else "linear"),
        Entry("sigma_u_MPa", "σ_u, as given", anchor.sigma_u_MPa, "MPa"),
        Entry("measured_peak_load_N", "highest load measured", test.peak_load_N, "kN"),
        Entry("measured_displacement_at_peak_mm", "displacement there", test.displacement_at_peak_mm, "mm"),
        Entry("rmse_N", "RMSE", fit.rmse_N, "kN"),
    ]
    sizes = [
        [
            Entry("scale", "size, against this anchor", scale),
            Entry("relative_strength", "F_u / (σ_u L²), against this anchor", anchor.size_effect(scale)),
        ]
        for scale in _SCALES
    ]
    return Report("Hook-anchor model", entries, [Listing("size_effect", "Size effect", sizes)], fit.doubts)


def capacity_report(names: Sequence[str], capacity: Capacity, sustained_load_N: float | None) -> Report:
    entries = [
        Entry("capacity_N", "mean capacity", capacity.capacity_N, "kN"),
        Entry("variation", "coefficient of variation", capacity.variation, "%"),
        Entry("displacement_at_peak_mm", "mean displacement at peak", capacity.displacement_at_peak_mm, "mm"),
    ]
    rows, notes = [], []
    reached = False
    for name, test in zip(names, capacity.tests, strict=True):
        row = [
            Entry("name", "test", name),
            Entry("peak_load_N", "peak load", test.peak_load_N, "kN"),
            Entry("displacement_at_peak_mm", "displacement at peak", test.displacement_at_peak_mm, "mm"),
        ]
        if not test.passed_peak:
            notes.append(f"{name} ends before its load has clearly fallen, so its capacity may be higher.")
        if sustained_load_N:
            try:
                post_peak, reached = test.post_peak_displacement_mm(sustained_load_N), True
            except AnalysisError as error:
                post_peak = None
                notes.append(f"{name} gives no post-peak displacement: {error}.")
            row.append(Entry("post_peak_displacement_mm", "post-peak displacement", post_peak, "mm"))
        rows.append(row)
    if sustained_load_N:
        mean = capacity.failure_displacement_mm(sustained_load_N) if reached else None
        entries += [
            Entry("sustained_load_N", "sustained load", sustained_load_N, "kN"),
            Entry("post_peak_displacement_mm", "mean post-peak displacement at that load", mean, "mm"),
        ]
    if len(rows) == 1:
        notes.append("One test says nothing of the scatter.")
    return Report("Short-term capacity", entries, [Listing("tests", "Tests", rows)], notes)
