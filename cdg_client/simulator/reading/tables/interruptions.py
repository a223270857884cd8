"""Whether the rows that follow other lines are still those of the table above.

They count, or are left to another table, only on evidence. Without any, they are in doubt.
"""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice, takewhile

from cdg_client.simulator.reading.sightings import Sighting
from cdg_client.simulator.reading.tables.cells import COMMENT_MARK, header_readings, is_laid_out
from cdg_client.simulator.reading.tables.first_column import FirstColumn
from cdg_client.simulator.reading.tables.layout import MOST_HEADER_LINES, Layout
from cdg_client.simulator.reading.tables.remarks import (
    MESSAGE,
    are_alike,
    is_marked_like,
    is_sentence,
    is_title,
)


class Verdict(Enum):
    SAME_TABLE = auto()
    OTHER_TABLE = auto()
    IN_DOUBT = auto()
    UNDECIDED = auto()  # Until the next row.


@dataclass
class Interruption:
    """What has stood under a table's last row, from the line numbered `start`. `text` is its end."""

    start: int
    layout: Layout
    heading: str | None
    column: FirstColumn
    text: deque[str] = field(default_factory=lambda: deque(maxlen=MOST_HEADER_LINES + 1))
    since: int = 0  # The number of its first line of text.
    has_blank: bool = False
    has_page_break: bool = False
    has_own_heading: bool = False
    has_header_under_text: bool = False  # The table's own, under what may be another heading.
    has_other_rows: bool = False
    is_undecided: bool = False  # On one row that has come since.
    has_text_after_row: bool = False
    look_alike: Sighting | None = None  # Should the table go on, this line was a row too.

    @property
    def is_blank(self) -> bool:
        return not (self.text or self.has_own_heading or self.has_other_rows)

    def pass_text(self, at: Sighting) -> None:
        if self.is_undecided and not self.has_text_after_row:
            self.text.clear()
            self.has_text_after_row = True
        self.text.append(at.line)
        self.since = self.since or at.line_number

    def pass_own_heading(self, at: Sighting) -> None:
        self.text.clear()
        self.since, self.has_own_heading, self.has_other_rows = at.line_number, True, False

    def pass_other_row(self, at: Sighting) -> None:
        self.text.clear()
        self.since, self.has_other_rows = self.since or at.line_number, True

    def has_rival(self) -> bool:
        """A heading like the table's own, or a header that is set in columns."""
        return any(
            (self.heading is not None and are_alike(line, self.heading))
            or (is_laid_out(line, self.layout.width) and not is_sentence(line))
            for line in self.text
        )

    def is_announced(self) -> bool:
        """Whether the text ends in a colon, or introduces rows as the table's own are introduced."""
        if not self.text or self.has_own_heading:
            return False
        if self.text[-1].rstrip().endswith(":") or self._headers():
            return True
        may_have_titles = self.heading is not None or self.layout.width == 1
        return may_have_titles and is_title(self.text[-1], self.heading or "")

    def verdict(self, rank: float | None) -> Verdict:
        """On a row as wide as the table's, whose first cell has this `rank`."""
        layout, column = self.layout, self.column
        if not (self.text or self.has_other_rows):
            return Verdict.SAME_TABLE
        if self.has_rival() or (self.has_header_under_text and column.starts_anew(rank)):
            return Verdict.OTHER_TABLE
        if self.is_undecided and self.has_text_after_row:
            is_doubtful = column.goes_on(rank) and not self.is_announced()
            return Verdict.IN_DOUBT if is_doubtful else Verdict.OTHER_TABLE
        if layout.width == 1:
            is_lone_value = column.count == 1 and not self.has_own_heading
            is_other = is_lone_value or self.has_other_rows or self.is_announced()
            return Verdict.OTHER_TABLE if is_other else Verdict.IN_DOUBT
        if self.has_other_rows:
            is_doubtful = column.counts_on(rank) or (layout.is_labelled and not self.is_announced())
            return Verdict.IN_DOUBT if is_doubtful else Verdict.OTHER_TABLE
        if self.is_announced() and not all(map(MESSAGE.match, self.text)):
            return self._after_announcement(rank)
        return Verdict.SAME_TABLE if self._only_remarks_came(rank) else Verdict.IN_DOUBT

    def _only_remarks_came(self, rank: float | None) -> bool:
        if self.column.starts_anew(rank):
            return False
        others = [line for line in self.text if not MESSAGE.match(line)]
        is_one_csv = self.layout.is_delimited and all(is_sentence(x) or COMMENT_MARK.match(x) for x in others)
        return not others or (self.layout.header is not None and (is_one_csv or self.column.counts_on(rank)))

    def _after_announcement(self, rank: float | None) -> Verdict:
        """A remark may pass for one, so the first column must not say otherwise."""
        layout, column = self.layout, self.column
        # Two numbers always rise or fall, so it takes a third to tell.
        if column.count == 1 and rank not in (None, column.last) and not column.counts_on(rank):
            self.is_undecided = True
            column.add(rank)
            return Verdict.UNDECIDED
        if column.goes_on(rank):
            return Verdict.IN_DOUBT
        if layout.header is None or self.has_header_under_text or column.starts_anew(rank):
            return Verdict.OTHER_TABLE
        has_colon = self.text[-1].rstrip().endswith(":") and not layout.is_labelled
        is_sure = has_colon or any(labels[0] == layout.labels[0] for labels in self._headers())
        return Verdict.OTHER_TABLE if is_sure else Verdict.IN_DOUBT

    def _headers(self) -> list[list[str]]:
        """The text's last lines that name as many columns, with no marks but the table's own."""
        layout = self.layout
        mark = layout.separator if layout.separator in ",;|" else ""
        own = f"{layout.header or self.heading or ''} {mark}"
        last_lines = takewhile(lambda line: not is_sentence(line), reversed(self.text))
        lines = (line for line in islice(last_lines, 3) if mark in line and is_marked_like(line, own))
        return [labels for line in lines for labels in header_readings(line) if len(labels) == layout.width]
