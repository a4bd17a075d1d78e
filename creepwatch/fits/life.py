"""What `fit life` and `backtest` report."""

import math
from collections.abc import Sequence

from alerts.creep_rules import FAILURE_SOON, TERTIARY_ONSET
from analysis.estimate import Estimate
from analysis.life.cautions import about_model
from analysis.life.failure import Failure
from analysis.life.interval import LEVEL
from analysis.life.model import LifeModel
from analysis.life.relation import FEWEST_FOR_SCATTER
from analysis.regression import t_factor
from creepwatch.backtest import AGES, Accuracy, Backtest, Trial
from creepwatch.fits.past_tests import PastTests
from creepwatch.fits.report import Entry, Listing, Report, naming

_MOST_ROWS_FOR_PEOPLE = 25
_NO_CURVES = (
    "No failure has a curve, so forecasts rest on Monkman-Grant, and on the acceleration once there is one. "
    "Curves would let them use the shape as well."
)
_FEW_OTHERS = (
    f"Each failure was forecast from fewer than {FEWEST_FOR_SCATTER} others, so the intervals rest on an "
    "assumed scatter, and these figures say little about the next test."
)


def model_report(model: LifeModel, notes: Sequence[str], *, every_failure: bool) -> Report:
    relation, line = model.monkman_grant, model.monkman_grant.line
    rates = [failure.min_rate_per_s for failure in model.failures]
    curves = sum(failure.shape is not None for failure in model.failures)
    slope = line.slope if relation.slope_assumed else Estimate(line.slope, *line.slope_interval(LEVEL))
    scatter = line.residual_sd if relation.scatter_known else None
    entries = [
        Entry("name", "name", model.name),
        Entry("simulated", "simulated", model.simulated),
        Entry("failures", "failures", len(model.failures)),
        Entry("curves", "  with a curve", curves),
        Entry("intercept", "ln life on ln rate: intercept", line.intercept),
        Entry("slope", "ln life on ln rate: slope", slope),
        Entry("n", "rate · life^n = C: n", -1 / line.slope),
        Entry("C", "rate · life^n = C: C, in seconds", math.exp(min(-line.intercept / line.slope, 700))),
        Entry("r_squared", "R²", line.r_squared if relation.scatter_known else None),
        Entry("residual_sd", "scatter of ln life", scatter),
        Entry(
            "life_factor",
            "90 % of lives lie within a factor of",
            scatter and math.exp(t_factor(LEVEL, line.degrees_of_freedom) * line.prediction_se(line.x_mean)),
        ),
        Entry("rate_decades", "orders of magnitude in rate", math.log10(max(rates) / min(rates))),
        Entry("failure_strain", "typical strain at failure", model.typical_failure_strain, "%"),
    ]
    listed = model.failures if every_failure or len(model.failures) <= _MOST_ROWS_FOR_PEOPLE else ()
    beyond = [f.name for f in model.failures if f.shape is None and f.min_rate_per_s * f.life_s > 1]
    remarks = [
        *notes,
        *about_model(model),
        *naming("Kept, though rate × life is over 100 % strain, so check their units", beyond),
        *([] if curves else [_NO_CURVES]),
    ]
    listing = Listing("tests", "Failures", [_failure_row(failure) for failure in listed])
    return Report("Life model", entries, [listing], remarks, LEVEL)


def backtest_report(result: Backtest, past: PastTests) -> Report:
    def warned(*kinds: str) -> int:
        return sum(any(trial.notice_s(kind) for kind in kinds) for trial in result.failures)

    entries = [
        Entry("failures", "failures replayed", len(result.failures)),
        Entry("warned", "  warned of before rupture", warned(TERTIARY_ONSET, FAILURE_SOON)),
        Entry("warned_soon", "  by failure_soon", warned(FAILURE_SOON)),
        Entry("survivors", "tests that have not failed", len(result.survivors)),
        Entry("survivors_with_alerts", "  with an alert", sum(bool(t.alerts) for t in result.survivors)),
    ]
    survivors = [
        [Entry("name", "test", trial.name), Entry("alerts", "alerts", ", ".join(trial.alerts) or None)]
        for trial in result.survivors
    ]
    listings = [
        Listing(
            "tests",
            "Error by share of life (+ is too late), and the notice that the alerts gave",
            [_trial_row(trial) for trial in result.failures],
        ),
        Listing("not_failed", "Tests that have not failed", survivors),
        Listing("accuracy", "All failures", [_accuracy_row(result.accuracy(age)) for age in AGES]),
    ]
    notes = [
        *past.notes,
        *(["Simulated tests took part."] if past.simulated else []),
        *([_FEW_OTHERS] if len(past.failures) <= FEWEST_FOR_SCATTER else []),
    ]
    return Report("Each test replayed with a life model of the others", entries, listings, notes, LEVEL)


def _failure_row(failure: Failure) -> list[Entry]:
    return [
        Entry("name", "test", failure.name),
        Entry("life_s", "life", failure.life_s, "s"),
        Entry(
            "min_rate_per_s",
            "minimum rate",
            failure.min_rate_per_s,
            said_as=f"{failure.min_rate_per_s:.2e} /s",
        ),
        Entry("failure_strain", "strain at failure", failure.failure_strain, "%"),
        Entry("stress_MPa", "stress", failure.stress_MPa, "MPa"),
        Entry("temperature_degC", "temperature", failure.temperature_degC, "°C"),
    ]


def _trial_row(trial: Trial) -> list[Entry]:
    errors = [
        _share(f"error_at_{100 * age:.0f}", f"{100 * age:.0f} %", trial.at(age).error, "+.1f") for age in AGES
    ]
    return [
        Entry("name", "test", trial.name),
        Entry("life_s", "life", trial.life_s, "s"),
        *errors,
        Entry("onset_notice_s", "onset", trial.notice_s(TERTIARY_ONSET), "s"),
        Entry("failure_soon_notice_s", "soon", trial.notice_s(FAILURE_SOON), "s"),
    ]


def _accuracy_row(accuracy: Accuracy) -> list[Entry]:
    return [
        _share("age", "life", accuracy.age, ".0f"),
        Entry("forecasts", "tests", accuracy.forecasts),
        _share("median_error", "median\nerror", accuracy.median_error),
        _share("error_90th_percentile", "9 in 10\nwithin", accuracy.error_90th_percentile),
        _share("mg_median_error", "Monkman-Grant\nalone", accuracy.mg_median_error),
        _share("held", "90 % interval\nheld", accuracy.held, ".0f"),
        _share("median_width", "its\nwidth", accuracy.median_width, ".0f"),
    ]


def _share(key: str, label: str, value: float | None, form: str = ".1f") -> Entry:
    return Entry(key, label, value, said_as="" if value is None else f"{100 * value:{form}} %")
