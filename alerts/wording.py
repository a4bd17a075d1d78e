"""Turns the alerts that share a mail into the one notice that it carries."""

from collections.abc import Sequence
from dataclasses import replace

from alerts.notice import Notice
from alerts.records import Alert, State

# A reminder's figures are called old beyond this age.
FRESH_S = 15 * 60.0
MAX_RIGS_IN_HEADLINE = 3


def span(seconds: float) -> str:
    for unit, unit_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{seconds:.0f} s"


def notice_for(alerts: Sequence[Alert], state: State, now: float) -> Notice:
    return _single(alerts[0], state, now) if len(alerts) == 1 else _group(alerts, state, now)


def _single(alert: Alert, state: State, now: float) -> Notice:
    notice = alert.notice
    if alert.resolved_at is not None:
        lasted = span(alert.resolved_at - alert.raised_at)
        text = f"This ended {span(now - alert.resolved_at)} ago, {lasted} after it began."
        return replace(notice, text=_paragraphs(alert.resolution, text, _returns(alert)), facts=())
    old = now - alert.worded_at > FRESH_S
    age = span(now - alert.worded_at)
    as_of = f", as of {age} ago" if old and notice.warns_of_failure else ""
    return replace(
        notice,
        headline=notice.headline + as_of,
        text=_paragraphs(
            _unanswered(alert, state, now),
            notice.text,
            _returns(alert),
            f"The figures are from {age} ago." if old and notice.facts else "",
        ),
    )


def _group(alerts: Sequence[Alert], state: State, now: float) -> Notice:
    # A dead instrument explains its sensors' faults, so it leads among its equals.
    ordered = sorted(
        alerts, key=lambda each: (-each.notice.severity.rank, each.notice.kind != "instrument_fault")
    )
    lead = _single(ordered[0], state, now)
    others = [alert.notice for alert in ordered[1:]]
    rigs = list(dict.fromkeys(notice.rig for notice in others if notice.rig not in (None, lead.rig)))
    headline = f"{lead.headline}, and {len(others)} more"
    if len(rigs) > MAX_RIGS_IN_HEADLINE:
        headline += f" on {len(rigs)} {'other ' if lead.rig else ''}rigs"
    elif rigs:
        headline += f" ({', '.join(map(str, rigs))})"
    listed = tuple((f"Also, {notice.rig or 'the station'}", notice.headline) for notice in others)
    return replace(lead, headline=headline, facts=(*lead.facts, *listed))


def _unanswered(alert: Alert, state: State, now: float) -> str:
    if state is State.RAISED:
        return ""
    return f"This has been open for {span(now - alert.opened_at)}, and nobody has acknowledged it."


def _returns(alert: Alert) -> str:
    if alert.returns == 0:
        return ""
    times = "once" if alert.returns == 1 else f"{alert.returns} times"
    if alert.is_open and not alert.notice.warns_of_failure:
        return f"It has cleared and come back {times}. Further returns are mailed only if they last."
    return f"It has cleared and come back {times}."


def _paragraphs(*paragraphs: str) -> str:
    return "\n\n".join(filter(None, paragraphs))
