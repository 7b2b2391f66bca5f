"""From a cube to one of the aggregate tables."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake.pxweb import axes, content
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.axes import Choice
from dagster_project.intake.pxweb.cube import Cube, Dimension, Label, listed, plain
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.intake.regions import NATION
from dagster_project.schema.table import Table

TOP_AGE = 100  # of Statistics Sweden's regional tables
# Measured on Sweden's own figures; docs/reference/open-data.md says how.
DIED_BEFORE_BIRTHDAY = 0.5
INFANTS_DIED_BEFORE_BIRTHDAY = 0.15
BOYS_AMONG_BIRTHS = 0.514


@dataclass(frozen=True)
class Plan:
    """How a cube becomes a table. It needs only labels, so it also says what to ask the API for."""

    roles: list[words.Role]
    choices: list[Choice]  # one a dimension; the content's groups are the table's columns
    measures: dict[str, str | None]  # of each column; None where the export does not say
    by_age_at_death: bool


def plan_for(cube: Cube, table: Table, gazetteer: Gazetteer) -> Plan:
    roles = roles_of(cube, gazetteer)
    named = dict(zip(roles, cube.dimensions, strict=True))
    regions = axes.choose_regions(named["region"], gazetteer) if "region" in named else None
    level = gazetteer.level(next(iter(regions.groups))) if regions else None
    columns, measures = _columns(cube, named["content"], table, level)
    only_births = set(measures.values()) == {"births"}
    _require_dimensions(cube, table, roles, only_births)

    def choose(dimension: Dimension, role: words.Role) -> Choice:
        if role == "content":
            return columns
        if role == "region" and regions:
            return regions if "region" in table.key else _whole_nation(regions, gazetteer)
        if role not in table.key:
            return _counts_only(dimension) or axes.choose_everyone(dimension, role)
        if role == "age":
            return axes.choose_ages(dimension, of_mothers=only_births)
        return axes.choose_years(dimension) if role == "year" else axes.choose_sexes(dimension)

    # The table's own dimensions go first, so that a refusal names what matters most.
    order = sorted(range(len(roles)), key=lambda axis: roles[axis] not in table.key)
    choices = {axis: choose(cube.dimensions[axis], roles[axis]) for axis in order}
    has_deaths = "deaths" in measures.values() or table.name == "regional_deaths"
    by_age_at_death = has_deaths and content.is_by_age_at_death(cube, named["content"])
    return Plan(roles, [choices[axis] for axis in range(len(roles))], measures, by_age_at_death)


def tabulate(cube: Cube, table: Table, gazetteer: Gazetteer) -> tuple[pd.DataFrame, list[str]]:
    cube = _with_codes_joined(_completed(cube, gazetteer), gazetteer)
    try:
        plan = plan_for(cube, table, gazetteer)
    except axes.UnusableValuesError as error:
        rows = round(cube.cells.size * error.share)
        raise RefusedError(f"'{error.dimension}' {error.problem}, in {rows:,} rows. {error.remedy}") from None
    notes = [*cube.doubts, *(note for choice in plan.choices for note in choice.notes)]
    frame = _summed(cube, plan)
    if None in plan.measures.values():
        _check_likeness(cube, plan, frame, table)
    if "age" in table.key:
        frame = _with_ages_settled(frame, plan, table, notes)
    if "region" in table.key and "region" not in plan.roles:
        frame["region"] = NATION
        notes.append("It has no regions, so it was read as the nation, region 00.")
    if "sex" in table.key and "sex" not in plan.roles:
        shares = {1: BOYS_AMONG_BIRTHS, 2: 1 - BOYS_AMONG_BIRTHS}
        frame = pd.concat(
            frame.assign(sex=sex, births=frame["births"] * share) for sex, share in shares.items()
        )
        notes.append(f"The births have no sex, so {BOYS_AMONG_BIRTHS:.1%} were taken to be boys.")
    names = [name for name in table.names if name in frame]
    return frame[names].sort_values(list(table.key), ignore_index=True), notes


def _completed(cube: Cube, gazetteer: Gazetteer) -> Cube:
    """With names for the dimensions that a workbook leaves unnamed, and always one for the contents."""
    roles = roles_of(cube, gazetteer)
    dimensions = tuple(
        dimension if str(dimension.name) or role == "other" else replace(dimension, name=Label(role))
        for dimension, role in zip(cube.dimensions, roles, strict=True)
    )
    if "content" in roles:
        return replace(cube, dimensions=dimensions)
    counts = Dimension(Label("content"), (Label("antal"),))
    return replace(cube, dimensions=(*dimensions, counts), cells=cube.cells[..., None])


def _with_codes_joined(cube: Cube, gazetteer: Gazetteer) -> Cube:
    """A region that has changed its code may come twice, each with its own years. Give both all of them."""
    roles = roles_of(cube, gazetteer)
    if "region" not in roles:
        return cube
    axis = roles.index("region")
    codes = [gazetteer.find(value) for value in cube.dimensions[axis].values]
    cells = np.moveaxis(cube.cells.copy(), axis, 0)
    for code in sorted(code for code, times in Counter(codes).items() if code and times > 1):
        places = [place for place, its in enumerate(codes) if its == code]
        joined = np.fmax.reduce(cells[places])
        if clashes := int(((cells[places] > 0) & (cells[places] != joined)).sum()):
            raise RefusedError(
                f"region {code} comes under two codes or names, which disagree in {clashes:,} rows. "
                "Export one of them."
            )
        cells[places] = joined
    return replace(cube, cells=np.moveaxis(cells, 0, axis))


def roles_of(cube: Cube, gazetteer: Gazetteer) -> list[words.Role]:
    roles = [axes.role_of(dimension, gazetteer) for dimension in cube.dimensions]
    # One dimension may say what is counted ("födda", "döda") and another only that it is a count.
    contents = [place for place, role in enumerate(roles) if role == "content"]
    for place in [place for place in contents if _counts_only(cube.dimensions[place])][: len(contents) - 1]:
        roles[place] = "other"
    for role in set(roles) - {"other"}:
        if roles.count(role) > 1:
            both = [dimension for dimension, its in zip(cube.dimensions, roles, strict=True) if its == role]
            raise RefusedError(
                f"{listed(both)} all look like its {role}. Export it as .px, which names them."
            )
    return roles


def _counts_only(dimension: Dimension) -> Choice | None:
    counts = [place for place, value in enumerate(dimension.values) if value.says(words.COUNT)]
    if len(counts) != 1:
        return None
    others = [value for value in dimension.values if not value.says(words.COUNT)]
    return Choice({None: counts}, [f"Dropped {listed(others)}."] if others else [])


def _columns(
    cube: Cube, contents: Dimension, table: Table, level: int | None
) -> tuple[Choice, dict[str, str | None]]:
    wanted, found = content.wanted_columns(table, level), content.measures(cube, contents)
    if found == [(Label(""), None)]:
        if len(wanted) > 1:
            raise RefusedError("it does not say what it counts. Export it with its title, or as .px.")
        note = f"It does not say what it counts; it was taken to be {next(iter(wanted))}."
        return Choice({"count": [0]}, [note]), {"count": None}
    choice, measures, dropped = Choice({}), {}, []
    # A column's own measure goes before one that only stands in for it.
    for place, (label, measure) in sorted(enumerate(found), key=lambda item: item[1][1] not in table.names):
        column = wanted.get(measure or "")
        if column is None or column in measures:
            dropped.append(label)
            continue
        choice.groups[column], measures[column] = [place], measure
        if column not in (measure, "count"):
            choice.notes.append(f"Read '{label}' as {column}.")
    if not measures:
        needed = ", ".join(name for name in wanted if " " not in name)
        raise RefusedError(
            f"it counts {listed(dropped)}, in {cube.cells.size:,} rows, and {table.name} needs {needed}. "
            "Export that, or give the file as another table."
        )
    if dropped:
        choice.notes.append(f"Dropped {listed(dropped)}, which {table.name} does not hold.")
    return choice, measures


def _require_dimensions(cube: Cube, table: Table, roles: list[words.Role], only_births: bool) -> None:
    needed = [name for name in table.key if name not in roles]
    # Left unselected, a region is the nation, and the title no longer names it.
    titles = [plain(title) for title in cube.titles]
    if "region" in needed and any(content.is_full_title(title) and "region" not in title for title in titles):
        needed.remove("region")
    if "sex" in needed and only_births:
        needed.remove("sex")  # the national projection does not give the child's
    if needed:
        raise RefusedError(
            f"it has no {' or '.join(needed)}, in any of its {cube.cells.size:,} rows. "
            f"Export it by {', '.join(table.key)}."
        )


def _whole_nation(regions: Choice, gazetteer: Gazetteer) -> Choice:
    if not gazetteer.covers_nation(set(regions.groups)):
        raise RefusedError(
            f"its {len(regions.groups)} regions are only part of the nation. Export region 00."
        )
    places = [place for group in regions.groups.values() for place in group]
    summed = [f"Summed {len(places)} regions into the nation."] if len(places) > 1 else []
    return Choice({None: places}, regions.notes + summed)


def _summed(cube: Cube, plan: Plan) -> pd.DataFrame:
    used = [[place for group in choice.groups.values() for place in group] for choice in plan.choices]
    cells = cube.cells[np.ix_(*used)]
    for wrong, problem in ((np.isnan(cells), "have no number ('..' or empty)"), (cells < 0, "are negative")):
        if wrong.any():
            first = np.unravel_index(wrong.argmax(), wrong.shape)
            where = [d.values[places[at]] for d, places, at in zip(cube.dimensions, used, first, strict=True)]
            raise RefusedError(
                f"{int(wrong.sum()):,} rows that are needed {problem}, the first at {listed(where, 8)}. "
                "Export only years and regions that have counts."
            )
    for axis, choice in enumerate(plan.choices):
        starts = np.cumsum([0, *map(len, choice.groups.values())])[:-1]
        cells = np.add.reduceat(cells, starts, axis=axis)
    axis = plan.roles.index("content")
    keys = {
        role: list(c.groups) for role, c in zip(plan.roles, plan.choices, strict=True) if None not in c.groups
    }
    columns = keys.pop("content")
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    return pd.DataFrame(np.moveaxis(cells, axis, -1).reshape(-1, len(columns)), index, columns).reset_index()


def _check_likeness(cube: Cube, plan: Plan, frame: pd.DataFrame, table: Table) -> None:
    """Numbers that come with no name must at least look like what the table holds."""
    counts, remedy = frame["count"], "Export it with its title, or as .px."
    if fractions := int((counts % 1 > 0).sum()):
        raise RefusedError(
            f"{fractions:,} rows have decimals, as rates do, and it does not say what it counts. {remedy}"
        )
    if "age" in plan.roles:
        ages = cube.dimensions[plan.roles.index("age")]
        of_mothers = ages.name.says(words.MOTHER) or any(value.says(r"-1[45]\b.*") for value in ages.values)
        if not of_mothers and table.name == "regional_births":
            raise RefusedError(f"its ages are not the mother's, and it does not say what it counts. {remedy}")
    if "age" in frame and counts.sum() > 0:
        # In Sweden about a fifth of the living are 65 or older, and nine tenths of the dead.
        old = counts[frame["age"] >= 65].sum() / counts.sum()
        if (old > 0.6) != (table.name == "regional_deaths"):
            raise RefusedError(
                f"{old:.0%} of those in its {len(frame):,} rows are 65 or older, "
                f"which is unlike {table.name}. {remedy}"
            )


def _with_ages_settled(frame: pd.DataFrame, plan: Plan, table: Table, notes: list[str]) -> pd.DataFrame:
    keys = [name for name in table.key if name in frame and name != "age"]
    columns = {}
    for column, measure in plan.measures.items():
        by_age = frame.pivot(index=keys, columns="age", values=column)
        if axes.UNKNOWN_AGE in by_age:
            by_age = _spread_unknown(by_age, notes)
        if plan.by_age_at_death and measure in ("deaths", None):
            by_age = _at_year_end(by_age)
            notes.append(
                "Converted deaths from age at death to age at year end: "
                f"{DIED_BEFORE_BIRTHDAY:.0%} of each age "
                f"({INFANTS_DIED_BEFORE_BIRTHDAY:.0%} of age 0) moved up a year. Totals are unchanged."
            )
        if measure == "births":
            if by_age.loc[:, :9].to_numpy().any():
                raise RefusedError("its births are not by the mother's age. Export the table of births.")
            by_age = by_age.reindex(columns=range(max(TOP_AGE, *by_age.columns) + 1), fill_value=0.0)
        columns[column] = by_age.rename_axis(columns="age").stack()
    frame = pd.DataFrame(columns).reset_index()
    if table.name == "national" and frame["age"].max() > TOP_AGE:
        notes.append(f"Summed the ages from {TOP_AGE} into one, as in the regional tables.")
        frame = (
            frame.assign(age=frame["age"].clip(upper=TOP_AGE)).groupby([*keys, "age"], as_index=False).sum()
        )
    return frame


def _spread_unknown(by_age: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    unknown, known = by_age[axes.UNKNOWN_AGE], by_age.drop(columns=axes.UNKNOWN_AGE)
    totals = known.sum(axis=1)
    if stranded := int(((totals == 0) & (unknown > 0)).sum()):
        raise RefusedError(f"in {stranded:,} rows everyone's age is unknown. Export larger regions.")
    if unknown.any():
        notes.append(f"Spread {unknown.sum():,.0f} of unknown age over the known ages, in proportion.")
    return known.mul(1 + (unknown / totals).fillna(0), axis=0)


def _at_year_end(by_age: pd.DataFrame) -> pd.DataFrame:
    """Those who died before their birthday would have been a year older at year end."""
    shares = np.full(by_age.shape[1], DIED_BEFORE_BIRTHDAY)
    shares[0], shares[-1] = INFANTS_DIED_BEFORE_BIRTHDAY, 0
    moved = by_age * shares
    return by_age - moved + moved.shift(1, axis=1, fill_value=0)
