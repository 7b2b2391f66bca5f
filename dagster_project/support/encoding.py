"""The encoding of text that people have saved with whatever program they had."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by UTF-16's zero in every other byte."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def legacy_encoding(content: bytes) -> str:
    """For text that is not UTF-8: Windows' code page, unless the Mac's or DOS's gives more å, ä and ö."""
    if any(letter.encode("utf-8") in content for letter in "åäöÅÄÖ"):
        raise UnicodeError("it mixes UTF-8 with another encoding")

    def swedish_letters(encoding: str) -> int:
        # Windows' quotes and Š are letters in the other code pages too, so only those inside words count.
        return len(re.findall(r"[A-Za-z][åäöÅÄÖ][A-Za-z]", content.decode(encoding, "replace")))

    return max(_CODE_PAGES, key=swedish_letters)
