"""Small counts in running text, such as the three rows that a warning is about."""

import re

from dagster_project.support import counts
from dagster_project.support.messages import Text

_COUNTED = re.compile(r"(?<![\w.,])(?<!than )([1-9][\d,]*) (row|person|id)s?\b( does\b)?")


def without_small_counts(text: Text, minimum: int) -> Text:
    if not isinstance(text, str):
        return counts.without_small_counts(text, minimum)

    def shown(found: re.Match[str]) -> str:
        if int(found[1].replace(",", "")) >= minimum:
            return found[0]
        return f"fewer than {minimum} {found[2]}s{' do' if found[3] else ''}"

    return _COUNTED.sub(shown, text)
