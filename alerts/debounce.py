"""Makes one steady condition of a noisy one."""

from dataclasses import dataclass, field


@dataclass
class Debounce:
    """Becomes active once bad for `raise_after_s` on end, and inactive once good for `clear_after_s` on end.

    Start it `active` for an alert that was restored open.
    """

    raise_after_s: float
    clear_after_s: float
    active: bool = False
    _contrary_since_s: float | None = field(default=None, init=False, repr=False)

    def update(self, time_s: float, bad: bool) -> bool:
        """Take one observation, and return whether the condition is active."""
        if bad == self.active:
            self._contrary_since_s = None
            return self.active
        if self._contrary_since_s is None:
            self._contrary_since_s = time_s
        if time_s - self._contrary_since_s >= (self.raise_after_s if bad else self.clear_after_s):
            self.active, self._contrary_since_s = bool(bad), None
        return self.active
