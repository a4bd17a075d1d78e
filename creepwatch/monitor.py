"""Records in, updates and alerts out: the one path that the daemon and `replay` share."""

from copy import copy
from typing import Any

from numpy.typing import ArrayLike

from alerts.creep_rules import CreepRules
from analysis.errors import AnalysisError
from analysis.life.model import LifeModel
from analysis.online.tracker import Tracker, TrackerSettings


class Monitor:
    """Follows one creep test."""

    def __init__(
        self,
        model: LifeModel | None = None,
        *,
        warn_before_s: float = 86400.0,
        warn_fraction: float = 0.05,
        disturbance_period_s: float = 86400.0,
        failure_strain: float | None = None,
    ) -> None:
        self._tracker = Tracker(TrackerSettings(disturbance_period_s), model, failure_strain)
        self._rules = CreepRules(warn_before_s, warn_fraction)

    def feed(
        self,
        t_s: ArrayLike,
        strain: ArrayLike,
        stress_MPa: ArrayLike | None = None,
        temperature_degC: ArrayLike | None = None,
    ) -> list[dict[str, Any]]:
        """A line for each update these records bring, with the `alerts` raised and those `withdrawn`."""
        lines = []
        for update in self._tracker.feed(t_s, strain, stress_MPa, temperature_degC):
            raised, withdrawn = self._rules.update(update)
            near = self._rules.is_near(update)
            lines.append(update.as_dict() | {"failure_near": near, "alerts": raised, "withdrawn": withdrawn})
        return lines

    @property
    def open_alerts(self) -> list[str]:
        """The kinds that were raised, and not withdrawn since."""
        return list(self._rules.state()["open"])

    def state(self) -> dict[str, Any]:
        """Plain JSON values of a bounded size, for `restore`."""
        return {"tracker": self._tracker.state(), "rules": self._rules.state()}

    def restore(self, state: dict[str, Any]) -> None:
        """Raises AnalysisError for a state that is damaged or of another version, and changes nothing."""
        if not all(isinstance(state.get(part), dict) for part in ("tracker", "rules")):
            raise AnalysisError("This is not a monitor's saved state. Feed it the test's records again.")
        rules = copy(self._rules)
        try:
            rules.restore(state["rules"])
        except (KeyError, TypeError) as error:
            raise AnalysisError("The alerts' saved state is damaged. Feed it the records again.") from error
        self._tracker.restore(state["tracker"])
        self._rules = rules
