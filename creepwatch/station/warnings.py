"""The wording of the failure warnings."""

from collections.abc import Callable, Iterator

from alerts.creep_rules import CreepRules
from alerts.notice import AlertKey, Notice, Severity
from creepwatch.outlook import TimeLeft, say_basis, say_failure_in_gap
from creepwatch.quantities import say_duration
from creepwatch.station.tracking import Update
from creepwatch.store.entities import CreepTest


class FailureWarnings:
    def __init__(self, test: CreepTest, local_time: Callable[[float], str]) -> None:
        self._test = test
        self._local_time = local_time

    def key(self, kind: str) -> AlertKey:
        return kind, self._test.rig, str(self._test.id)

    def tertiary_onset(self, update: Update) -> Notice:
        left, lead_s = self._time_left(update), self._lead_s(update)
        follows = f"Another mail follows when failure is forecast within {say_duration(lead_s)}."
        if left.best_s is None or left.not_before:
            outlook = left.in_words() if left.lo_s else "time left not known yet"
            meaning = f"Whether failure is near cannot be said yet. {follows}"
        elif (left.lo_s or 0) > lead_s:
            outlook = left.in_words().replace("failure in", "failure not near: in")
            meaning = f"Failure is not near yet. {follows}"
        else:
            outlook = left.in_words()
            meaning = "Failure is near." if left.best_s <= lead_s else "Failure may be near."
        text = f"The creep rate of {self._test.name} has passed its minimum and is rising. {meaning}"
        return self._notice("tertiary_onset", Severity.WARNING, f"tertiary creep; {outlook}", text, update)

    def failure_soon(self, update: Update) -> Notice:
        """Also words the reminders, by when the forecast may have moved away."""
        left, lead_s, name = self._time_left(update), self._lead_s(update), self._test.name
        headline = left.in_words()
        if left.best_s is None or left.not_before or (left.lo_s or 0) > lead_s:
            headline = f"failure warning stands; now {headline if left.lo_s else 'no forecast'}"
            text = (
                f"The forecast no longer shows that {name} is about to fail. "
                "The warning is withdrawn if that stays so."
            )
        else:
            verb = "is expected to" if left.best_s <= lead_s else "may"
            text = (
                f"{name} {verb} fail within {say_duration(lead_s)}. "
                "Now is the time for whatever must be done or watched before it breaks."
            )
        return self._notice("failure_soon", Severity.CRITICAL, headline, text, update)

    def failed(self, update: Update | None, unseen: tuple[float, float] | None) -> Notice:
        test = self._test
        failed_at, time_zero = test.failed_at or 0, test.time_zero or 0
        if unseen:
            since, until = unseen
            when = (
                f"between {self._local_time(since)} and {self._local_time(until)}, while nothing was recorded"
            )
            after = say_failure_in_gap(max(0, since - time_zero), until - time_zero)
        else:
            when = f"at {self._local_time(failed_at)}"
            after = (
                f"after {say_duration(failed_at - time_zero)} under load"
                if failed_at > time_zero
                else "while being loaded"
            )
        text = f"{test.name} failed {when}."
        return self._notice("failed", Severity.CRITICAL, f"failed {after}", text, update, forecast=False)

    def sensors_torn(self, torn_at: float, load_lost: bool, update: Update | None) -> Notice:
        text = (
            f"All deformation sensors of {self._test.name} have been out of range, or without signal, since "
            f"{self._local_time(torn_at)}, though their instrument answers."
            f"{' The load has gone too.' * load_lost} A breaking specimen does that, "
            "and so does a torn cable or a failed supply."
        )
        return self._possible_failure("all deformation sensors are out of range", text, update)

    def load_went_unseen(self, update: Update | None) -> Notice:
        text = (
            f"The load on {self._test.name} has gone, and no deformation sensor gives a value. "
            "A breaking specimen lets go of its load, and so does a failed pump or seal."
        )
        return self._possible_failure("the load has gone, and the deformation cannot be read", text, update)

    def _possible_failure(self, sign: str, text: str, update: Update | None) -> Notice:
        text += (
            " Recording goes on. Look at the rig, and if the specimen has broken, "
            f"run `creepwatch stop {self._test.rig} --failed`."
        )
        headline = f"may have failed: {sign}"
        return self._notice("possible_failure", Severity.CRITICAL, headline, text, update, forecast=False)

    def _lead_s(self, update: Update) -> float:
        setup = self._test.setup
        return CreepRules(setup.warn_before_s, setup.warn_fraction).lead_time_s(update["t_s"])

    def _time_left(self, update: Update) -> TimeLeft:
        return TimeLeft.of(self._test, update, (self._test.time_zero or 0) + update["t_s"])

    def _notice(
        self,
        kind: str,
        severity: Severity,
        headline: str,
        text: str,
        update: Update | None,
        *,
        forecast: bool = True,
    ) -> Notice:
        facts: list[tuple[str, str]] = []
        if update and forecast:
            facts += self._forecast_facts(update)
            text = "\n\n".join([text, *(f"Caution: {each}" for each in update.get("cautions", ()))])
        if update:
            facts += self._curve_facts(update)
        facts += self._specimen_facts()
        return Notice(
            kind, severity, headline, *self.key(kind)[1:], text, tuple(facts), test_id=self._test.id
        )

    def _specimen_facts(self) -> Iterator[tuple[str, str]]:
        test = self._test
        yield "Test", test.name + " (simulated)" * test.setup.simulated
        if test.specimen.material:
            yield "Material", test.specimen.material
        if load_N := test.specimen.load_N or test.held_load_N:
            level = test.specimen.load_level
            yield "Load", f"{load_N / 1000:.4g} kN" + (f" ({100 * level:.0f} % of capacity)" if level else "")
        if test.time_zero:
            yield "Loaded", self._local_time(test.time_zero)

    @staticmethod
    def _curve_facts(update: Update) -> Iterator[tuple[str, str]]:
        if update.get("min_rate_per_s"):
            steady = update["stage"] == "secondary" or update.get("onset_s")
            yield (
                "Secondary creep rate" if steady else "Lowest creep rate",
                f"{update['min_rate_per_s']:.2e} /s",
            )
        if update.get("onset_s"):
            yield "Onset of tertiary creep", f"{say_duration(update['onset_s'])} after loading"

    def _forecast_facts(self, update: Update) -> Iterator[tuple[str, str]]:
        time_zero = self._test.time_zero or 0
        best, early, late = (
            update.get(key) and self._local_time(time_zero + update[key])
            for key in ("failure_s", "failure_lo_s", "failure_hi_s")
        )
        if update.get("not_before") and early:
            yield "Failure not before", f"{early}. It may come much later."
        elif best:
            yield "Failure expected", best
            if early and late:
                yield "90 % interval", f"{early} to {late}"
        if basis := say_basis(update):
            yield "Forecast rests on", basis
        if update.get("mg_failure_s"):
            yield "Life by Monkman-Grant alone", f"{say_duration(update['mg_failure_s'])} from loading"
        yield "Time under load", say_duration(update["t_s"])
        if update.get("rate_per_s"):
            yield "Creep rate now", f"{update['rate_per_s']:.2e} /s"
