"""How far a Monkman-Grant fit carries: to rates, and to groups of tests, that it has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from analysis.anchors.monkman_grant import MonkmanGrant, Score, fit_monkman_grant, logarithms
from analysis.anchors.series import Specimen
from analysis.errors import AnalysisError
from analysis.estimate import LEVEL


@dataclass(frozen=True)
class HeldOut:
    """Some tests, and how a fit to all the others predicts them. None where too few were left to fit."""

    name: str
    fit_to_others: MonkmanGrant | None
    score: Score | None


@dataclass(frozen=True)
class Comparison:
    own_fits: dict[str, MonkmanGrant | None]
    held_out: list[HeldOut]
    p_value: float | None  # of the F test that one line serves all groups

    @property
    def groups_differ(self) -> bool:
        return self.p_value is not None and self.p_value < 1 - LEVEL


def leave_out_rates(fit: MonkmanGrant, level: float = LEVEL) -> list[HeldOut]:
    """The paper's study: refit without the middle, the high or the low third of the failures' rates."""
    failures = sorted((s for s in fit.specimens if s.failed), key=lambda specimen: specimen.min_rate_per_s)
    third = round(len(failures) / 3)
    thirds = {"middle": failures[third:-third], "high": failures[-third:], "low": failures[:third]}
    return _hold_out_each(thirds, fit.modified, level)


def compare_groups(
    groups: Mapping[str, Sequence[Specimen]], *, modified: bool = False, level: float = LEVEL
) -> Comparison:
    if len(groups) < 2:
        raise AnalysisError("a comparison needs at least 2 groups, and all these tests are in one")
    return Comparison(
        own_fits={name: _fit_if_possible(group, modified) for name, group in groups.items()},
        held_out=_hold_out_each(groups, modified, level),
        p_value=_one_line_p_value([[s for s in group if s.failed] for group in groups.values()], modified),
    )


def _hold_out_each(groups: Mapping[str, Sequence[Specimen]], modified: bool, level: float) -> list[HeldOut]:
    results = []
    for name, group in groups.items():
        fit = _fit_if_possible([s for other in groups if other != name for s in groups[other]], modified)
        can_score = any(specimen.failed for specimen in group)
        results.append(HeldOut(name, fit, fit.score(group, level) if fit and can_score else None))
    return results


def _fit_if_possible(specimens: Sequence[Specimen], modified: bool) -> MonkmanGrant | None:
    try:
        return fit_monkman_grant(specimens, modified=modified)
    except AnalysisError:
        return None


def _one_line_p_value(groups: Sequence[Sequence[Specimen]], modified: bool) -> float | None:
    pooled = [specimen for group in groups for specimen in group]
    together, shared_terms = _misfit(pooled, modified)
    apart, own_terms = np.sum([_misfit(group, modified) for group in groups if group], axis=0)
    extra, spare = own_terms - shared_terms, len(pooled) - own_terms
    if extra < 1 or spare < 1 or apart == 0:
        return None
    return float(fdtrc(extra, spare, max(together - apart, 0) / extra / (apart / spare)))


def _misfit(failures: Sequence[Specimen], modified: bool) -> tuple[float, int]:
    """The sum of squares about a line, and how many terms that line has: one, through a single rate."""
    x, y = logarithms(failures, modified=modified)
    terms = np.vander(x, 2)
    coefficients, _, rank, _ = np.linalg.lstsq(terms, y)
    return float(np.sum((y - terms @ coefficients) ** 2)), int(rank)
