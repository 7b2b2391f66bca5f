"""The manual's pages, and as much of Markdown as their tests need."""

import re
import textwrap
from collections import Counter
from typing import NamedTuple
from urllib.parse import unquote

from tests.helpers import REPOSITORY

DOCS = REPOSITORY / "docs"
PAGES = [REPOSITORY / "README.md", *sorted(DOCS.rglob("*.md"))]

_FENCED = re.compile(r"^ *(?P<fence>`{3,})(?P<info>[^`\n]*)\n(?P<code>.*?)^ *(?P=fence)`* *$", re.M | re.S)
_LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)", re.M)


class Block(NamedTuple):
    line: int  # of the opening fence
    language: str
    marker: str
    code: str


def name_of(page):
    return page.relative_to(REPOSITORY).as_posix()


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for found in _FENCED.finditer(text):
        language, _, marker = found["info"].strip().partition(" ")
        line = text.count("\n", 0, found.start()) + 1
        yield Block(line, language, marker.strip(), textwrap.dedent(found["code"]))


def _prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """Those that GitHub gives the headings. A repeated one gets -1, -2 and so on."""
    seen = Counter()
    for heading in re.findall(r"^#{1,6} +(.*?) *$", _prose(page), re.M):
        shown = re.sub(r"\]\([^)]*\)", "", heading)
        anchor = re.sub(r"[^\w -]", "", shown.lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links(page):
    """Each relative link as written, with the file and the anchor that it names."""
    for inline, defined in _LINK.findall(re.sub(r"`[^`\n]*`", "", _prose(page))):
        link = inline or defined
        if not re.match(r"[a-z]+:", link):
            path, _, anchor = unquote(link).partition("#")
            yield link, (page.parent / path if path else page).resolve(), anchor


def broken_links(page):
    return [
        link
        for link, file, anchor in links(page)
        if not file.exists() or (anchor and file.suffix == ".md" and anchor not in anchors(file))
    ]
