"""Life expectancy and total fertility by origin."""

import pandas as pd

from dagster_project.methods.cell_key import CellKeys
from dagster_project.methods.demography import by_origin
from dagster_project.schema.results import life_tables as tables
from dagster_project.schema.results.demography import OBSERVED
from dagster_project.schema.results.overcoverage import PRESENCE_TOTALS
from dagster_project.steps.step import Run, step
from dagster_project.support.messages import Message

_MORTALITY = (tables.LIFE_EXPECTANCY, tables.LIFE_TABLES)
_FERTILITY = (tables.TOTAL_FERTILITY, tables.FERTILITY_TABLES)


@step(
    "Life expectancy and fertility by origin",
    group="demographic_bias",
    reads=["registered_by_group", tables.RATE_COUNTS, PRESENCE_TOTALS],
    writes=[*_MORTALITY, *_FERTILITY],
    settings=["demographic_bias", "disclosure"],
)
def estimate_life_tables(run: Run) -> None:
    settings = run.settings.demographic_bias
    counts = run.load(tables.RATE_COUNTS)
    presence = run.local.frame("select * from presence_totals order by year")
    for rate, written in (("asdr", _MORTALITY), ("asfr", _FERTILITY)):
        rows = counts[counts["rate"] == rate]
        if rows.loc[rows["origin"] != str(tables.NATIVE_BORN), "age"].nunique() < 3:
            for table in written:
                run.skip(table, Message("the foreign-born have no such rates by age"))
            continue
        rows = by_origin.pooled_years(rows, settings.pooled_years)
        protection = _protection(run, rows)
        if rate == "asdr":
            found = by_origin.life_tables(rows, presence, settings.oldest, protection)
        else:
            found = by_origin.fertility_tables(rows, presence, protection)
        for table, frame in zip(written, found, strict=True):
            run.save(table, frame.reindex(columns=list(table.columns)))


def _protection(run: Run, counts: pd.DataFrame) -> by_origin.Protection:
    """The noise is keyed by thousands of counts that are never published, so the same delivery gives the same."""
    if (minimum := run.settings.disclosure.minimum) < 2:
        return by_origin.Protection()
    first = counts["year"].min()
    by_origin_and_age = counts.loc[(counts["year"] == first) & (counts["method"] == OBSERVED), "exposure"]
    by_place_and_age = run.warehouse.frame(f"""
        select registered from registered_by_group where year = {first} and level = 'cell'
        order by municipality, sex, birth_year
    """)["registered"]
    secret = b"".join(each.to_numpy("<f8").tobytes() for each in (by_origin_and_age, by_place_and_age))
    return by_origin.Protection(minimum, CellKeys(secret))
