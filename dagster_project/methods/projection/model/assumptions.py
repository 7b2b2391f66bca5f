"""A table of assumptions, a row for each region: SCB's own of 2020, or the user's."""

import re
from dataclasses import dataclass

import pandas as pd
from pydantic import ValidationError

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.observed.geography import Geography, some
from dagster_project.settings.projection import AssumptionSet, Factor

SAME_COUNTY_COLUMNS = [name for name in AssumptionSet.model_fields if "same_county" in name]


class _Row(AssumptionSet):
    mortality_factor: Factor = 1.0


COLUMNS = ("region", *_Row.model_fields)


@dataclass(frozen=True)
class Assumptions:
    sets: dict[str, AssumptionSet]
    mortality_factors: dict[str, float]


def distinct_sets(table: pd.DataFrame) -> Assumptions:
    """The sets in a table that is known to be sound, whatever regions are projected."""
    rows = table.set_index("region")[list(AssumptionSet.model_fields)].drop_duplicates()
    return Assumptions({str(code): AssumptionSet(**row.dropna()) for code, row in rows.iterrows()}, {})


def parse_assumptions(table: pd.DataFrame, geography: Geography, file: str) -> Assumptions:
    """Check a table whose cells are text. Rows for regions that are not projected are left aside."""
    with_siblings = geography.with_siblings
    needed = [name for name in AssumptionSet.model_fields if with_siblings or name not in SAME_COUNTY_COLUMNS]
    if absent := [name for name in ("region", *needed) if name not in table]:
        raise RefusedError(f"{file}: there is no column {some(absent)}")
    known = {
        **{code.lstrip("0"): code for code in geography.regions},
        **{code: code for code in geography.regions},
    }
    rows: dict[str, _Row] = {}
    for cells in table.fillna("").to_dict("records"):
        code = known.get(re.sub(r"(?<=\d)[.,]0+$", "", cells["region"].strip()))
        if code is None:
            continue
        values = {name: _tidy(name, cells[name]) for name in _Row.model_fields if cells.get(name, "").strip()}
        required = (name for name in needed if code in with_siblings or name not in SAME_COUNTY_COLUMNS)
        if empty := [name for name in required if name not in values]:
            raise RefusedError(f"{file}: column {empty[0]} is empty for region {code}")
        try:
            row = _Row.model_validate(values)
        except ValidationError as error:
            name, cause = error.errors()[0]["loc"][0], error.errors()[0]["msg"]
            raise RefusedError(
                f"{file}: column {name} is {cells[name]!r} for region {code}. {cause}"
            ) from None
        if rows.setdefault(code, row) != row:
            raise RefusedError(f"{file}: column region has {code} twice, with different assumptions")
    if lacking := [code for code in geography.regions if code not in rows]:
        raise RefusedError(f"{file}: column region has no row for {some(lacking)}")
    return Assumptions(
        {code: AssumptionSet(**row.model_dump(exclude={"mortality_factor"})) for code, row in rows.items()},
        {code: row.mortality_factor for code, row in rows.items()},
    )


def _tidy(name: str, cell: str) -> str:
    if name.endswith("_method"):
        return cell.strip().lower() if name == "mortality_method" else cell.strip().upper()
    return cell.strip().replace(",", ".")
