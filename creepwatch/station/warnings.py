"""The wording of the failure warnings."""

from collections.abc import Callable, Iterator

from alerts.notice import AlertKey, Notice, Severity
from creepwatch.outlook import TimeLeft, say_basis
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
        left = self._time_left(update)
        lead_s = max(self._test.setup.warn_before_s, self._test.setup.warn_fraction * update["t_s"])
        if left.best_s is None or left.not_before:
            headline = "tertiary creep has begun; time left not known yet"
            meaning = "How long is left cannot be said yet. Another mail follows when failure is near."
        elif (left.lo_s or 0) > lead_s:
            headline = f"tertiary creep has begun, but the end is not near: {left.in_words()}"
            meaning = "Failure is not near yet. Another mail follows when it is."
        else:
            headline = f"tertiary creep has begun; {left.in_words()}"
            meaning = "Failure is near."
        text = f"The creep rate of {self._test.name} has passed its minimum and is rising. {meaning}"
        return self._notice("tertiary_onset", Severity.WARNING, headline, text, update)

    def failure_soon(self, update: Update) -> Notice:
        outlook = self._time_left(update).in_words()
        text = f"{self._test.name} is about to fail. The forecast is {outlook}."
        return self._notice("failure_soon", Severity.CRITICAL, outlook, text, update)

    def failed(self, update: Update | None, unseen: tuple[float, float] | None) -> Notice:
        test = self._test
        failed_at, time_zero = test.failed_at or 0, test.time_zero or 0
        if unseen:
            since, until = unseen
            when = (
                f"between {self._local_time(since)} and {self._local_time(until)}, while nothing was recorded"
            )
            after = f"between {say_duration(since - time_zero)} and {say_duration(until - time_zero)} after loading"
        else:
            when = f"at {self._local_time(failed_at)}"
            after = (
                f"after {say_duration(failed_at - time_zero)} under load"
                if failed_at > time_zero
                else "while being loaded"
            )
        return self._notice(
            "failed",
            Severity.CRITICAL,
            f"failed {after}",
            f"{test.name} failed {when}.",
            update,
            forecast=False,
        )

    def possible_failure(self, torn_at: float, load_lost: bool, update: Update | None) -> Notice:
        text = (
            f"All deformation sensors of {self._test.name} have been out of range since {self._local_time(torn_at)}, "
            f"though their instrument answers.{' The load has gone too.' * load_lost} A breaking specimen does that, "
            "and so does a torn cable. Recording goes on. Look at the rig, and if the specimen has broken, "
            f"run `creepwatch stop {self._test.rig} --failed`."
        )
        headline = "may have failed: all deformation sensors are out of range"
        return self._notice("possible_failure", Severity.CRITICAL, headline, text, update, forecast=False)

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
        facts = list(self._specimen_facts())
        if update:
            facts += self._curve_facts(update)
        if update and forecast:
            facts += self._forecast_facts(update)
            text = "\n\n".join([text, *update.get("cautions", ())])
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
            yield "Secondary creep rate", f"{update['min_rate_per_s']:.2e} /s"
        if update.get("onset_s"):
            yield "Onset of tertiary creep", f"{say_duration(update['onset_s'])} after loading"

    def _forecast_facts(self, update: Update) -> Iterator[tuple[str, str]]:
        time_zero = self._test.time_zero or 0
        if update.get("rate_per_s"):
            yield "Creep rate now", f"{update['rate_per_s']:.2e} /s"
        yield "Time under load", say_duration(update["t_s"])
        if update.get("failure_s") and not update.get("not_before"):
            yield "Failure expected", self._local_time(time_zero + update["failure_s"])
        if update.get("failure_lo_s"):
            yield "Unlikely before", self._local_time(time_zero + update["failure_lo_s"])
        if basis := say_basis(update):
            yield "Forecast rests on", basis
        if update.get("mg_failure_s"):
            yield "Life by Monkman-Grant alone", say_duration(update["mg_failure_s"])
