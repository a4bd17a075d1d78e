"""Which mail an alert calls for next, and when. These rules are what keeps people reading their mail."""

from dataclasses import replace
from typing import NamedTuple

from alerts.notice import Notice, Severity
from alerts.policy import Policy
from alerts.records import Alert, State

# Trouble that comes back within this time is the same alert.
RETURN_WINDOW_S = 12 * 3600.0
# How long a returned fault must last to be mailed again, by how often it has been mailed already.
FAULT_RETURN_WAITS_S = (1800.0, 2 * 3600.0, 8 * 3600.0)
# The same for `possible_failure`, which a loose plug can raise all day, but which may be true each time.
POSSIBLE_FAILURE_RETURN_WAITS_S = (0.0, 0.0, 60.0, 600.0, 3600.0)
# A fault too brief to outlast the grouping window is mailed all the same once it has come back this often.
BRIEF_RETURNS = 2
# Enough for the instruments behind one dead hub to time out together.
CRITICAL_GROUP_WAIT_S = 5.0


class Step(NamedTuple):
    """A mail may join a group from `ready_at`, and goes out by `due_at`."""

    state: State
    ready_at: float
    due_at: float


def next_step(alert: Alert, policy: Policy) -> Step | None:
    if alert.resolved_at is not None:
        if not alert.mail_owed:
            return None
        # An all-clear that has proved wrong once waits until the trouble has really gone.
        wait_s = policy.all_clear_after_s if alert.openings_mailed <= 1 else RETURN_WINDOW_S
        return Step(
            State.RESOLVED, alert.resolved_at + wait_s, alert.resolved_at + wait_s + policy.group_wait_s
        )
    if alert.mail_owed:
        ready_at = alert.opened_at + _return_wait_s(alert)
        return Step(State.RAISED, ready_at, ready_at + _group_wait_s(alert, policy))
    return _follow_up(alert, policy)


def _return_wait_s(alert: Alert) -> float:
    doubtful = alert.notice.kind == "possible_failure"
    if alert.is_news or (alert.notice.warns_of_failure and not doubtful):
        return 0.0
    waits_s = POSSIBLE_FAILURE_RETURN_WAITS_S if doubtful else FAULT_RETURN_WAITS_S
    return waits_s[min(alert.openings_mailed, len(waits_s)) - 1]


def _group_wait_s(alert: Alert, policy: Policy) -> float:
    if alert.notice.warns_of_failure or (alert.mails == 0 and alert.returns >= BRIEF_RETURNS):
        return 0.0
    if alert.notice.severity is Severity.CRITICAL:
        return min(policy.group_wait_s, CRITICAL_GROUP_WAIT_S)
    return policy.group_wait_s


def _follow_up(alert: Alert, policy: Policy) -> Step | None:
    if alert.mailed_at is None or alert.acknowledged_at is not None or alert.notice.severity is Severity.INFO:
        return None
    steps = []
    if alert.escalated_at is None and policy.escalates(alert.notice):
        since = alert.mailed_at if alert.reminders == 0 else alert.opened_at
        steps.append((since + policy.escalate_after_s, State.ESCALATED))
    # After the failure there is nothing left to save.
    if alert.reminders < policy.max_reminders and alert.notice.kind != "failed":
        steps.append((alert.mailed_at + policy.remind_after_s * 2**alert.reminders, State.REMINDER))
    if not steps:
        return None
    due_at, state = min(steps)
    return Step(state, due_at, due_at)


def after_mail(alert: Alert, state: State, now: float) -> Alert:
    heard = None if state is State.RESOLVED else alert.notice.severity.value
    alert = replace(alert, mails=alert.mails + 1, mail_owed=False, mailed_severity=heard)
    if state is State.RAISED:
        return replace(alert, mailed_at=now, reminders=0, openings_mailed=alert.openings_mailed + 1)
    if state is State.REMINDER:
        return replace(alert, mailed_at=now, reminders=alert.reminders + 1)
    if state is State.ESCALATED:
        return replace(alert, escalated_at=now)
    return alert


def after_repeat(alert: Alert, notice: Notice, now: float) -> Alert:
    """The alert raised once more. While it is open its severity only rises, or noise would mail."""
    if alert.is_open and notice.severity.rank <= alert.notice.severity.rank:
        return replace(alert, notice=replace(notice, severity=alert.notice.severity), worded_at=now)
    return replace(
        alert,
        notice=notice,
        opened_at=now,
        worded_at=now,
        returns=alert.returns + (not alert.is_open),
        mail_owed=True,
        acknowledged_at=None,
        acknowledged_by=None,
        resolved_at=None,
        resolution="",
    )


def is_over(alert: Alert, now: float) -> bool:
    """Whether the same trouble would now be a new alert."""
    return (
        alert.resolved_at is not None and not alert.mail_owed and now >= alert.resolved_at + RETURN_WINDOW_S
    )
