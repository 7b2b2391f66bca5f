"""From a cube to a table by area: SCB's DeSO and RegSO exports, and sheets with a column for each year."""

import re

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake import statements
from dagster_project.intake.pxweb import axes, content
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.axes import Choice
from dagster_project.intake.pxweb.cube import Cube, Dimension, Label, listed
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.schema.table import Table
from dagster_project.support.messages import Text

_SWEDISH_CODES = (r"\d{4}[ABC]\d{4}", r"\d{4}R\d{3}")  # DeSO, and the RegSO that they make up
_AREAS = r"area|(del)?område|deso|regso"


def tabulate_areas(cube: Cube, table: Table, gazetteer: Gazetteer) -> tuple[pd.DataFrame, list[Text]]:
    """An empty cell gives no row: the area was not there, or nothing is built."""
    roles: list[str] = [axes.role_of(dimension, gazetteer) for dimension in cube.dimensions]
    places = [at for at, each in enumerate(cube.dimensions) if each.name.says(_AREAS)]
    places = places or [at for at, role in enumerate(roles) if role == "region"]
    if len(places) != 1 or "year" not in roles:
        raise RefusedError(
            "it is laid out as an export, without one column named area and a column for each year"
        )
    roles[places[0]] = "area"
    counted, day = table.names[-1], statements.YEAR_END
    notes = list(cube.notes)
    if counted == "count":
        persons = Dimension(Label(""), (Label("antal"),))
        day, of_day = content.reference_day(cube, persons, persons.values[0], gazetteer.regions)
        notes += of_day
    cells, keys, last_ages = cube.cells, {}, dict[int, int]()
    for axis, (dimension, role) in enumerate(zip(cube.dimensions, roles, strict=True)):
        choice = _choose(dimension, role, table, -1 if day == statements.NEW_YEAR else 0)
        parts = [cells.take(group, axis) for group in choice.groups.values()]
        cells = np.stack([np.where(np.isnan(p).all(axis), np.nan, np.nansum(p, axis)) for p in parts], axis)
        keys[axis if None in choice.groups else role] = list(choice.groups)
        notes += choice.notes
        last_ages |= choice.lasts
    frame = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    frame[counted] = cells.ravel()
    if "age" in frame:
        frame["last_age"] = frame["age"].map(last_ages)
    frame = frame[[name for name in table.names if name in frame]]
    # A number that is missing beside others of its area and year is left for the reader to refuse.
    is_known = frame[counted].notna()
    frame = frame[
        is_known.groupby([frame["area"], frame["year"]]).transform("any") if counted == "count" else is_known
    ]
    frame.attrs["mid_year"] = day == statements.MID_YEAR
    return frame, notes


def _choose(dimension: Dimension, role: str, table: Table, shift: int) -> Choice:
    is_split = role in table.key and not all(value.says(words.ANY_TOTAL) for value in dimension.values)
    if role == "area":
        return _choose_areas(dimension)
    if role == "year":
        return axes.choose_years(dimension, shift)
    if is_split and role == "age":
        return axes.choose_ages(dimension, in_classes=True)
    if is_split:
        return axes.choose_sexes(dimension) if role == "sex" else axes.choose_labels(dimension)
    if role == "content" and len(dimension.values) == 1:
        return Choice({None: [0]})
    return axes.choose_everyone(dimension, "other", "count" in table.names)


def _choose_areas(dimension: Dimension) -> Choice:
    """DeSO alone where there are any, or else RegSO, since an export has both beside the municipalities."""
    written = [value.code or value.text for value in dimension.values]
    for pattern in _SWEDISH_CODES:
        if codes := {
            at: found[0] for at, text in enumerate(written) if (found := re.match(rf"{pattern}\w*", text))
        }:
            break
    else:
        codes = {at: text for at, text in enumerate(written) if not dimension.values[at].says(words.TOTAL)}
    groups = {code: [at] for at, code in codes.items()}
    if not groups or len(groups) < len(codes):
        raise RefusedError(f"'{dimension}' must name each area once")
    others = [value for at, value in enumerate(dimension.values) if at not in codes]
    return Choice(groups, [f"Dropped {listed(others, 3)}."] if others else [])
