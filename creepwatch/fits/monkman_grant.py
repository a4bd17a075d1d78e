"""The report of a Monkman-Grant fit, with its robustness study and a comparison of groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.anchors.monkman_grant import MonkmanGrant, Score
from analysis.anchors.robustness import HeldOut, compare_groups, leave_out_rates
from analysis.anchors.series import Specimen
from analysis.estimate import Estimate
from creepwatch.fits.report import Entry, Listing, Report, naming

STRAIN_RATE, DISPLACEMENT_RATE = "1/s", "mm/s"


@dataclass(frozen=True)
class Question:
    """Asks for the life at this minimum rate. The modified form needs the deformation at failure too."""

    rate: float
    at_failure: float | None


def monkman_grant_report(
    fit: MonkmanGrant,
    groups: Mapping[str, Sequence[Specimen]],
    question: Question | None,
    rate_unit: str,
    level: float,
    notes: Sequence[str],
) -> Report:
    line, score = fit.line, fit.score(fit.specimens, level)
    intercept = Estimate(line.intercept, *line.confidence_interval(0.0, level))
    entries = [
        Entry("n", "n", fit.exponent(level)),
        Entry("C", "C, for lives in s", fit.constant(level)),
        Entry("intercept", "ln life on ln rate: intercept", intercept),
        Entry("slope", "ln life on ln rate: slope", Estimate(line.slope, *line.slope_interval(level))),
        Entry("residual_sd", "scatter of ln life", line.residual_sd),
        Entry("r_squared", "R²", line.r_squared),
        Entry("rmse_s", "RMSE", score.rmse_s, "s"),
        Entry("nrmse", "NRMSE", score.nrmse),
        Entry("failures", "tests that failed", line.n),
        Entry("censored", "tests that have not", len(fit.specimens) - line.n),
        Entry("rate_decades", "orders of magnitude in rate", fit.rate_decades),
        Entry("rate_unit", "rates are in", rate_unit),
    ]
    if question:
        one, median = (
            fit.life_s(question.rate, question.at_failure, level, scatter=s) for s in (True, False)
        )
        entries += [
            Entry("life_s", f"one specimen's life at {question.rate:.3g} {rate_unit}", one, "s"),
            Entry("median_life_s", "the median life there", median, "s"),
        ]
    thirds = [
        [Entry("left_out", "rates left out", held.name), *_held_out_entries(held, level)]
        for held in leave_out_rates(fit, level)
    ]
    listings = [Listing("robustness", "Refitted without a third of the failures, to predict those", thirds)]
    notes = [*notes, *fit.doubts()]
    if rate_unit == STRAIN_RATE:
        beyond = [s.name for s in fit.specimens if s.min_rate_per_s * s.life_s > 1]
        notes += naming("Rate × life is over 100 % strain, so check the units", beyond)
    if question:
        notes.append(
            "A running test's rate may still fall. Until its minimum has passed, "
            'read the lower bound of its life as "not before".'
        )
    if groups:
        listing, p_value, verdict = _comparison(groups, fit.modified, level)
        entries.append(Entry("one_line_p_value", "p-value that one line serves all groups", p_value))
        listings.append(listing)
        notes += verdict
    form = "Modified Monkman-Grant: rate · (life / deformation at failure)^n = C"
    return Report(
        form if fit.modified else "Monkman-Grant: rate · life^n = C", entries, listings, notes, level
    )


def _comparison(
    groups: Mapping[str, Sequence[Specimen]], modified: bool, level: float
) -> tuple[Listing, float | None, list[str]]:
    comparison = compare_groups(groups, modified=modified, level=level)
    rows = []
    for held in comparison.held_out:
        own = comparison.own_fits[held.name]
        rows.append(
            [
                Entry("group", "group", held.name),
                Entry("n", "own n", own.exponent(level) if own else None),
                Entry("C", "own C", own.constant(level).value if own else None),
                *_score_entries(held.score),
            ]
        )
    verdict = ["The groups differ significantly: fit each on its own."] if comparison.groups_differ else []
    return Listing("groups", "Each group, and how the others predict it", rows), comparison.p_value, verdict


def _held_out_entries(held: HeldOut, level: float) -> list[Entry]:
    return [
        Entry("n", "n", held.fit_to_others.exponent(level) if held.fit_to_others else None),
        *_score_entries(held.score),
    ]


def _score_entries(score: Score | None) -> list[Entry]:
    return [
        Entry("rmse_s", "RMSE", score.rmse_s if score else None, "s"),
        Entry("nrmse", "NRMSE", score.nrmse if score else None),
        Entry("life_ratio", "life / predicted", score.life_ratio if score else None),
        Entry("inside_bounds", "inside bounds", score.inside_bounds if score else None),
        Entry("failures", "of", score.failures if score else None),
    ]
