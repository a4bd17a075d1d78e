"""The life cycle of alerts: raised, reminded, escalated, acknowledged, silenced, resolved."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from alerts import schedule
from alerts.errors import AlertError
from alerts.messages import announcements, messages_about
from alerts.notice import FAILURE_WARNINGS, SILENCEABLE, AlertKey, Notice
from alerts.outbox import Outbox
from alerts.policy import Policy
from alerts.records import Alert, Journal, Message, Silence, State, moved, new_id

log = logging.getLogger(__name__)

# A forecast rewords its alert with every record. The journal needs that only now and then.
REWORDING_SAVED_EVERY_S = 60


class AlertCenter:
    """Decides what is mailed, and puts it in `outbox`. Thread-safe, and never waits for network or disk.

    Memory is authoritative and the journal follows, so mail goes on when the disk is full. `policy` may be
    replaced at any time.
    """

    def __init__(
        self,
        policy: Policy,
        journal: Journal,
        now: Callable[[], float],
        alerts: Iterable[Alert] = (),
        silences: Iterable[Silence] = (),
        messages: Iterable[Message] = (),
    ) -> None:
        self.policy = policy
        self.outbox = Outbox(journal, now, messages)
        self._journal = journal
        self._now = now
        self._lock = self.outbox.changed
        by_precedence = sorted(alerts, key=lambda alert: (alert.is_open, alert.raised_at))
        self._alerts: dict[AlertKey, Alert] = {alert.notice.key: alert for alert in by_precedence}
        self._silences = {silence.id: silence for silence in silences}

    def raise_alert(self, notice: Notice) -> Alert:
        """Open an alert, or reword the one that is open. A failure warning is in the outbox on return."""
        with self._lock:
            now = self._now()
            known = self._alerts.get(notice.key)
            if known and (known.is_open or self._is_return(known, notice, now)):
                alert = schedule.after_repeat(known, notice, now)
            else:
                known, alert = None, Alert(new_id(), notice, now, now, now)
            if known and known.is_open and known.notice.severity is alert.notice.severity:
                self._reword(known, alert)
                return alert
            level = logging.WARNING if notice.warns_of_failure else logging.INFO
            log.log(level, "Alert %s: %r", notice.kind, notice.summary)
            self._keep(alert)
            step = schedule.next_step(alert, self.policy)
            if notice.warns_of_failure and step and step.due_at <= now:
                self._mail([alert], step.state, now)
            return self._alerts[notice.key]

    def resolve(
        self, kind: str, rig: str | None = None, about: str = "", *, text: str = "", mail: bool = True
    ) -> Alert | None:
        """Close the alert if it is open. The all-clear, with `text`, goes once the trouble stays away."""
        with self._lock:
            alert = self._alerts.get((kind, rig, about))
            if alert is None or not alert.is_open:
                return None
            log.info("Resolved %s: %r", kind, alert.notice.summary)
            owed = mail and alert.mailed_severity is not None
            return self._keep(replace(alert, resolved_at=self._now(), resolution=text, mail_owed=owed))

    def acknowledge(self, alert_id: str, who: str) -> Alert:
        """End the reminders and the escalation of an open alert."""
        with self._lock:
            for alert in self.open_alerts():
                if alert.id == alert_id:
                    if alert.acknowledged_at is not None:
                        return alert
                    return self._keep(replace(alert, acknowledged_at=self._now(), acknowledged_by=who))
        raise AlertError(f"No open alert has the id {alert_id!r}. It may have been resolved.")

    def silence(
        self,
        duration_s: float,
        who: str,
        *,
        kinds: Iterable[str] = (),
        rig: str | None = None,
        reason: str = "",
    ) -> Silence:
        """Hold back mail for a time. What is still open at the end is mailed then."""
        kinds = tuple(kinds)
        for kind in kinds:
            if kind in FAILURE_WARNINGS:
                raise AlertError(
                    f"{kind} is a failure warning, and cannot be silenced. Acknowledge it instead."
                )
            if kind not in SILENCEABLE:
                raise AlertError(
                    f"{kind!r} cannot be silenced. Choose from {', '.join(sorted(SILENCEABLE))}."
                )
        if not 0 < duration_s < math.inf:
            raise AlertError("A silence needs a duration greater than zero, and an end.")
        with self._lock:
            now = self._now()
            return self._keep_silence(Silence(new_id(), kinds, rig, now, now + duration_s, who, reason))

    def end_silence(self, silence_id: str) -> None:
        with self._lock:
            if silence_id not in self._silences:
                raise AlertError(f"No silence has the id {silence_id!r}. It may have ended.")
            self._journal.save_silence(replace(self._silences.pop(silence_id), until=self._now()))

    def announce(self, notice: Notice) -> None:
        """Send a mail that has no life cycle, such as the digest."""
        with self._lock:
            if not self.is_silenced(notice):
                for message in announcements(notice, self.policy, self._now()):
                    self.outbox.post(message)

    def move_times(self, shift_s: float, since: float = -math.inf) -> None:
        """Call this when `now` has jumped, or all that waits would wait that much longer or shorter."""
        with self._lock:
            for alert in list(self._alerts.values()):
                self._keep(moved(alert, shift_s, since))
            for silence in list(self._silences.values()):
                self._keep_silence(moved(silence, shift_s, since))
            self.outbox.retry_now()

    def tick(self) -> None:
        """Write the mails that have fallen due. Call it every second or so."""
        with self._lock:
            now = self._now()
            self._forget_the_past(now)
            groups: dict[State, list[Alert]] = defaultdict(list)
            due = set()
            for alert in list(self._alerts.values()):
                step = schedule.next_step(alert, self.policy)
                if step is None or step.ready_at > now:
                    continue
                if self.is_silenced(alert.notice):
                    if step.state is State.RESOLVED:
                        self._keep(replace(alert, mail_owed=False))
                elif alert.notice.warns_of_failure:
                    self._mail([alert], step.state, now)
                else:
                    groups[step.state].append(alert)
                    if step.due_at <= now:
                        due.add(step.state)
            for state in sorted(due):
                self._mail(groups[state], state, now)

    def open_alerts(self) -> list[Alert]:
        """The most severe first, and among those the oldest."""
        with self._lock:
            alerts = [alert for alert in self._alerts.values() if alert.is_open]
        return sorted(alerts, key=lambda alert: (-alert.notice.severity.rank, alert.raised_at))

    def silences(self) -> list[Silence]:
        with self._lock:
            now = self._now()
            return [silence for silence in self._silences.values() if silence.until > now]

    def is_silenced(self, notice: Notice) -> bool:
        return any(silence.covers(notice) for silence in self.silences())

    @staticmethod
    def _is_return(resolved: Alert, notice: Notice, now: float) -> bool:
        return resolved.notice.test_id == notice.test_id and not schedule.is_over(resolved, now)

    def _reword(self, before: Alert, after: Alert) -> None:
        self._alerts[after.notice.key] = after
        if before.worded_at // REWORDING_SAVED_EVERY_S != after.worded_at // REWORDING_SAVED_EVERY_S:
            self._journal.save_alert(after)

    def _mail(self, alerts: Sequence[Alert], state: State, now: float) -> None:
        # Messages are saved first: a kill in between leaves the mail owed, and its id prevents a double.
        for message in messages_about(alerts, state, self.policy, now):
            self.outbox.post(message)
        for alert in alerts:
            self._keep(schedule.after_mail(alert, state, now))

    def _keep(self, alert: Alert) -> Alert:
        self._alerts[alert.notice.key] = alert
        self._journal.save_alert(alert)
        return alert

    def _keep_silence(self, silence: Silence) -> Silence:
        self._silences[silence.id] = silence
        self._journal.save_silence(silence)
        return silence

    def _forget_the_past(self, now: float) -> None:
        self._alerts = {key: alert for key, alert in self._alerts.items() if not schedule.is_over(alert, now)}
        self._silences = {silence.id: silence for silence in self.silences()}
