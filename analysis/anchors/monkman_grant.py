"""The Monkman-Grant relation, rate · life^n = C, and its modified form with life / failure strain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.anchors.censored import fit_censored_line
from analysis.anchors.series import Specimen, mixed_temperatures, not_failed, require_failures
from analysis.arrays import Floats
from analysis.errors import AnalysisError
from analysis.estimate import LEVEL, Estimate
from analysis.least_squares import root_mean_square
from analysis.regression import Line, t_factor

MIN_FAILURES = 3  # two for the line and one for its scatter
STABLE_DECADES = 4  # the span of rates that the paper found a stable fit to need
POOR_R_SQUARED = 0.8


@dataclass(frozen=True)
class Score:
    """How well a fit predicts some failures."""

    failures: int
    rmse_s: float
    nrmse: float | None  # RMSE over the range of their lives
    life_ratio: float  # geometric mean of actual over predicted life
    inside_bounds: int


@dataclass(frozen=True)
class MonkmanGrant:
    """`line` regresses ln life (over the failure strain, if `modified`) on ln rate."""

    line: Line
    modified: bool
    specimens: tuple[Specimen, ...]

    @property
    def rate_decades(self) -> float:
        return float(np.ptp(np.log10([s.min_rate_per_s for s in self.specimens if s.failed])))

    def exponent(self, level: float = LEVEL) -> Estimate:
        """n, which is positive: the paper's Eq. 2 uses the same letter for −n."""
        return Estimate(self.line.slope, *self.line.slope_interval(level)).times(-1).reciprocal()

    def constant(self, level: float = LEVEL) -> Estimate:
        """C, with lives in seconds."""
        log_constant = -self.line.intercept / self.line.slope
        error = self.line.confidence_se(log_constant) / abs(self.line.slope)
        return Estimate.around(log_constant, t_factor(level, self.line.degrees_of_freedom) * error).exp()

    def life_s(
        self,
        rate_per_s: float,
        failure_strain: float | None = None,
        level: float = LEVEL,
        *,
        scatter: bool = True,
    ) -> Estimate:
        """With prediction bounds for one specimen, or without `scatter` confidence bounds for the median."""
        x = math.log(rate_per_s)
        interval = self.line.prediction_interval if scatter else self.line.confidence_interval
        life = Estimate(self.line.at(x), *interval(x, level)).exp()
        if not self.modified:
            return life
        if failure_strain is None:
            raise AnalysisError("the modified Monkman-Grant relation needs the strain at failure")
        return life.times(failure_strain)

    def score(self, specimens: Sequence[Specimen], level: float = LEVEL) -> Score:
        failures = [specimen for specimen in specimens if specimen.failed]
        lives = np.array([specimen.life_s for specimen in failures])
        forecasts = [self.life_s(s.min_rate_per_s, s.failure_strain, level) for s in failures]
        predicted = np.array([forecast.value for forecast in forecasts])
        rmse_s = root_mean_square(lives - predicted)
        return Score(
            failures=len(failures),
            rmse_s=rmse_s,
            nrmse=rmse_s / float(np.ptp(lives)) if np.ptp(lives) > 0 else None,
            life_ratio=float(np.exp(np.mean(np.log(lives / predicted)))),
            inside_bounds=sum(f.low <= s.life_s <= f.high for f, s in zip(forecasts, failures, strict=True)),
        )

    def doubts(self) -> list[str]:
        doubts = []
        if self.rate_decades < STABLE_DECADES:
            doubts.append(
                f"The failures' rates span {self.rate_decades:.1f} orders of magnitude, and a stable "
                f"Monkman-Grant fit needs {STABLE_DECADES}. Tests at lower loads help most."
            )
        if self.line.r_squared < POOR_R_SQUARED:
            doubts.append(
                f"The Monkman-Grant fit is poor (R² {self.line.r_squared:.2f}): check the rates' unit, "
                "and that the tests are of one material."
            )
        if not self.modified and (temperatures := mixed_temperatures(self.specimens)):
            doubts.append(f"The tests were made at {temperatures}, and one line may not serve them all.")
        return doubts


def logarithms(specimens: Sequence[Specimen], *, modified: bool) -> tuple[Floats, Floats]:
    """The relation's x and y for each test."""
    x, y = np.log([[s.min_rate_per_s for s in specimens], [s.life_s for s in specimens]])
    if not modified:
        return x, y
    strains = np.array([specimen.failure_strain or np.nan for specimen in specimens])
    running = not_failed(specimens)
    if not (strains[~running] > 0).all():
        raise AnalysisError("the modified Monkman-Grant relation needs each failed test's strain at failure")
    # The largest strain seen at a failure makes the weakest claim for a test that still runs.
    return x, y - np.log(np.where(running, strains[~running].max(), strains))


def fit_monkman_grant(specimens: Sequence[Specimen], *, modified: bool = False) -> MonkmanGrant:
    """Tests that have not failed enter as censored: all they say is that their life is longer."""
    require_failures(specimens, MIN_FAILURES, "a Monkman-Grant fit")
    if len({specimen.min_rate_per_s for specimen in specimens if specimen.failed}) == 1:
        raise AnalysisError("a Monkman-Grant fit needs failures at different rates, and these all have one")
    line = fit_censored_line(*logarithms(specimens, modified=modified), not_failed(specimens).astype(float))
    if line.slope >= 0:
        raise AnalysisError(
            "these lives do not fall as the rate rises, so Monkman-Grant does not hold for them"
        )
    return MonkmanGrant(line, modified, tuple(specimens))
