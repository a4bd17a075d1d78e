"""An alert center on a clock that the tests move."""

from alerts.center import AlertCenter
from alerts.notice import Notice, Severity
from alerts.outbox import Outcome
from alerts.policy import MAIL, Policy, Recipient
from alerts.records import Alert, Message, Silence
from alerts.rows import from_row, to_row

START = 1_800_000_000.0  # 2027-01-15 08:00:00 UTC
MINUTE, HOUR, DAY = 60, 3600, 86400
TECHNICIAN, RESEARCHER, MANAGER = "technician@example.org", "researcher@example.org", "manager@example.org"

FAILURE_SOON = Notice(
    "failure_soon",
    Severity.CRITICAL,
    "failure in about 3 h (2 to 5 h)",
    rig="A1",
    about="7",
    text="The creep rate is rising.",
    facts=(("Creep rate", "12 µm/h"),),
    link="http://lab.example.org/tests/7",
    test_id=7,
)


def sensor_fault(channel="lvdt1", rig="A1", severity=Severity.WARNING):
    return Notice("sensor_fault", severity, f"{channel} gives no reading", rig, channel)


class MemoryJournal:
    """Every save in order, and how many of them a kill would leave."""

    def __init__(self):
        self.saves = []
        self.durable = 0
        self.full = False

    def save(self, record):
        self.saves.append(record)

    save_alert = save_silence = save_message = save

    def sync(self):
        if not self.full:
            self.durable = len(self.saves)
        return not self.full

    def latest(self, record_type):
        rows = {record.id: to_row(record) for record in self.saves if isinstance(record, record_type)}
        return [from_row(record_type, row) for row in rows.values()]


class Bench:
    def __init__(self, *recipients, **settings):
        self.time = START
        self.policy = Policy(recipients or (Recipient(TECHNICIAN),), **settings)
        self.journal = MemoryJournal()
        self.sent = []
        self.restart()

    def restart(self, saves_kept=None):
        self.journal.saves = self.journal.saves[:saves_kept]
        restored = [self.journal.latest(record_type) for record_type in (Alert, Silence, Message)]
        self.center = AlertCenter(self.policy, self.journal, lambda: self.time, *restored)

    def collect(self):
        """Take what is in the outbox as delivered, and return all that has been so far."""
        while message := self.center.outbox.next_due(MAIL):
            self.sent.append(message)
            self.center.outbox.record_attempt(message, Outcome())
        return self.sent

    def run(self, seconds, step_s=MINUTE):
        for _ in range(round(seconds / step_s)):
            self.time += step_s
            self.center.tick()
            self.collect()

    def states(self):
        return [message.state for message in self.collect()]
