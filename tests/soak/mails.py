"""Checks the mails that arrived against what happened to the specimens and the station."""

from collections import Counter, defaultdict

import numpy as np

from tests.soak.inbox import TECHNICIAN
from tests.soak.records import about
from tests.soak.rigs import DAY, ROUND_S

FAILURE_WARNINGS = ("tertiary_onset", "failure_soon", "failed")
# A warning ahead is owed if the station had this many records within the lead time, and the last tenth.
RECORDS_TO_WARN = 10
# An alert may follow the end of its fault by a few slow polls.
LAG_S = 3 * ROUND_S


def _lead_s(specimen):
    return max(DAY, 0.05 * specimen.life_s)


def check_warnings(site, seen, spells, until, findings):
    raised = defaultdict(list)
    for mail in site.inbox.mails:
        if mail.state == "raised" and TECHNICIAN in mail.recipients:
            raised[mail.specimen, mail.kinds[0]].append(mail)
    failures, unseen, leads = 0, 0, []
    for rig, specimen in [(each, specimen) for each in site.rigs for specimen in each.specimens]:
        mails = {kind: raised[specimen.name[:5], kind] for kind in FAILURE_WARNINGS}
        for mail in _unfounded(specimen, mails):
            mails[mail.kinds[0]].remove(mail)
            findings.false_alarms.append(about(rig, specimen, mail.subject, mail.accepted_at))
        if specimen.breaks_at > until:
            continue
        failures, end = failures + 1, specimen.breaks_at
        if not mails["failed"]:
            findings.warnings_missed.append(about(rig, specimen, "no `failed` mail came", end))
        times = seen[specimen.name]
        window_s = min(_lead_s(specimen), 0.1 * specimen.life_s)
        if in_time := [mail for mail in mails["failure_soon"] if _was_in_time(mail, end, spells)]:
            leads.append((end - in_time[0].written_at) / specimen.life_s)
        elif np.count_nonzero((times > end - window_s) & (times < end)) < RECORDS_TO_WARN:
            unseen += 1
        else:
            findings.warnings_missed.append(about(rig, specimen, "no `failure_soon` mail came in time", end))
    findings.figures |= {"failures": failures, "  not warned of, since their end went unseen": unseen}
    if leads:
        shares = f"median {np.median(leads):.0%}, least {min(leads):.1%}"
        findings.figures["  life left at `failure_soon`"] = shares


def _unfounded(specimen, mails):
    """A mail that was held up is judged by when it was written."""
    earliest = {
        "tertiary_onset": specimen.slowest_at,
        "failure_soon": min(specimen.slowest_at, specimen.breaks_at - _lead_s(specimen))
        if specimen.life_s < np.inf
        else np.inf,
        "failed": specimen.breaks_at - max(1, 0.01 * specimen.life_s) if specimen.life_s < np.inf else np.inf,
    }
    # The Date header has whole seconds, and lags by the downtime while the clock is wrong after a boot.
    return [
        mail
        for kind, time in earliest.items()
        for mail in mails[kind]
        if min(mail.written_at + LAG_S, mail.accepted_at) < time
    ]


def _was_in_time(mail, breaks_at, spells):
    held_up = any(spell.delays_mail and spell.overlaps(mail.written_at, breaks_at) for spell in spells)
    return mail.accepted_at < breaks_at or (held_up and mail.written_at < breaks_at)


def check_fault_mails(site, spells, findings):
    """Each lasting fault is mailed, and no alert is without a fault."""
    mails = [mail for mail in site.inbox.mails if mail.state in ("raised", "announced")]
    breaks_at = {specimen.name[:5]: specimen.breaks_at for rig in site.rigs for specimen in rig.specimens}

    def is_about(mail, spell):
        return spell.overlaps(mail.written_at - LAG_S, mail.written_at + LAG_S)

    for spell in spells:
        muted = any(
            other.mutes and other is not spell and other.overlaps(spell.start, spell.end) for other in spells
        )
        mailed = any(spell.alert in mail.kinds and is_about(mail, spell) for mail in mails)
        if spell.alert and not (mailed or muted):
            findings.warnings_missed.append(
                f"day {spell.start / DAY:.3f}: no `{spell.alert}` for {spell.name}"
            )
    for mail in mails:
        causes = {
            kind for spell in spells if is_about(mail, spell) for kind in (spell.alert, *spell.may_alert)
        }
        if mail.accepted_at > breaks_at.get(mail.specimen, np.inf):
            causes.add("possible_failure")
        if set(mail.kinds) - causes - {*FAILURE_WARNINGS, "digest"}:
            findings.false_alarms.append(f"day {mail.written_at / DAY:.3f}: {mail.kinds} {mail.subject}")


def check_repeats(site, lives, findings):
    """Only the last mail that a killed daemon handed over may come again, under the same Message-ID."""
    mails = [mail for mail in site.inbox.mails if TECHNICIAN in mail.recipients]
    last_words = Counter()
    for started, killed in lives:
        last_words.update([mail.id for mail in mails if started < mail.accepted_at < killed + 0.2][-1:])
    first = {mail.id: mail for mail in reversed(mails)}
    for mail_id, times in Counter(mail.id for mail in mails).items():
        findings.mails_repeated += [first[mail_id].subject] * (times - 1 - last_words[mail_id])
    news = Counter()
    for mail in first.values():
        if mail.state == "raised" and mail.kinds[0] in FAILURE_WARNINGS:
            news[f"`{mail.kinds[0]}` of {mail.specimen}"] += 1
        elif mail.kinds == ("digest",):
            news[f"the digest of {site.local_date(mail.written_at)}"] += 1
    findings.mails_repeated += [text for text, times in news.items() for _ in range(times - 1)]
    findings.figures["mails"] = len(first)
    if lives:
        findings.figures["  sent again, as the kill cut the reply off"] = len(mails) - len(first)
