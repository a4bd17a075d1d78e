"""Mounts, arms and loads specimens, replaces the broken ones, and writes notes."""

from itertools import count

from creepwatch.errors import CreepwatchError
from tests.soak.rigs import AWKWARD, RAMP_S, Specimen, random_anchor, random_epoxy
from tests.station.benches import mortar

WHO = "technician"
# From mounting to arming, which takes the zeros.
SETTLE_S = 3.0
# A broken specimen is taken out after this many readings, even if creepwatch has not noticed.
PATIENCE_READINGS = 100


class Technician:
    """`desk` is how the daemon is operated. Any of its calls may fail, with the action done or not."""

    def __init__(self, clock, random, draw_life_s):
        self.notes = []  # those that were reported as stored
        self._clock, self._random, self._draw_life_s = clock, random, draw_life_s
        self._numbers, self._note_numbers = count(1), count(1)
        self._model = mortar()

    def replace_if_broken(self, desk, rig):
        old = rig.specimen
        if old:
            if old.breaks_at > self._clock.monotonic():
                return
            state = desk.running_test(rig.name)[1]
            if state not in (None, "failed") and rig.readings_since_break < PATIENCE_READINGS:
                return
            if state:
                desk.stop(rig.name)
        random = self._random
        solid = (
            random_anchor(random, self._draw_life_s(random)) if rig.takes_anchors else random_epoxy(random)
        )
        name = f"S{next(self._numbers):04d}{AWKWARD[random.integers(len(AWKWARD))]}"
        rig.mount(Specimen(name, solid, self._clock.monotonic()))

    def load_if_mounted(self, desk, rig):
        specimen = rig.specimen
        if specimen.full_at < float("inf") or self._clock.monotonic() < specimen.mounted_at + SETTLE_S:
            return
        if desk.running_test(rig.name)[0] != specimen.name:
            keys = {"load": f"{specimen.solid.load_N} N"} if rig.takes_anchors else {}
            # Every other anchor has to do without a life model.
            model = self._model if rig.takes_anchors and len(rig.specimens) % 2 else None
            desk.arm(rig.name, specimen.name, keys, model)
        specimen.full_at = self._clock.monotonic() + 2 + RAMP_S

    def write_note(self, desk, rig, words=""):
        text = f"=note {next(self._note_numbers)}{self._random.choice(AWKWARD)}\nsecond line{words}"
        try:
            desk.note(rig.name, text)
        except CreepwatchError:
            return
        self.notes.append(text)
