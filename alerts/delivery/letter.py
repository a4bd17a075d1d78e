"""A message in the words that people read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from alerts.notice import Notice
from alerts.policy import check_address
from alerts.records import Message, State
from alerts.wording import span

FOOTER = (
    "creepwatch only observes. It is not a safety system: never rely on it to protect people or equipment."
)
LATE_S = 300.0
# "Failure in about 2 min" ages faster than other news.
URGENT_LATE_S = 30.0
# Long enough for any real name, short enough that the news still fits beside it.
MAX_NAME_LENGTH = 60
MAX_HEADLINE_LENGTH = 200
SUBJECT_TAGS = {State.REMINDER: "[reminder]", State.ESCALATED: "[unanswered]", State.RESOLVED: "[resolved]"}

# Control characters but the line feed, line separators, overrides of the writing direction, and surrogates.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def one_line(text: str, max_length: int = 1000) -> str:
    line = re.sub("[ \n]+", " ", printable(text)).strip()
    return line if len(line) <= max_length else line[: max_length - 1] + "…"


@dataclass(frozen=True)
class Letterhead:
    """What all of a station's mails share. `link` serves the notices that have none of their own."""

    station: str = "creepwatch"
    sender: str = "creepwatch@localhost"
    zone: tzinfo = UTC
    link: str | None = None

    def __post_init__(self) -> None:
        check_address(self.sender)

    def local_time(self, utc_s: float) -> str:
        moment = datetime.fromtimestamp(utc_s, self.zone)
        name, offset = moment.tzname() or "", f"UTC{moment:%z}"
        zone = name if name == "UTC" else f"{name} ({offset})" if name.isalpha() else offset
        return f"{moment:%Y-%m-%d %H:%M:%S} {zone}"


@dataclass(frozen=True)
class Letter:
    """Free of control characters, but not escaped for any format."""

    message: Message
    sender: str
    station: str
    subject: str
    title: str
    lateness: str | None
    paragraphs: tuple[str, ...]
    facts: tuple[tuple[str, str], ...]
    link: str | None
    picture: Callable[[], bytes | None]

    @property
    def kinds(self) -> tuple[str, ...]:
        """An all-clear must not pass for the alert with a mail filter."""
        if self.message.state is State.RESOLVED:
            return ("resolved",)
        return self.message.notice.kind, *self.message.other_kinds

    @property
    def text(self) -> str:
        facts = "\n".join(f"{label}: {value}" for label, value in self.facts)
        blocks = (self.lateness, self.title, *self.paragraphs, facts, self.link, f"-- \n{FOOTER}")
        return "\n\n".join(filter(None, blocks)) + "\n"


def write_letter(
    message: Message, letterhead: Letterhead, now: float, picture: Callable[[Notice], bytes | None]
) -> Letter:
    notice = message.notice
    station = one_line(letterhead.station, MAX_NAME_LENGTH)
    place = one_line(notice.rig, MAX_NAME_LENGTH) if notice.rig else station
    title = f"{place}: {one_line(notice.headline, MAX_HEADLINE_LENGTH)}"
    if message.state in SUBJECT_TAGS:
        title = f"{SUBJECT_TAGS[message.state]} {title}"
    written = letterhead.local_time(message.created_at)
    subject, lateness = title, None
    if now - message.created_at > (URGENT_LATE_S if message.is_urgent else LATE_S):
        delay = span(now - message.created_at)
        subject = f"[{delay} late] {title}"
        lateness = (
            f"This message is {delay} late, because it could not be delivered sooner. It was written at "
            f"{written}, and the times in it count from then."
        )
    facts = [*notice.facts, ("Written", written), ("Station", station)]
    if len(message.alert_ids) == 1:
        facts.append(("Alert", message.alert_ids[0]))
    link = one_line(notice.link or letterhead.link or "")
    return Letter(
        message=message,
        sender=letterhead.sender,
        station=station,
        subject=subject,
        title=title,
        lateness=lateness,
        paragraphs=tuple(filter(None, printable(notice.text).split("\n\n"))),
        facts=tuple((one_line(label), one_line(value)) for label, value in facts),
        link=link if link.startswith(("http://", "https://")) else None,
        picture=lambda: picture(notice),
    )
