"""From a cube to one of the aggregate tables."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from dagster_project.errors import RefusedError
from dagster_project.intake import statements
from dagster_project.intake.pxweb import axes
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.ages import TOP_AGE, by_mothers_age, with_ages_settled
from dagster_project.intake.pxweb.cube import Cube, Dimension, Label, listed
from dagster_project.intake.pxweb.moves import with_sums_taken_apart
from dagster_project.intake.pxweb.plan import Plan, plan_for, roles_of
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.intake.regions import NATION, NOT_EXISTING, RegionYear
from dagster_project.schema.table import Table
from dagster_project.support.messages import Text

# Measured on Sweden's own figures; docs/reference/open-data.md says how.
BOYS_AMONG_BIRTHS = 0.514
_LOWEST_OPEN_AGE = 65


def tabulate_fully(cube: Cube, table: Table, gazetteer: Gazetteer) -> tuple[pd.DataFrame, list[Text]]:
    """With births by the mother's age, unless the ages are incomplete and only their total will do."""
    if table.name == "regional_births":
        with suppress(RefusedError):
            return tabulate(cube, table, gazetteer, by_mother=True)
    return tabulate(cube, table, gazetteer)


def tabulate(
    cube: Cube, table: Table, gazetteer: Gazetteer, by_mother: bool = False
) -> tuple[pd.DataFrame, list[Text]]:
    cube = _with_codes_joined(_with_open_age(_completed(cube, gazetteer), gazetteer), gazetteer)
    try:
        plan = plan_for(cube, table, gazetteer, by_mother)
    except axes.UnusableValuesError as error:
        rows = round(cube.cells.size * error.share)
        raise RefusedError(f"'{error.dimension}' {error.problem}, in {rows:,} rows. {error.remedy}") from None
    notes = [*cube.notes, *(note for choice in plan.choices for note in choice.notes)]
    absent = _other_times(cube, plan, gazetteer, notes)
    frame = _summed(_with_impossible_moves(cube, plan, gazetteer, notes), plan)
    if absent and "region" in frame:
        frame = frame[~pd.MultiIndex.from_frame(frame[["region", "year"]]).isin(absent)]
    _check_totals(cube, plan)
    if None in plan.measures.values():
        _check_likeness(cube, plan, frame, table)
    if "age" in table.key:
        frame = with_sums_taken_apart(with_ages_settled(frame, plan, table, notes), notes)
    elif "age" in frame:
        frame = by_mothers_age(frame, plan.lasts, notes)
    if "region" in table.key and "region" not in plan.roles:
        frame["region"] = NATION
        notes.append("It has no regions, so it was read as the nation, region 00.")
    if "sex" in table.key and "sex" not in plan.roles:
        shares = {1: BOYS_AMONG_BIRTHS, 2: 1 - BOYS_AMONG_BIRTHS}
        frame = pd.concat(frame.assign(sex=sex, births=frame["births"] * shares[sex]) for sex in shares)
        notes.append(f"The births have no sex, so {BOYS_AMONG_BIRTHS:.1%} were taken to be boys.")
    names = [name for name in table.names if name in frame]
    frame = frame[names].sort_values([name for name in table.key if name in names], ignore_index=True)
    frame.attrs["mid_year"] = plan.day == statements.MID_YEAR
    return frame, notes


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


def _with_open_age(cube: Cube, gazetteer: Gazetteer) -> Cube:
    """Tidying turns "100+ år" into 100. A last age that has more than the one before it is open too."""
    for axis, (dimension, role) in enumerate(zip(cube.dimensions, roles_of(cube, gazetteer), strict=True)):
        spans = {words.ages(value) or (0, 0): at for at, value in enumerate(dimension.values)}
        top, last = max(spans)
        if role == "age" and top == last >= _LOWEST_OPEN_AGE and (top - 1, top - 1) in spans:
            before, own = (np.nansum(cube.cells.take(spans[age, age], axis)) for age in (top - 1, top))
            values = list(dimension.values)
            if own > 1.3 * before or (top >= TOP_AGE and str(values[spans[top, top]]).isdigit()):
                values[spans[top, top]] = Label(f"{top}+")
                return cube.with_dimension(axis, replace(dimension, values=tuple(values)))
    return cube


def _by(cube: Cube, plan: Plan, one: words.Role, other: words.Role) -> tuple[np.ndarray, dict, dict]:
    """A view of the cells with two dimensions first, and the groups of each."""
    at = [plan.roles.index(one), plan.roles.index(other)]
    return np.moveaxis(cube.cells, at, [0, 1]), plan.choices[at[0]].groups, plan.choices[at[1]].groups


def _other_times(cube: Cube, plan: Plan, gazetteer: Gazetteer, notes: list[Text]) -> list[RegionYear]:
    """The years that a region has only marks for since it did not exist. Their cells are set to zero."""
    if not {"region", "year"} <= set(plan.roles):
        return []
    cells, regions, years = _by(cube, plan, "region", "year")
    labels = cube.dimensions[plan.roles.index("region")].values
    codes = {place: gazetteer.find(labels[place]) for places in regions.values() for place in places}
    places = {(str(code), year): (r, y) for r, code in codes.items() for year, (y,) in years.items()}
    blank = {key for key, place in places.items() if np.isnan(cells[place]).all()}
    absent = gazetteer.regions.before_or_after(blank, set(places) - blank)
    for key in absent:
        cells[places[key]] = 0
    notes += [NOT_EXISTING] * bool(absent)
    return absent


def _with_codes_joined(cube: Cube, gazetteer: Gazetteer) -> Cube:
    """A region may come under two codes or names, each with its own years. Give both all of them."""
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
    # An office may list every code that there has been. One that is unknown and counts nobody is left out.
    kept = [at for at, code in enumerate(codes) if code or np.nansum(abs(cells[at])) or not any(codes)]
    cube = cube.with_dimension(axis, cube.dimensions[axis].only(kept))
    return replace(cube, cells=np.moveaxis(cells[kept], 0, axis))


def _with_impossible_moves(cube: Cube, plan: Plan, gazetteer: Gazetteer, notes: list[Text]) -> Cube:
    """Nobody moves within a county of one municipality, which Statistics Sweden marks as it does missing data."""
    if "region" not in plan.roles:
        return cube
    cells, regions, columns = _by(cube, plan, "region", "content")
    alone = [place for code in filter(gazetteer.is_alone, regions) for place in regions[code]]
    chosen = np.ix_(alone, [places[0] for name, places in columns.items() if "same_county" in name])
    if np.isnan(cells[chosen]).any():
        notes.append("Read '..' as no moves within a county of one municipality.")
        cells[chosen] = np.nan_to_num(cells[chosen])  # a view of the copy that joining the codes made
    return cube


def _summed(cube: Cube, plan: Plan) -> pd.DataFrame:
    used, shape = plan.used, [-1 if role == "content" else 1 for role in plan.roles]
    cells = cube.cells[np.ix_(*used)]
    unsigned = np.reshape([not column.endswith("net") for column in plan.measures], shape)
    for wrong, problem in (
        (np.isnan(cells), "have no number ('..' or empty)"),
        ((cells < 0) & unsigned, "are negative"),
    ):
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


def _check_totals(cube: Cube, plan: Plan) -> None:
    """A total that is smaller than one of its parts is the total of something else."""
    used = plan.used
    for axis, (dimension, choice) in enumerate(zip(cube.dimensions, plan.choices, strict=True)):
        if None in choice.groups and len(used[axis]) == 1 and words.is_total(dimension.values[used[axis][0]]):
            cells = cube.cells[np.ix_(*used[:axis], range(len(dimension.values)), *used[axis + 1 :])]
            sums = np.nansum(np.moveaxis(cells, axis, 0).reshape(len(dimension.values), -1), axis=1)
            total, noise = sums[used[axis][0]], 10 * np.sqrt(cells.size / len(sums))
            if not any(name.endswith("net") for name in plan.measures) and sums.max() > 1.1 * total + noise:
                raise RefusedError(
                    f"'{dimension.values[used[axis][0]]}' is smaller than '{dimension.values[sums.argmax()]}', "
                    f"so it is not the total of '{dimension}'. Export the total of everyone."
                )


def _check_likeness(cube: Cube, plan: Plan, frame: pd.DataFrame, table: Table) -> None:
    """Numbers that come with no name must at least look like what the table holds."""
    counts, remedy = frame[next(iter(plan.measures))], "Export it with its title, or as .px."
    if fractions := int((counts % 1 > 0).sum()):
        raise RefusedError(
            f"{fractions:,} rows have decimals, as rates do, and it does not say what it counts. {remedy}"
        )
    if "age" in plan.roles:
        ages = cube.dimensions[plan.roles.index("age")]
        of_mothers = ages.name.says(words.MOTHER) or any(value.says(r"-1[45]\b.*") for value in ages.values)
        if not of_mothers and table.name == "regional_births":
            raise RefusedError(f"its ages are not the mother's, and it does not say what it counts. {remedy}")
    if "age" in table.key and counts.sum() > 0:
        # In Sweden about a fifth of the living are 65 or older, and nine tenths of the dead.
        old = counts[frame["age"] >= 65].sum() / counts.sum()
        if (old > 0.6) != (table.name == "regional_deaths"):
            raise RefusedError(
                f"{old:.0%} of those in its {len(frame):,} rows are 65 or older, "
                f"which is unlike {table.name}. {remedy}"
            )
