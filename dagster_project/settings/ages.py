"""Ages as the settings write them."""

import re
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

_AGES = re.compile(r"(\d{1,3})(?:\s*[-–]\s*(\d{1,3})|\s*(\+))?")


def age_span(group: str) -> tuple[int, int | None]:
    """The first and last age of a group such as "0", "1-5" or "80+", which has no last."""
    found = _AGES.fullmatch(group.strip())
    if not found or int(found[2] or found[1]) < int(found[1]):
        raise ValueError(f'{group!r} is no age group: write "0", "1-5" or "80+"')
    return int(found[1]), None if found[3] else int(found[2] or found[1])


def age_name(first: int, last: int | None) -> str:
    return f"{first}+" if last is None else f"{first}-{last}" if first < last else f"{first}"


def _apart(by_age: dict[str, float]) -> dict[str, float]:
    for younger, older in pairwise(sorted(by_age, key=lambda group: age_span(group)[0])):
        last = age_span(younger)[1]
        if last is None or last >= age_span(older)[0]:
            raise ValueError(f"the ages {younger} and {older} overlap")
    return by_age


ByAge = Annotated[dict[str, Annotated[float, Field(ge=0)]], Field(min_length=1), AfterValidator(_apart)]
