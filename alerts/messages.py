"""Addresses the outbox's messages, so that each person gets one mail with just what concerns them."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

from alerts.notice import Notice
from alerts.policy import MAIL, Policy
from alerts.records import Alert, Message, State, new_id
from alerts.wording import notice_for


def messages_about(alerts: Sequence[Alert], state: State, policy: Policy, now: float) -> list[Message]:
    audiences = [
        (alert.notice, state is State.ESCALATED or alert.escalated_at is not None) for alert in alerts
    ]
    messages = []
    for (route, indices), addresses in _share_out(audiences, policy).items():
        share = [alerts[index] for index in indices]
        # The same mail gets the same id, so one that is composed again after a kill is recognised.
        identity = repr((route, addresses, [(alert.id, alert.mails) for alert in share]))
        message_id = hashlib.sha256(identity.encode()).hexdigest()[:20]
        notice, alert_ids = notice_for(share, state, now), tuple(alert.id for alert in share)
        other_kinds = tuple(sorted({alert.notice.kind for alert in share} - {notice.kind}))
        messages.append(
            Message(message_id, route, state, notice, alert_ids, addresses, addresses, now, now, other_kinds)
        )
    return messages


def announcements(notice: Notice, policy: Policy, now: float) -> list[Message]:
    return [
        Message(new_id(), route, State.ANNOUNCED, notice, (), addresses, addresses, now, now)
        for (route, _), addresses in _share_out([(notice, notice.kind == "test")], policy).items()
    ]


def _share_out(
    notices: Sequence[tuple[Notice, bool]], policy: Policy
) -> dict[tuple[str, tuple[int, ...]], tuple[str, ...]]:
    """For notices, and whether each is escalated: the addresses on each route that hear of the same ones."""
    heard: dict[tuple[str, str], set[int]] = defaultdict(set)
    for index, (notice, escalated) in enumerate(notices):
        for recipient in policy.audience(notice, escalated=escalated):
            heard[recipient.route, recipient.address].add(index)
    shares: dict[tuple[str, tuple[int, ...]], tuple[str, ...]] = defaultdict(tuple)
    for (route, address), indices in heard.items():
        shares[route, tuple(sorted(indices))] += (address,)
    if not policy.recipients:
        # A lab that has named nobody yet still gets its mail as files.
        shares[MAIL, tuple(range(len(notices)))] = ()
    return shares
