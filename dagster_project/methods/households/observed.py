"""The delivered households: their totals and sizes, as far as they can be right."""

import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.observed.geography import some

_KEY = ["region", "year"]
_TOTALS = r"(total|totalt|all|alla|samtliga|summa)\b.*|"
_SIZE = r"^(\d+)(?:\.0)?\s*\+?\s*(?:-?\s*[^\W\d][\D]*)?$"  # 3, 7+, "2 personer", "5 or more"
_UNKNOWN_SIZE = 0.05  # the share of a total that its sizes may leave out
_LARGEST_MEAN, _ADULT = 8, 15


def observed_households(
    table: pd.DataFrame, past: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    """By region and year, where the population is known: the totals, the sizes, and the persons of each age."""
    ages = past.astype({"region": str, "year": int}).pivot(index=_KEY, columns="age", values="population")
    totals, sizes = _read(table)
    totals = totals[totals.index.isin(ages.index)]
    _require_possible(totals, ages.loc[totals.index])
    return totals, sizes, ages


def _read(table: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """By region and year: the totals, and a column for each size where sizes are given."""
    text = table["size"].astype("string").fillna("").str.strip().str.casefold()
    size, is_total = text.str.extract(_SIZE)[0].astype(float), text.str.fullmatch(_TOTALS).astype(bool)
    if len(odd := text[~is_total & ~(size > 0)]):
        raise RefusedError(
            f"regional_households: column size has {odd.min()!r}. Give the persons in a household: 1, 2, 3 and so "
            "on, with the last one open, as in 7+"
        )
    table = table.assign(size=size).astype({"region": str, "year": int})
    if table.duplicated([*_KEY, "size"]).any():
        raise RefusedError(
            "regional_households: column size has one size written in two ways: keep one row for each"
        )
    sizes = table[~is_total].astype({"size": int}).pivot(index=_KEY, columns="size", values="count")
    if list(sizes) != list(range(1, sizes.shape[1] + 1)):
        raise RefusedError(
            f"regional_households: column size has {some(list(sizes))}. Give every size from 1, with the last one open"
        )
    totals, summed = table[is_total].set_index(_KEY)["count"], sizes.sum(axis=1)
    if len(odd := totals[((summed - totals).abs() / totals.clip(1)).reindex(totals.index) > _UNKNOWN_SIZE]):
        raise RefusedError(
            f"regional_households: the sizes of {_first(odd)} do not add up to the row without a size: "
            "remove that, or add the sizes that are missing"
        )
    return totals.combine_first(summed).sort_index(), sizes.sort_index()


def _require_possible(totals: pd.Series, ages: pd.DataFrame) -> None:
    persons, adults = ages.sum(axis=1), ages.loc[:, _ADULT:].sum(axis=1)
    if len(odd := totals[(totals > adults + 5) | (totals * _LARGEST_MEAN < persons - 5 * _LARGEST_MEAN)]):
        raise RefusedError(
            f"regional_households: column count gives {persons[odd.index[0]] / max(odd.iloc[0], 1):,.1f} persons "
            f"a household for {_first(odd)}. Give the number of households, not of persons, thousands or percent"
        )


def _first(values: pd.Series) -> str:
    return "{} in {}".format(*values.index[0])


def without_small_counts(table: pd.DataFrame, minimum: int) -> pd.DataFrame:
    """The totals alone, with a small one as half the minimum. The first projected year gives the base year back."""
    totals = _read(table)[0]
    totals = totals.mask((totals > 0) & (totals < minimum), minimum // 2)
    return totals.reset_index(name="count").assign(size=None)
