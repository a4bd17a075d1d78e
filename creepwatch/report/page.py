"""The report of one test, as an HTML file that needs no other."""

import base64
from collections.abc import Iterator
from datetime import tzinfo
from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from alerts.delivery.letter import printable
from creepwatch.outlook import TimeLeft, say_failure_in_gap, say_outlook
from creepwatch.quantities import say_duration
from creepwatch.report.conduct import conditions_section, gaps_section, log_section
from creepwatch.report.dossier import Dossier, read_dossier
from creepwatch.report.forecasts import forecast_section
from creepwatch.report.parts import say_time
from creepwatch.report.results import material_section, results_section
from creepwatch.report.setup import loading_section, sensors_section, specimen_section
from creepwatch.store.entities import CreepTest, State
from creepwatch.store.reader import StoreReader

_STALE_S = 3600.0


def report_html(reader: StoreReader, test: CreepTest, zone: tzinfo, now: float) -> str:
    """Any thread may call this, with a reader of its own."""
    dossier = read_dossier(reader, test)
    sections = [
        results_section(dossier, zone),
        specimen_section(dossier, zone),
        sensors_section(dossier, zone),
        loading_section(dossier, zone),
        conditions_section(dossier),
        forecast_section(dossier, zone),
        material_section(dossier),
        gaps_section(dossier, zone),
        log_section(dossier, zone),
    ]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode("ascii")
    environment.filters["css"] = lambda text: "".join(f"\\{ord(letter):06x}" for letter in text)
    template = environment.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    page = template.render(
        test=test,
        outcome=_outcome(dossier),
        notices=list(_notices(dossier, zone, now)),
        sections=sections,
        written=say_time(now, zone),
        zone=str(zone),
        version=version("creepwatch"),
    )
    return printable(page)


def _outcome(dossier: Dossier) -> str:
    test, under_load = dossier.test, say_duration(dossier.under_load_s)
    if test.state is State.FAILED and not dossier.under_load_s:
        return "Failed while being loaded"
    if dossier.failed_between_s:
        return f"Failed {say_failure_in_gap(*dossier.failed_between_s)}"
    if test.state is State.HOLDING:
        left = TimeLeft.of(test, dossier.updates[-1] if dossier.updates else None, dossier.last_record_at)
        return f"Running, {under_load} under load" + ("" if left.best_s is None else f"; {left.in_words()}")
    if test.state is State.STOPPED and test.time_zero:
        return (
            f"{'Unloaded' if test.unloaded_at else 'Stopped'} after {under_load} under load, with no failure"
        )
    return say_outlook(test, None, dossier.last_record_at).capitalize()


def _notices(dossier: Dossier, zone: tzinfo, now: float) -> Iterator[str]:
    test, last = dossier.test, dossier.last_record_at
    if test.setup.simulated:
        yield "Simulated data. No real specimen was measured."
    if dossier.is_imported:
        yield "Imported from a file. Its dates count from the time of loading that it was imported with."
    if test.ended_at is None:
        age = f", {say_duration(now - last)} before it was written" if now - last > _STALE_S else ""
        yield f"The test has not ended. This report covers it up to {say_time(last, zone)}{age}."
