"""A text file as UTF-8, in blocks of whole lines, whatever its encoding and its line ends."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import EMPTY, real_format
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.encoding import legacy_encoding, marked_encoding

_BLOCK = 1 << 18
_END_MARK = b"\x1a"  # DOS tools end a file with it
_NOT_ONE_ENCODING = (
    "it is cut short, or is not text in one known encoding: save it as UTF-8, or set `encoding` for it"
)


class Text:
    def __init__(self, path: Path, rule: FileRule, settings: InputSettings) -> None:
        if actual := real_format(path):
            raise RefusedError(
                f"it is {actual}, not text: correct its extension, or save it as CSV or Parquet"
            )
        self.path, self.limit = path, settings.max_line_bytes
        with path.open("rb") as file:
            head = file.read(_BLOCK)
        # A PX file's CODEPAGE is not trusted, since editors change the encoding and leave the keyword.
        self.encoding = codecs.lookup(rule.encoding or marked_encoding(head) or self._unmarked()).name
        self.is_utf8 = self.encoding.startswith("utf-8")
        self.as_it_lies = self.is_utf8  # whether the blocks so far are the file's own bytes
        self.ended = True  # whether the last line has a line end

    def _unmarked(self) -> str:
        utf8, before = codecs.getincrementaldecoder("utf-8")(), b""
        with self.path.open("rb") as file:
            try:
                while block := file.read(_BLOCK):
                    if not block.isascii() or utf8.getstate()[0]:
                        before = before[-_BLOCK:] + block
                        utf8.decode(block)
                utf8.decode(b"", final=True)
            except UnicodeDecodeError:
                try:
                    return legacy_encoding(before)
                except UnicodeError:
                    raise RefusedError(_NOT_ONE_ENCODING) from None
        return "utf-8"

    def _recoded(self) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder("utf-8" if self.is_utf8 else self.encoding)()
        keeps_ascii = self.encoding in ("utf-8", "utf-8-sig", "cp1252")
        with self.path.open("rb") as file:
            try:
                while block := file.read(min(_BLOCK, self.limit)):
                    plain = keeps_ascii and block.isascii() and not decoder.getstate()[0]
                    text = None if plain else decoder.decode(block)
                    yield block if text is None or self.is_utf8 else text.encode()
                decoder.decode(b"", final=True)
            except UnicodeError:
                raise RefusedError(_NOT_ONE_ENCODING) from None

    def blocks(self) -> Iterator[bytes]:
        """Each ends with a line end, which is LF or CR LF."""
        rest, first = b"", True
        for block in self._recoded():
            block = rest + block
            end = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
            block, rest = block[:end], block[end:]
            if block:
                yield self._tidied(block, first)
                first = False
            if len(rest) > self.limit + 1 and b"\r" not in rest[:-1]:
                raise self._too_long()
        if last := rest.rstrip(_END_MARK):
            self.ended, self.as_it_lies = last.endswith(b"\r") or not last.strip(), False
            yield self._tidied(last + b"\n", first)
        self.as_it_lies &= not rest

    def _tidied(self, block: bytes, first: bool) -> bytes:
        if b"\0" in block:
            raise RefusedError("it holds NUL bytes, so it is damaged or not text: copy or save it again")
        if b"\xef" in block and codecs.BOM_UTF8 in block[first:]:  # of a second file, joined to the first
            block, self.as_it_lies = block.replace(codecs.BOM_UTF8, b""), False
        if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
            block, self.as_it_lies = re.sub(rb"\r+\n|\r", b"\n", block), False
        if len(block) > self.limit and max(map(len, block.splitlines())) > self.limit:
            raise self._too_long()
        return block

    def _too_long(self) -> RefusedError:
        return RefusedError(f"a line is longer than {self.limit:,} bytes (input.max_line_bytes)")

    def whole(self) -> str:
        """All of it, for formats in which lines mean nothing."""
        text = b"".join(self._recoded()).replace(codecs.BOM_UTF8, b"").rstrip(_END_MARK).decode()
        if not text.strip():
            raise RefusedError(EMPTY)
        return re.sub(r"\r+\n?", "\n", text)

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from lines_of(block)

    def head(self, lines: int) -> list[str]:
        found = list(islice(self.lines(), lines))
        if not any(line.strip() for line in found):
            raise RefusedError(EMPTY)
        return found


def lines_of(block: bytes) -> list[str]:
    return [line.decode() + "\n" for line in block.removeprefix(codecs.BOM_UTF8).splitlines()]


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
