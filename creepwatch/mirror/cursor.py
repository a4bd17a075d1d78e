"""Which rows of a table have yet to reach the mirror."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Span(NamedTuple):
    """The ids above `after`, up to and including `last`."""

    after: int
    last: int


@dataclass
class Cursor:
    """Every row up to the id `head` has been sent, but for those in `gaps`.

    The newest rows go first, so a single position would not do.
    """

    head: int = 0
    gaps: list[Span] = field(default_factory=list)  # rising

    def extend(self, head: int) -> Span:
        """Take note of new rows, and return their span."""
        new = Span(self.head, head)
        after = self.gaps.pop().after if self.gaps and self.gaps[-1].last == self.head else self.head
        self.gaps.append(Span(after, head))
        self.head = head
        return new

    def mark_sent(self, sent: Span) -> list[Span]:
        """Returns the parts of it that had not been sent before."""
        overlaps = [Span(max(gap.after, sent.after), min(gap.last, sent.last)) for gap in self.gaps]
        rests = [
            rest
            for gap in self.gaps
            for rest in (
                Span(gap.after, min(gap.last, sent.after)),
                Span(max(gap.after, sent.last), gap.last),
            )
        ]
        self.gaps = [rest for rest in rests if rest.after < rest.last]
        return [overlap for overlap in overlaps if overlap.after < overlap.last]

    def rewind(self, after: int) -> None:
        """Forget that any row above this id was sent."""
        self.mark_sent(Span(after, self.head))
        self.head = min(self.head, after)
