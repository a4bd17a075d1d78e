"""From the lab file to who is told, and by which way."""

from dataclasses import dataclass
from typing import Self

from alerts.delivery.chat import ChatTransport
from alerts.delivery.folder import FolderTransport
from alerts.delivery.letter import Letterhead
from alerts.delivery.smtp import SmtpTransport
from alerts.delivery.transport import Transport
from alerts.policy import MAIL, Policy, Recipient
from creepwatch.config.lab import Lab


@dataclass(frozen=True)
class Messaging:
    policy: Policy
    transports: dict[str, Transport]
    letterhead: Letterhead

    @classmethod
    def of(cls, lab: Lab, page_url: str | None = None) -> Self:
        """Reads the secrets, and raises where one is missing."""
        transports: dict[str, Transport] = {MAIL: _mail_transport(lab)}
        recipients: list[Recipient] = []
        for each in lab.alerts.recipients:
            address, route = each.address or "", MAIL
            if each.apprise_url:
                # Named after where its URL is kept, which stays the same when other recipients come and go.
                address = each.apprise_url.source
                route = f"chat:{address}"
                transports[route] = ChatTransport(address, each.apprise_url.reveal())
            digest = each.digest and route == MAIL
            recipients.append(
                Recipient(address, each.rigs, each.min_severity, each.escalation, digest, route)
            )
        policy = Policy(
            tuple(recipients),
            remind_after_s=lab.alerts.remind_after,
            escalate_after_s=lab.alerts.escalate_after,
        )
        sender = lab.mail.sender if lab.mail else Letterhead.sender
        link = (lab.web.public_url or page_url or "").rstrip("/") or None
        return cls(policy, transports, Letterhead(lab.station.name, sender, lab.station.zone, link))


def _mail_transport(lab: Lab) -> Transport:
    mail = lab.mail
    if mail is None:
        return FolderTransport(lab.station.data / "mail")
    password = mail.password.reveal() if mail.password else None
    return SmtpTransport(mail.host, mail.port, mail.security, mail.username, password, mail.ca_file)
