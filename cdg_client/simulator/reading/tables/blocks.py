"""Numbering a table's blocks of rows. A heading with no rows under it has its number too."""

from collections import Counter

from cdg_client.simulator.reading.sightings import Oddity, Sighting
from cdg_client.simulator.reading.tables.remarks import wording

_MOST_WORDINGS = 100
_UNREAD = "the rows under a heading could not be told from another table's"


class Blocks:
    """A line may only mention a heading's text. It is a heading if one with its wording has rows."""

    def __init__(self) -> None:
        self.number = 0
        self._known: set[tuple[str, ...]] = set()
        self._empty: Counter[tuple[str, ...]] = Counter()
        self._unread: dict[tuple[str, ...], Sighting] = {}

    def is_heading(self, line: str) -> bool:
        return wording(line) in self._known

    def begin(self, heading: str) -> list[Sighting]:
        """Returns the doubt about an earlier block, which only this one shows to have been a block."""
        words = wording(heading)
        self.number += 1 + self._empty.pop(words, 0)
        if len(self._known) < _MOST_WORDINGS:
            self._known.add(words)
        return [unread] if (unread := self._unread.pop(words, None)) else []

    def pass_empty(self, at: Sighting, *, may_have_rows: bool) -> list[Sighting]:
        if (words := wording(at.line)) in self._known:
            self.number += 1
            return [at._replace(doubt="no rows follow the heading", block=self.number, oddity=Oddity.NO_ROWS)]
        if len(self._empty) < _MOST_WORDINGS or words in self._empty:
            self._empty[words] += 1
            if may_have_rows:
                block = self.number + self._empty[words]
                self._unread.setdefault(words, at._replace(doubt=_UNREAD, block=block, oddity=Oddity.STRAY))
        return []
