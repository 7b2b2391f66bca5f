"""Sets of years as unbroken runs."""

from collections.abc import Iterable


def spans(years: Iterable[int]) -> str:
    """Years as text, such as "2005-2007, 2010"."""
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs(years))


def runs(years: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run of years."""
    found = set(years)
    starts = sorted(year for year in found if year - 1 not in found)
    return list(zip(starts, sorted(year for year in found if year + 1 not in found), strict=True))
