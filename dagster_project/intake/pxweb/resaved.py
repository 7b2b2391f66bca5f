"""An export that R, pandas or Stata has read and saved again: row numbers before it, and mangled names."""

import re

from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import Label

_INDEX = r"|Unnamed: 0(\.\d)?|X(\.\d)?|\.\.\.1|V1|index"


def as_exported(rows: list[list[str]]) -> list[list[str]]:
    if len(rows) < 2 or not any(words.named_role(Label(_unmangled(name))) for name in rows[0]):
        return rows
    header, body = rows[0], [row for row in rows[1:] if any(row)]
    if body and all(len(row) == len(header) + 1 for row in body) and _are_row_numbers(body):
        header = ["", *header]  # R's write.table gives its row names no heading
    while body and re.fullmatch(_INDEX, header[0]) and _are_row_numbers(body):
        header, rows = header[1:], [header, *(row[1:] for row in rows[1:])]
        body = [row for row in rows[1:] if any(row)]
    mangled = not any(" " in name for name in header)
    return [list(map(_unmangled, header)) if mangled else header, *rows[1:]]


def _are_row_numbers(body: list[list[str]]) -> bool:
    """They count up, or at least all differ where the labels beside them repeat, as after a filter."""
    if not all(len(row) > 1 and row[0].isascii() and row[0].isdigit() for row in body):
        return False
    numbers = [int(row[0]) for row in body]
    counts_up = numbers[0] in (0, 1) and numbers == list(range(numbers[0], numbers[0] + len(body)))
    all_differ = len(set(numbers)) == len(body) > len({row[1] for row in body})
    return (counts_up and not body[0][0].startswith("01")) or all_differ


def _unmangled(name: str) -> str:
    """ "X2019" is 2019, and "Folkmängd.2019.X100..år" was written with spaces and a plus."""
    if not re.fullmatch(r"[\w.]+", name) or re.fullmatch(r"[\d.]+", name):
        return name
    name = re.sub(r"(?<=\d\d\d)\.\.(?=[^\W\d])", "+ ", re.sub(r"^[XxYy_](?=\d)", "", name))
    return re.sub(rf"\.+|_(?={words.YEAR}$)", " ", name).strip()
