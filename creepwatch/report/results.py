"""The sections on what the specimen did."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from creepwatch.plots.report import curve_picture, material_picture, rate_picture
from creepwatch.report.dossier import Dossier
from creepwatch.report.parts import (
    Picture,
    Section,
    Table,
    known,
    say_amount,
    say_elapsed,
    say_scientific,
    say_time,
)

Fact = tuple[str, str | None]

# The time of failure that was noted and the one that the curve shows are the same within this share.
_SAME_TIME = 0.01


def results_section(dossier: Dossier, zone: tzinfo) -> Section:
    test, found = dossier.test, dossier.hindsight
    facts: list[Fact] = []
    notes = []
    if test.time_zero is None:
        notes.append("The specimen has not been under full load, so there are no results.")
    else:
        under_load = None if dossier.failed_between_s else say_elapsed(dossier.under_load_s)
        facts += [("Time under load", under_load), *_creep_facts(dossier)]
        if found is None:
            notes.append("There are too few records under load to give a creep rate.")
    facts += [
        *_failure_facts(dossier, zone),
        *_recovery_facts(dossier),
        ("Residual capacity", say_amount(test.residual_capacity_N, "kN", 1e-3)),
    ]
    pictures = []
    if svg := curve_picture(test, dossier.records, found, dossier.unrecorded, not dossier.is_slowing):
        pictures.append(Picture(svg, "The deformation as it was recorded."))
    if found and (svg := rate_picture(found, not dossier.is_slowing)):
        pictures.append(Picture(svg, "The creep rate, from the curve without spikes and sensor steps."))
    return Section("Results", known(facts), pictures=pictures, notes=notes)


def material_section(dossier: Dossier) -> Section:
    model = dossier.material
    if model.reason:
        return Section(model.title, notes=[model.reason])
    rows = [
        (result.label[0].upper() + result.label[1:], result.text, result.bounds) for result in model.results
    ]
    picture = Picture(material_picture(model.charts), "The model against the measurement.")
    return Section(
        model.title, (), [Table(("", "Value", "95 % bounds"), rows)], [picture], cautions=model.notes
    )


def _say_strain(dossier: Dossier, strain: float) -> str:
    length_mm = dossier.test.specimen.length_mm
    return f"{say_amount(strain, '%', 100)}" + (
        f" ({say_amount(strain, 'mm', length_mm)})" if length_mm else ""
    )


def _creep_facts(dossier: Dossier) -> Iterator[Fact]:
    found, length_mm = dossier.hindsight, dossier.test.specimen.length_mm
    if found is None:
        return
    if (rate := found.min_rate_per_s) and rate > 0:
        words = f"{say_scientific(rate)} /s"
        if length_mm:
            words += f" ({say_scientific(rate * length_mm * 3600)} mm/h)"
        if dossier.is_slowing:
            yield "Secondary creep rate", f"not reached; the lowest rate is {words}"
        else:
            yield "Secondary creep rate", f"{words}, lowest at {say_elapsed(found.min_rate_at_s or 0)}"
    else:
        yield "Secondary creep rate", "not measurable"
    yield "Onset of tertiary creep", say_elapsed(found.onset_s) if found.onset_s else "not seen"
    if found.offset_onset_s:
        yield "Onset by the 0.2 % offset", say_elapsed(found.offset_onset_s)
    label = "Strain before the break" if found.failed else "Last strain under load"
    yield label, _say_strain(dossier, float(found.curve.strain[-1]))


def _failure_facts(dossier: Dossier, zone: tzinfo) -> Iterator[Fact]:
    test, found, life_s = dossier.test, dossier.hindsight, dossier.under_load_s
    if test.failed_at is None:
        return
    if dossier.failed_between_s:
        since, until = dossier.failed_between_s
        yield "Failure, by rupture", f"between {say_elapsed(since)} and {say_elapsed(until)}, in a gap"
        return
    after = say_elapsed(life_s) if life_s else "during loading"
    yield "Failure, by rupture", f"{after}, at {say_time(test.failed_at, zone)}"
    if found is None or found.failure_s is None:
        return
    if abs(found.failure_s - life_s) > _SAME_TIME * life_s:
        yield "Rupture, by the curve alone", say_elapsed(found.failure_s)
    crossing_s = found.failure_intersection_s if found.onset_s else None
    yield (
        "Failure, by the two lines",
        f"{say_elapsed(crossing_s)}, where the secondary and the tertiary line cross"
        if crossing_s
        else "not defined, for want of a tertiary line",
    )


def _recovery_facts(dossier: Dossier) -> Iterator[Fact]:
    test, records = dossier.test, dossier.records
    if test.unloaded_at is None:
        return
    after = records[(records.time > test.unloaded_at) & np.isfinite(records.strain)]
    if len(after):
        left = _say_strain(dossier, test.direction * float(after.strain[-1]))
        yield "Strain left", f"{left}, after {say_elapsed(after.time[-1] - test.unloaded_at)} of recovery"
