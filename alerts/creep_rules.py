"""Which of a creep test's updates call for an alert."""

from typing import Any, NamedTuple, Protocol

TERTIARY_ONSET, FAILURE_SOON, FAILED = "tertiary_onset", "failure_soon", "failed"

# A warning is withdrawn once failure has stayed two lead times away while the test grew a quarter older.
CLEAR_LEADS = 2.0
CLEAR_FOR = 0.25
LATE_IN_LIFE = 0.5


class CreepUpdate(Protocol):
    @property
    def t_s(self) -> float: ...
    @property
    def stage(self) -> str: ...
    @property
    def onset_s(self) -> float | None: ...
    @property
    def failure_lo_s(self) -> float | None: ...
    @property
    def failure_hi_s(self) -> float | None: ...
    @property
    def not_before(self) -> bool: ...


class Verdict(NamedTuple):
    raised: list[str]
    withdrawn: list[str]


class CreepRules:
    """Raises each kind once, and again only after it was withdrawn. `failed` is never withdrawn."""

    def __init__(self, warn_before_s: float = 86400.0, warn_fraction: float = 0.05) -> None:
        self._warn_before_s, self._warn_fraction = warn_before_s, warn_fraction
        self._open: list[str] = []
        self._last_near_s = 0.0

    def lead_time_s(self, t_s: float) -> float:
        return max(self._warn_before_s, self._warn_fraction * t_s)

    def update(self, update: CreepUpdate) -> Verdict:
        if update.stage == "failed":
            wanted = [*self._open, FAILED] if FAILED not in self._open else self._open
        else:
            holds = {TERTIARY_ONSET: update.onset_s is not None, FAILURE_SOON: self._is_soon(update)}
            wanted = [kind for kind, held in holds.items() if held]
        before, self._open = self._open, wanted
        return Verdict([k for k in wanted if k not in before], [k for k in before if k not in wanted])

    def is_near(self, update: CreepUpdate) -> bool | None:
        """Whether failure is within the lead time, after `update`. None where that cannot be said."""
        if update.stage == "failed":
            return None
        if FAILURE_SOON in self._open:
            return True
        early_s = update.failure_lo_s
        return False if early_s is not None and early_s - update.t_s > self.lead_time_s(update.t_s) else None

    def state(self) -> dict[str, Any]:
        return {"open": list(self._open), "last_near_s": self._last_near_s}

    def restore(self, state: dict[str, Any]) -> None:
        self._open, self._last_near_s = list(state["open"]), state["last_near_s"]

    def _is_soon(self, update: CreepUpdate) -> bool:
        lead_s = self.lead_time_s(update.t_s)
        early_s = update.failure_lo_s
        if FAILURE_SOON not in self._open:
            self._last_near_s = update.t_s
            return early_s is not None and early_s - update.t_s <= lead_s and _is_founded(update)
        if early_s is not None and early_s - update.t_s <= CLEAR_LEADS * lead_s:
            self._last_near_s = update.t_s
        return update.t_s <= (1 + CLEAR_FOR) * self._last_near_s


def _is_founded(update: CreepUpdate) -> bool:
    """Before tertiary creep, an early bound may be near only because little is known."""
    if update.not_before:
        return False
    late_s = update.failure_hi_s
    return update.stage == "tertiary" or (late_s is not None and update.t_s >= LATE_IN_LIFE * late_s)
