"""The section that holds what was forecast against what happened."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from creepwatch.outlook import TimeLeft, say_basis
from creepwatch.plots.report import forecast_picture
from creepwatch.plots.style import time_unit
from creepwatch.quantities import say_duration
from creepwatch.report.dossier import Dossier
from creepwatch.report.parts import Picture, Section, Table, known, say_amount, say_elapsed, say_time
from creepwatch.store.entities import State

_SHARES_OF_LIFE = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
_WARNINGS = {"tertiary_onset": "Warning of the onset", "failure_soon": "Warning of failure"}


def forecast_section(dossier: Dossier, zone: tzinfo) -> Section:
    test, life_s = dossier.test, dossier.under_load_s
    failed = test.failed_at is not None
    updates = [update for update in dossier.updates if update["stage"] not in ("failed", "recovery")]
    model = dossier.life_model
    facts = [
        ("Life model", f"{model['name']}, of {len(model['failures'])} earlier failures" if model else "none"),
        *(_latest(dossier, updates[-1], zone) if updates and test.state is State.HOLDING else ()),
        *_warnings(dossier, updates),
    ]
    notes = list(updates[-1].get("cautions", ())) if updates else []
    tables, pictures = [], []
    if any(update["failure_s"] for update in updates):
        svg = forecast_picture(updates, life_s, failed)
        pictures.append(Picture(svg, "Each forecast was made from the records up to its time alone."))
        if failed and life_s:
            tables.append(_against_outcome(updates, life_s))
        if dossier.failed_between_s:
            notes.append("The specimen failed in a gap, so the outcome is known only to within that gap.")
        if dossier.is_imported:
            notes.append("These forecasts and warnings were worked out at the import. Nobody was mailed.")
    else:
        notes.insert(0, "No time of failure was forecast.")
    return Section(
        "Forecast against outcome" if failed else "Forecast", known(facts), tables, pictures, notes
    )


def _latest(dossier: Dossier, update: dict[str, Any], zone: tzinfo) -> Iterator[tuple[str, str | None]]:
    made_at = (dossier.test.time_zero or 0) + update["t_s"]
    yield "Stage", update["stage"]
    if update["failure_s"]:
        outlook = TimeLeft.of(dossier.test, update, made_at).in_words()
        yield "Latest forecast", f"{outlook}, counted from {say_time(made_at, zone)}"
        yield "It rests on", say_basis(update)
    if update["mg_failure_s"] and not update.get("not_before"):
        yield "Life by Monkman-Grant alone", say_duration(update["mg_failure_s"])


def _warnings(dossier: Dossier, updates: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    failed = dossier.test.failed_at is not None
    for kind, label in _WARNINGS.items():
        raised_s = [update["t_s"] for update in updates if kind in update.get("alerts", ())]
        if not raised_s:
            yield label, "none"
            continue
        words = f"at {say_elapsed(raised_s[-1])}"
        if failed:
            words += f", {say_duration(max(0.0, dossier.under_load_s - raised_s[-1]))} before the failure"
        if withdrawn := sum(kind in update.get("withdrawn", ()) for update in updates):
            words += f" ({len(raised_s)} raised, {withdrawn} withdrawn)"
        yield label, words


def _against_outcome(updates: list[dict[str, Any]], life_s: float) -> Table:
    unit, size = time_unit(life_s)

    def say(seconds: float | None) -> str:
        return say_amount(seconds and float(f"{seconds / size:.3g}")) or "–"

    rows = []
    for share in _SHARES_OF_LIFE:
        update: dict[str, Any] = next(
            (each for each in reversed(updates) if each["t_s"] <= share * life_s), {}
        )
        best_s, lo_s, hi_s = (update.get(key) for key in ("failure_s", "failure_lo_s", "failure_hi_s"))
        if best_s is None or lo_s is None or hi_s is None:
            cells = [say(best_s), "–", "–", "–"]
        elif update.get("not_before"):
            cells = [f"not before {say(lo_s)}", "–", "–", "yes" if lo_s <= life_s else "no"]
        else:
            error = f"{100 * (best_s / life_s - 1):+.1f} %".replace("-", "−")
            cells = [
                say(best_s),
                f"{say(lo_s)} to {say(hi_s)}",
                error,
                "yes" if lo_s <= life_s <= hi_s else "no",
            ]
        rows.append(
            [f"{100 * share:g} %", *cells, update.get("method") or "–", say(update.get("mg_failure_s"))]
        )
    headings = ("Life used", f"Forecast [{unit}]", "90 % interval", "Error", "Came true", "Basis")
    return Table((*headings, f"Monkman-Grant [{unit}]"), rows, unbroken=6)
