"""The mail server. It keeps only what the checks need of each mail, so that it takes little memory."""

import re
from dataclasses import dataclass

from tests.alerts.smtp_server import SmtpServer

# The technician's address always takes mail while the server does. The researcher's is refused at times.
TECHNICIAN, RESEARCHER = "technician@example.org", "researcher@example.org"


@dataclass(frozen=True, slots=True)
class Mail:
    id: str
    recipients: tuple
    kinds: tuple
    state: str
    subject: str
    specimen: str | None  # the number with which its name begins
    written_at: float
    accepted_at: float


class Inbox(SmtpServer):
    def __init__(self, clock, to_utc_s):
        super().__init__()
        self.mails = []
        self.before_reply = lambda: None
        self._clock, self._to_utc_s = clock, to_utc_s

    async def handle_DATA(self, server, session, envelope):
        reply = await super().handle_DATA(server, session, envelope)
        while self.received:
            received = self.received.pop()
            headers, named = received.mail, re.search(r"\bS\d{4}\b", received.text)
            mail = Mail(
                str(headers["Message-ID"]),
                tuple(received.recipients),
                tuple(map(str, headers.get_all("X-Creepwatch-Alert"))),
                str(received.state),
                received.subject,
                named and named[0],
                headers["Date"].datetime.timestamp() - self._to_utc_s,
                self._clock.monotonic(),
            )
            self.mails.append(mail)
            self.before_reply()
        return reply
