"""A text file in blocks of whole lines, whatever its encoding and its line ends."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import EMPTY, real_format
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.encoding import encoding_of

_BLOCK = 1 << 18
_END_MARK = "\x1a"  # DOS tools end a file with it
_BOM = "\ufeff"  # also found inside, where files were joined


class Text:
    def __init__(self, path: Path, rule: FileRule, settings: InputSettings) -> None:
        if actual := real_format(path):
            raise RefusedError(
                f"it is {actual}, not text: correct its extension, or save it as CSV or Parquet"
            )
        self.path, self.limit = path, settings.max_line_bytes
        # A PX file's CODEPAGE is not trusted, since editors change the encoding and leave the keyword.
        self.encoding = codecs.lookup(rule.encoding or encoding_of(_sample(path))).name
        self.ended = True  # whether the last line has a line end

    @contextmanager
    def _opened(self) -> Iterator[TextIO]:
        try:
            with self.path.open(encoding=self.encoding, newline="") as file:
                yield file
        except UnicodeError:
            raise RefusedError(
                "it is cut short, or is not text in one known encoding: save it as UTF-8, or set `encoding` for it"
            ) from None

    def blocks(self) -> Iterator[str]:
        """Each is whole lines, which end in LF."""
        with self._opened() as file:
            while block := _tidied(file.read(min(_BLOCK, self.limit)) + file.readline(self.limit + 2)):
                if "\0" in block:
                    raise RefusedError(
                        "it holds NUL bytes, so it is damaged or not text: copy or save it again"
                    )
                if len(block) > self.limit and max(map(len, block.split("\n"))) > self.limit:
                    raise RefusedError(f"a line is longer than {self.limit:,} bytes (input.max_line_bytes)")
                if not block.endswith("\n"):
                    self.ended, block = not block.rpartition("\n")[2].strip(), block + "\n"
                yield block

    def whole(self) -> str:
        """All of it, for formats in which lines mean nothing."""
        with self._opened() as file:
            text = _tidied(file.read())
        if not text.strip():
            raise RefusedError(EMPTY)
        return text

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from io.StringIO(block)

    def head(self, lines: int) -> list[str]:
        found = list(islice(self.lines(), lines))
        if not any(line.strip() for line in found):
            raise RefusedError(EMPTY)
        return found


def _sample(path: Path) -> bytes:
    """What shows a file's encoding: its first bytes, and the first stretch that is not ASCII."""
    with path.open("rb") as file:
        sample = file.read(_BLOCK)
        while sample.isascii() and (block := file.read(_BLOCK)):
            sample = sample[:4] + block
        sample += file.read(_BLOCK)
        return sample.rstrip(bytes(range(128, 256))) if file.read(1) else sample  # not half a letter


def _tidied(text: str) -> str:
    text = text.replace(_BOM, "").rstrip(_END_MARK)
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def split(line: str, delimiter: str, escape: str = '"') -> list[str]:
    """One line's cells, without the space around them."""
    line, escapechar = line.strip() if delimiter == " " else line, None if escape == '"' else escape
    try:
        cells = csv.reader([line], delimiter=delimiter, skipinitialspace=True, escapechar=escapechar)
        return [cell.strip() for cell in next(cells, [])]
    except csv.Error:
        return []


def stated_delimiter(lines: list[str], rule: FileRule) -> str | None:
    hint = re.fullmatch(r'"?sep=(.)"?\s*', lines[0])  # Excel's own
    return rule.delimiter or (hint[1] if hint else None)
