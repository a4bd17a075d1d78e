"""Raises, rewords and withdraws the warnings that a test may be about to fail, or may have."""

import math

from alerts.notice import Notice
from creepwatch.quantities import say_duration
from creepwatch.station.logbook import Logbook
from creepwatch.station.tracking import Update
from creepwatch.station.warnings import FailureWarnings
from creepwatch.store.entities import CreepTest

# Of the age. A warning that a redone analysis has not raised again by then would swallow the true one.
CONFIRM_WITHIN = 1.05


class Warner:
    def __init__(self, test: CreepTest, logbook: Logbook) -> None:
        self.wording = FailureWarnings(test, logbook.local_time)
        self._test = test
        self._logbook = logbook
        self._confirm_by_s = math.inf

    def resume(self) -> None:
        self._confirm_by_s = CONFIRM_WITHIN * (self._test.elapsed_s(self._logbook.now()) or 0)

    def follow(self, update: Update, upheld: list[str]) -> None:
        """`upheld` are the kinds that the analysis has raised, and not withdrawn since."""
        logbook, wording = self._logbook, self.wording
        if "tertiary_onset" in update["alerts"]:
            onset_s = update["onset_s"] or update["t_s"]
            text = f"Tertiary creep set in {say_duration(onset_s)} after loading"
            time = (self._test.time_zero or 0) + onset_s
            logbook.event("onset", text, self._test, time=time, detected_s=update["t_s"])
        for kind, notice in (
            ("tertiary_onset", wording.tertiary_onset),
            ("failure_soon", wording.failure_soon),
        ):
            unconfirmed = update["t_s"] > self._confirm_by_s and kind not in upheld
            if kind in update["withdrawn"] or (unconfirmed and kind not in update["alerts"]):
                logbook.clear(wording.key(kind), "Later records no longer bear this warning out.")
            elif kind in update["alerts"] or logbook.is_open(wording.key(kind)):
                logbook.alert(notice(update))

    @property
    def has_warned_of_possible_failure(self) -> bool:
        return self._logbook.is_open(self.wording.key("possible_failure"))

    def sensors_torn(self, torn_at: float, load_lost: bool, latest: Update | None) -> None:
        self._watch_possible_failure(self.wording.sensors_torn(torn_at, load_lost, latest))

    def load_went_unseen(self, latest: Update | None) -> None:
        self._watch_possible_failure(self.wording.load_went_unseen(latest))

    def no_sign_of_failure(self) -> None:
        self._watch_possible_failure(None)

    def _watch_possible_failure(self, notice: Notice | None) -> None:
        self._logbook.watch(self.wording.key("possible_failure"), notice, raise_after_s=0, clear_after_s=60)
