"""How a text file's table is laid out, judging by its first lines."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.junk import Junk
from dagster_project.intake.formats.lines import split, stated_delimiter
from dagster_project.intake.formats.raw import Doubt, Request, check_width, find_header
from dagster_project.support.messages import Text

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


@dataclass
class Layout:
    delimiter: str
    header: list[str]
    start: int  # the number of lines before the data
    names: list[str] = field(default_factory=list)  # the header, and "" for a column that it leaves out
    edges: list[int] = field(default_factory=list)  # where each column begins, in a table of fixed widths
    padded: bool = False  # whether cells have space around them that DuckDB would misread
    escape: str = '"'
    notes: list[Text] = field(default_factory=list)


def find_layout(request: Request, lines: list[str]) -> Layout:
    layout = _fixed_widths(request, lines) or _delimited(request, lines)
    layout.names = list(layout.header)
    check_width(len(layout.names), request.settings)
    if layout.delimiter != ",":
        layout.notes.append(
            f"cells are separated by {DELIMITERS.get(layout.delimiter, repr(layout.delimiter))}"
        )
    if any(line.strip() for line in lines[: max(layout.start - 1, 0)]):
        layout.notes.append("skipped the lines above the column names")
    if layout.header and not layout.edges:
        body, mark = lines[layout.start :], re.escape(layout.delimiter)
        padding = r"(?m)^ +\S|\S +$|^[^\"\n]*  " if layout.delimiter == " " else rf'" +({mark}|\n)|{mark} +"'
        layout.padded = bool(re.search(padding, "".join(body)))
        if lines[layout.start - 1].startswith('"') and re.search(rf'\\"(?!{mark}|\n)', "".join(body)):
            layout.escape = "\\"  # as R's write.table has it
        if not request.rule.header:
            _name_extra_column(layout, lines[layout.start - 1], body)
    return layout


def _fixed_widths(request: Request, lines: list[str]) -> Layout | None:
    """SQL Server's clients underline each column's name with dashes as wide as the column."""
    for at, (names, rule) in enumerate(pairwise(lines)):
        if re.fullmatch(r"-+( -+)+\s*", rule) and not request.rule.delimiter:
            edges = [dashes.start() for dashes in re.finditer("-+", rule)]
            header = cut(names, edges)
            # With sqlcmd -W the rule is only as wide as the names, and the cells are not aligned.
            if (
                request.known(header)
                and header == names.split()
                and names.split() != names.strip().split(" ")
            ):
                return Layout(" ", header, at + 1, edges=edges, padded=True)
    return None


def cut(line: str, edges: list[int]) -> list[str]:
    """A line's cells, or the whole line if it runs over an edge."""
    if any(line[edge - 1 : edge].strip() for edge in edges[1:]):
        return [line.strip()]
    return [line[start:end].strip() for start, end in pairwise([*edges, len(line) + edges[-1]])]


def _delimited(request: Request, lines: list[str]) -> Layout:
    given, found = stated_delimiter(lines, request.rule), []
    for delimiter in [given] if given else DELIMITERS:
        rows = [split(line.replace('\\"', "") if delimiter == " " else line, delimiter) for line in lines]
        check_width(0 if delimiter == " " else max(map(len, rows)), request.settings)
        if names := request.rule.header:
            found.append(((sum(len(row) == len(names) for row in rows), 0, 0), Layout(delimiter, names, 0)))
        elif (at := find_header(request, rows)) is not None:
            # A title may hold our words too, but is not as wide as the rows below it.
            junk = Junk(rows[at])
            below = [row for row in rows[at + 1 :] if not junk.skips(row, 0)]
            more = [len(row) - len(rows[at]) for row in below]
            if delimiter != " " or 2 * sum(each in (0, 1) for each in more) >= len(more):
                # Under a single name, only the row names before the cells can show the delimiter.
                named = (
                    len(rows[at]) == 1 and set(more) == {1} and len({row[0] for row in below}) == len(below)
                )
                score = (request.known(rows[at]), 2 if named else int(delimiter != " "), len(rows[at]))
                found.append((score, Layout(delimiter, rows[at], at + 1)))
    return max(found, key=lambda each: each[0])[1] if found else Layout(",", [], 0)


def _name_extra_column(layout: Layout, header: str, body: list[str]) -> None:
    """Where every row has one cell more than there are names, find out which end it is at."""
    junk, width = Junk(layout.header), len(layout.header)
    lines = [line for line in body if not junk.skips(split(line, layout.delimiter), 0)]
    rows = [split(line, layout.delimiter, layout.escape) for line in lines]
    if not rows or any(len(row) != width + 1 for row in rows):
        return
    firsts = [row[0] for row in rows]
    quoted = all(line.startswith('"') for line in (header, *lines)) and len(set(firsts)) == len(firsts)
    numbered = any(firsts == [str(i + start) for i in range(len(rows))] for start in (0, 1))
    ends_empty = not any(row[-1] for row in rows)
    if quoted and not ends_empty and (numbered or all(map(str.isdigit, firsts))):
        layout.names = ["", *layout.header]
        layout.notes.append("skipped the first column, which has no name: R writes its row names so")
    elif quoted or numbered:
        raise RefusedError(
            f"its rows have more cells than the {width} column names, from line {layout.start + 1}, and the first "
            "may be row names or row numbers: save it without them (row.names = FALSE in R), or name that column"
        )
    elif ends_empty and len(rows) > 1 and not (layout.delimiter == "," and _has_split_numbers(rows)):
        layout.names = [*layout.header, ""]
        layout.notes.append(
            Doubt("its rows end in a delimiter that the column names lack, which was passed over")
        )


def _has_split_numbers(rows: list[list[str]]) -> bool:
    """Whether each row may hold a number with a comma of its own, as 310,500 or 12,5."""
    return all(re.search(r",-?\d+,\d{1,3},", ",".join(row)) for row in rows)
