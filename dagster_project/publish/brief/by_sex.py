"""A municipality by sex and age from the base year on, for its workbook.

With the regional engine, the base year follows from the published projection, whose first year less its components is
the base, so it tells nothing new. Its small counts are suppressed all the same, as in every table of observed persons.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from dagster_project.publish.brief.places import Line, Places
from dagster_project.publish.disclosure import suppress
from dagster_project.publish.display import SUPPRESSED
from dagster_project.publish.language import tr
from dagster_project.publish.report.sections.projection.setting import ages
from dagster_project.publish.report.source import where
from dagster_project.publish.report.values import Value
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.schema.results.cells import TOTAL, Cells
from dagster_project.settings.projection import age_name, age_span

BOTH = 0  # as a sex
_OPEN = 999
_EVERYONE = (0, _OPEN)

Span = tuple[int, int]  # the first and the last age
BySex = dict[int, list[Line]]


def by_sex(places: Places, region: str) -> tuple[BySex, BySex]:
    """All ages followed by the age groups, and every single age or delivered class."""
    base = places.setting.base
    groups = [_EVERYONE, *map(_span, places.table("age_groups", region)["age_group"].unique())]
    if len(cells := places.rows_of("projection", region)):
        top = int(cells["age"].max()) - 1  # the two highest have merged after a year
        singles = [*((age, age) for age in range(top)), (top, _OPEN)]
        first = _from_first_year(places, region, singles, groups)
    elif len(cells := places.table("areas", region)):
        classes = cells[["age", "last_age"]].dropna(subset="age").fillna(_OPEN).drop_duplicates()
        singles = sorted(classes.itertuples(index=False, name=None))
        observed = places.table("municipal_base", region)
        # As in the brief's other sums of areas, a group leaves out the few whose counts are suppressed.
        first = _in_spans(observed.fillna({"population": 0}), [*singles, *groups])[base]
        if singles:
            each = _in_spans(observed, singles)[base]
            first.loc[each.index] = each
    else:
        return {}, {}
    persons = _in_spans(cells, [*singles, *groups])
    figures = {
        key: {year: Value(number) for year, number in row.items()}
        for key, row in persons.to_dict("index").items()
    }
    for key, number in first.items():
        figures.get(key, {})[base] = Value(number, SUPPRESSED * (number != number))

    def lines(spans: Sequence[Span]) -> BySex:
        sexes = (sex for sex in (BOTH, 2, 1) if (sex, *_EVERYONE) in figures)
        return {sex: [Line(_name(span), figures[sex, *span]) for span in spans] for sex in sexes}

    return lines(groups), lines(singles)


def _from_first_year(places: Places, region: str, singles: list[Span], groups: list[Span]) -> pd.Series:
    base, top = places.setting.base, singles[-1][0]
    cells, pieces = (
        where(places.rows_of("projection", region), year=base + 1),
        where(places.table("age_history", region), year=base),
    )
    gains = cells[[*ARRIVALS, "adjustment"]].sum(axis=1) - cells[[*DEPARTURES, "deaths"]].sum(axis=1)
    cohorts = cells.assign(year=base, age=cells["age"] - 1, population=(cells["population"] - gains).round(6))
    published = [*groups, *map(_span, pieces["age_group"])]
    apart = [(first, last) for first, last in published if first <= top and not top <= last < _OPEN]
    persons = _in_spans(cohorts, [*singles, *apart])[base]
    if pieces["population"].isna().any():  # its parts would give it back
        return persons * np.nan
    return _protected(persons, singles, apart, places.source.settings.disclosure.minimum)


def _span(name: str) -> Span:
    first, last = age_span(name)
    return first, _OPEN if last is None else last


def _name(span: Span) -> str:
    return (
        tr("All ages")
        if span == _EVERYONE
        else ages(age_name(span[0], None if span[1] == _OPEN else span[1]))
    )


def _in_spans(cells: pd.DataFrame, spans: Collection[Span]) -> pd.DataFrame:
    """A row for each sex and first and last age, and a column for each year. A sum with an empty part is empty."""
    spans = list(dict.fromkeys(spans))
    cells = (
        cells.fillna({"sex": BOTH, "age": 0}).groupby(["sex", "age", "year"])["population"].sum(skipna=False)
    )
    (first, last), found = np.array(spans).T[:, :, None], {}
    for sex in cells.index.unique("sex"):
        wide = cells[sex].unstack()
        age = wide.index.to_numpy(int)
        found[sex] = np.where(((first <= age) & (age <= last))[..., None], wide.to_numpy(float), 0).sum(1)
    found[BOTH] = np.sum(list(found.values()), axis=0)
    keys = [(sex, *span) for sex in found for span in spans]
    index = pd.MultiIndex.from_tuples(keys, names=["sex", "first", "last"])
    return pd.DataFrame(np.concatenate(list(found.values())), index, wide.columns)


def _protected(
    persons: pd.Series, singles: Collection[Span], published: Collection[Span], minimum: int
) -> pd.Series:
    """Empty where suppressed. A reader has the `published` spans for both sexes, and the `singles` make them up."""
    cells = Cells({"base": persons.reset_index(name="population")}, minimum=minimum)
    rows = cells.counts("base", "population")
    if not cells.is_small(cells.values).any():
        return persons
    spans, both = pd.MultiIndex.from_frame(rows[["first", "last"]]), rows["sex"] == BOTH
    cells.sums(rows[~both], rows[both], ["first", "last"])
    single = rows[spans.isin(singles)]
    for (first, last), sums in cells.cost(rows[~spans.isin(singles)], TOTAL).groupby(["first", "last"]):
        cells.sums(single[single["first"].between(first, last)], sums, ["sex"])
    cells.known(rows[both & spans.isin(published)])
    shown, audit = suppress(cells)
    return pd.Series(np.nan if audit.finding else shown["base"]["population"].to_numpy(float), persons.index)
