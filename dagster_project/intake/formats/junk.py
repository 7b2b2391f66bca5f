"""Rows that are no data: rules, repeated column names, counts of rows, footers and source lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from dagster_project.intake.formats.raw import Doubt
from dagster_project.support.counts import counted
from dagster_project.support.messages import Text

_RULE = re.compile(r"[-=_+*|~:\s]*[-=_*~]{2}[-=_+*|~:\s]*")
# The database clients', in any language: "(2 rows affected)", "(2 rader)", "2 rows selected."
_ROW_COUNT = re.compile(r"\((\d+) [^\W\d][^\d]*\)|(\d+) (?:rows?|rader|records?)\b\D*", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"(källa|källor|kilde|lähde|sources?|anm|not|notes?|obs|fotnot|completion time|warning)\b ?[.:!].*"
    r"|(#+|\*+|©|\d\)) ?[^\W\d]+ .*|# .*",
    re.IGNORECASE | re.DOTALL,
)
_PROSE = re.compile(r"\W*[^\W\d]{2,}(:|\S* +\S).*", re.DOTALL)
_KEPT_TEXTS = 20


@dataclass
class Junk:
    """Sifts the rows below the column names, in order."""

    header: list[str]
    rows: int = 0  # of data
    skipped: int = 0
    first: int = 0
    stated_rows: int | None = None
    texts: list[str] = field(default_factory=list)
    after_gap: bool = False  # whether the row before was no data

    def skips(self, cells: list[str], line: int) -> bool:
        filled = [text for cell in cells if (text := cell.strip())]
        if filled and not self._is_junk(filled, len(cells)):
            self.rows, self.after_gap = self.rows + 1, False
            return False
        if filled:
            self.skipped, self.first = self.skipped + 1, self.first or line
            self.texts += [" ".join(filled)] * (len(self.texts) < _KEPT_TEXTS)
        self.after_gap = True
        return True

    def _is_junk(self, filled: list[str], width: int) -> bool:
        if filled[0].isdigit() and not (len(filled) > 1 and filled[1] in ("row", "rows", "rader")):
            return False
        text = " ".join(filled)
        if filled == [name for name in self.header if name] or _RULE.fullmatch(text):
            return True
        if count := _ROW_COUNT.fullmatch(text):
            self.stated_rows = (self.stated_rows or 0) + int(count[1] or count[2])
            return True
        # A row of data may begin with words too, but then it is whole and has a number further on.
        like_data = width == len(self.header) and any(re.search(r"\d", cell) for cell in filled[1:])
        alone = len(filled) == 1 or width != len(self.header)
        return not like_data and bool(
            _FOOTNOTE.fullmatch(text) or (self.after_gap and alone and _PROSE.fullmatch(text))
        )

    def notes(self) -> Iterator[Text]:
        if self.skipped:
            lines = f"{self.skipped:,} line{'s' * (self.skipped != 1)}"
            yield f"skipped {lines} without data, such as a rule or a footer (the first is {self.first:,})"
        if self.stated_rows is not None and self.stated_rows != self.rows:
            rows = {"stated": counted(self.stated_rows), "rows": self.rows}
            yield Doubt("its footer counts {stated}, but it has {rows:,}: it may be cut short", **rows)


def is_rule_or_footnote(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in (_RULE, _ROW_COUNT, _FOOTNOTE))
