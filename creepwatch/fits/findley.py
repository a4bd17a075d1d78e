"""The report of an anchor's displacement, projected to a service life."""

from analysis.anchors.findley import Projection
from creepwatch.fits.report import Entry, Listing, Report
from creepwatch.quantities import say_duration


def findley_report(projection: Projection, limit_mm: float | None = None) -> Report:
    life = say_duration(projection.service_life_s)
    entries = [
        Entry("findley_mm", f"Findley power law at {life}", projection.findley_mm, "mm"),
        Entry("logarithmic_mm", f"logarithm at {life}", projection.logarithmic_mm, "mm"),
    ]
    notes = list(projection.doubts)
    if limit_mm:
        within = projection.findley_mm.value <= limit_mm
        entries += [
            Entry("limit_mm", "limit", limit_mm, "mm"),
            Entry("findley_within_limit", "Findley within the limit", within),
            Entry(
                "logarithmic_within_limit",
                "logarithm within the limit",
                projection.logarithmic_mm.value <= limit_mm,
            ),
        ]
        others = [
            projection.findley_mm.low,
            projection.findley_mm.high,
            *(mm for _, mm in projection.sensitivity),
        ]
        if any((mm <= limit_mm) != within for mm in others):
            notes.append("Findley's verdict turns within its bounds, or with the initial displacement.")
    entries += [
        Entry("initial_mm", "initial displacement", projection.initial_mm, "mm"),
        Entry("creep_mm", "creep at the window's end", projection.creep_mm, "mm"),
        Entry("exponent", "Findley's exponent", projection.exponent),
        Entry("per_decade_mm", "the logarithm's rise per decade", projection.log_per_decade_mm, "mm"),
        Entry("from_s", "window from", projection.window_s[0], "s"),
        Entry("to_s", "window to", projection.window_s[1], "s"),
        Entry("service_life_s", "service life", projection.service_life_s, "s"),
    ]
    rows = [
        [
            Entry("initial_mm", "initial displacement", initial, "mm"),
            Entry("findley_mm", f"Findley at {life}", mm, "mm"),
        ]
        for initial, mm in projection.sensitivity
    ]
    notes.append("The bounds cover the fit, not the choice of law. No conformity with a standard is claimed.")
    sensitivity = Listing("sensitivity", "With another initial displacement", rows)
    return Report("Displacement projection", entries, [sensitivity], notes)
