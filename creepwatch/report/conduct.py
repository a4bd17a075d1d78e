"""The sections on whether the test ran as it was meant to: its conditions, its gaps and its log."""

from datetime import tzinfo

from creepwatch.plots.report import conditions_picture
from creepwatch.quantities import say_duration
from creepwatch.report.conditions import Condition, Keeping, conditions_of, keeping_of
from creepwatch.report.dossier import Dossier
from creepwatch.report.gaps import covered_s, without_deformation
from creepwatch.report.parts import Picture, Section, Table, say_share, say_time

_MOST_GAPS = 30


def conditions_section(dossier: Dossier) -> Section:
    title, records, start = "Load and climate", dossier.records, dossier.test.time_zero
    if start is None or not dossier.under_load_s:
        return Section(title, notes=["There is no time under load to judge."])
    rows, measured, unmeasured = [], [], []
    for condition in conditions_of(dossier.test, records):
        if kept := keeping_of(
            condition, records.time, dossier.unrecorded, start, start + dossier.under_load_s
        ):
            rows.append(_condition_row(condition, kept))
            measured.append(condition)
        else:
            unmeasured.append(condition.name)
    notes = [f"Not measured: {', '.join(unmeasured)}."] if unmeasured else []
    if not measured:
        return Section(title, notes=notes)
    notes.append(
        "The shares are of the time under load. Each record stands until the next, but not across a gap."
    )
    table = Table(("", "Tolerance", "Within", "Outside", "Not known", "Lowest", "Mean", "Highest"), rows, 3)
    svg = conditions_picture(records.time - start, measured, dossier.under_load_s, dossier.unrecorded, start)
    caption = "While under load." + " The tolerance is shaded green." * any(each.band for each in measured)
    return Section(title, tables=[table], pictures=[Picture(svg, caption)], notes=notes)


def _condition_row(condition: Condition, kept: Keeping) -> list[str]:
    def time(seconds: float) -> str:
        return say_share(seconds / kept.total_s) + (f" ({say_duration(seconds)})" if seconds else "")

    judged = ["none set", "–", "–"]
    if band := condition.band:
        judged = [
            f"{band[0]:.4g} to {band[1]:.4g}",
            say_share(kept.within_s / kept.total_s),
            time(kept.outside_s),
        ]
    values = [f"{value:.4g}" for value in (kept.lowest, kept.mean, kept.highest)]
    return [f"{condition.name.capitalize()} [{condition.unit}]", *judged, time(kept.unknown_s), *values]


def gaps_section(dossier: Dossier, zone: tzinfo) -> Section:
    test = dossier.test
    until = test.failed_at or test.ended_at or dossier.last_record_at
    gaps = [*dossier.unrecorded, *without_deformation(test, dossier.records, until)]
    notes = [
        f"{event.text}." for event in dossier.events if event.kind == "gap" and "since" not in event.details
    ]
    summary = f"{len(gaps):,}, of {say_duration(covered_s(gaps))} in all" if gaps else "none"
    longest = sorted(gaps, key=lambda gap: -gap.length_s)[:_MOST_GAPS]
    if len(gaps) > len(longest):
        notes.append(f"Only the {len(longest)} longest are listed.")
    rows = [
        (say_time(gap.start, zone), say_time(gap.end, zone), say_duration(gap.length_s), gap.why)
        for gap in sorted(longest, key=lambda gap: gap.start)
    ]
    facts = [("Records", f"{len(dossier.records):,}"), ("Gaps", summary)]
    return Section("Gaps", facts, [Table(("From", "To", "Length", "Why"), rows, unbroken=3)], notes=notes)


def log_section(dossier: Dossier, zone: tzinfo) -> Section:
    rows = [
        (say_time(event.time, zone), event.who or "", "Alert: " * (event.kind == "alert") + event.text)
        for event in dossier.events
    ]
    notes = [] if rows else ["Nothing was logged."]
    return Section("Log", tables=[Table(("Time", "Who", "What"), rows, unbroken=1)], notes=notes)
