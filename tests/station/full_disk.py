"""A test's life on a disk that really is full. The argument is an empty folder with a few megabytes free."""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from creepwatch.store.verify import verify
from creepwatch.web.server import WebServer
from daq.emulators.specimens import Anchor
from daq.recording import Cause
from tests.alerts.smtp_server import SmtpServer
from tests.lab import EmulatedLab
from tests.station.benches import hold_anchor, mail_to

ANCHOR = Anchor(life_s=40, load_N=90_000, ramp_N_per_s=30_000)


def fill(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(4096))


def main(folder):
    with SmtpServer() as smtp, EmulatedLab(folder) as lab:
        hold_anchor(lab, ANCHOR, mail_to(smtp, "lab@example.org"))
        lab.stop()
        fill(folder / "filler")
        lab.start()  # on the reserve
        with WebServer(lab.runtime):
            assert not (lab.data / "reserve.bin").exists()
            lab.run_for(5)
            assert lab.runtime.status().health.store_error is None

            fill(folder / "filler")
            lab.run_for(ANCHOR.life_s)
            assert {"disk_low", "store_failing", "tertiary_onset", "failed"} <= set(smtp.kinds())
            assert lab.stored()[0].state == "holding"

            (folder / "filler").unlink()
            lab.run_for(10)
        test, records, _, _ = lab.stored()
        assert test.state == "failed"
        assert np.diff(records.time[records.cause == Cause.SCHEDULE]).max() < 1.01
        assert verify(lab.data).faults == []
        assert (lab.data / "reserve.bin").exists()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
