"""Which of Sweden's municipalities to fetch."""

from collections.abc import Collection

import pandas as pd

from dagster_project.errors import UsageError


def municipalities_of(chosen: Collection[str], known: pd.DataFrame) -> set[str]:
    """A county stands for its municipalities, and no choice for them all."""
    if unknown := sorted(set(chosen) - set(known["region"])):
        raise UsageError(
            f"projection.regions: {unknown[0]!r} is not the code of a Swedish municipality or county. "
            'Write them like "0580" and "05".'
        )
    return {
        code for code in known["region"] if len(code) == 4 and (not chosen or {code, code[:2]} & set(chosen))
    }


def alone_in_county(municipalities: Collection[str]) -> set[str]:
    """Gotland."""
    counties = [code[:2] for code in municipalities]
    return {code for code in municipalities if counties.count(code[:2]) == 1}
