"""How a cube becomes a table. That needs only labels, so it also says what to ask the API for."""

from dataclasses import dataclass

from dagster_project.errors import RefusedError
from dagster_project.intake import statements
from dagster_project.intake.formats.raw import Doubt
from dagster_project.intake.pxweb import axes, content
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.axes import Choice
from dagster_project.intake.pxweb.cube import Cube, Dimension, Label, listed, plain
from dagster_project.intake.pxweb.moves import SUMS_OF_MOVES
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.schema.inputs import MOVES
from dagster_project.schema.table import Table


@dataclass(frozen=True)
class Plan:
    roles: list[words.Role]
    choices: list[Choice]  # one a dimension; the content's groups are the table's columns
    measures: dict[str, str | None]  # of each column; None where the export does not say
    by_age_at_death: bool
    day: str  # on which a population is counted

    @property
    def used(self) -> list[list[int]]:
        return [[place for group in choice.groups.values() for place in group] for choice in self.choices]

    @property
    def lasts(self) -> dict[int, int]:
        return {first: last for choice in self.choices for first, last in choice.lasts.items()}


def plan_for(cube: Cube, table: Table, gazetteer: Gazetteer, by_mother: bool = False) -> Plan:
    roles = roles_of(cube, gazetteer)
    named = dict(zip(roles, cube.dimensions, strict=True))
    if "year" in named and not axes.first_quarters(named["year"]):
        axes.refuse_months(named["year"])
    regions = axes.choose_regions(named["region"], gazetteer) if "region" in named else None
    level = gazetteer.level(next(iter(regions.groups))) if regions else None
    columns, measures = _columns(cube, named["content"], table, level)
    only_births = set(measures.values()) == {"births"}
    _require_dimensions(cube, table, roles, only_births)
    contents, day = named["content"], statements.YEAR_END
    used = {column: contents.values[place] for column, (place,) in columns.groups.items()}
    columns.notes += content.judge_units(cube, contents, list(used.values()))
    if stock := used.get("count" if table.name == "regional_population" else "population"):
        day, notes = content.reference_day(cube, contents, stock, gazetteer.regions)
        columns.notes += notes
    if day == statements.NEW_YEAR and len(used) > 1:
        raise RefusedError(statements.STOCK_AND_FLOWS)

    def choose(dimension: Dimension, role: words.Role) -> Choice:
        if role == "content":
            return columns
        if role == "region" and regions:
            return regions if "region" in table.key else _whole_nation(regions, gazetteer)
        if role == "age" and by_mother:
            return axes.choose_mothers(dimension)
        if role not in table.key:
            return _counts_only(dimension) or axes.choose_everyone(dimension, role, stock is not None)
        if role in ("size", "type"):
            return axes.choose_labels(dimension)
        if role == "age":
            return axes.choose_ages(dimension, of_mothers=only_births, in_classes="last_age" in table.names)
        shift = -1 if day == statements.NEW_YEAR else 0
        return axes.choose_years(dimension, shift) if role == "year" else axes.choose_sexes(dimension)

    # The table's own dimensions go first, so that a refusal names what matters most.
    order = sorted(range(len(roles)), key=lambda axis: roles[axis] not in table.key)
    choices = {axis: choose(cube.dimensions[axis], roles[axis]) for axis in order}
    has_deaths = "deaths" in measures.values() or table.name == "regional_deaths"
    by_age_at_death = has_deaths and content.is_by_age_at_death(cube, named["content"])
    return Plan(roles, [choices[axis] for axis in range(len(roles))], measures, by_age_at_death, day)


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
        (only,) = wanted.values()
        return Choice({only: [0]}, [note]), {only: None}
    choice, measures, dropped = Choice({}), {}, []
    enough = {move for move in MOVES if level != 1 or "same_county" not in move}
    has_all_moves = enough <= {
        wanted.get(measure or "") for _, measure in found
    }  # and so needs no sum of them
    # A column's own measure goes before one that only stands in for it, and "Total net migration" before another.
    order = [(measure not in table.names, not label.says("total .*")) for label, measure in found]
    for place, (label, measure) in sorted(enumerate(found), key=lambda item: order[item[0]]):
        column = wanted.get(measure or "")
        if column is None or column in measures or (has_all_moves and column in ("net", *SUMS_OF_MOVES)):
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
    unknown = [
        label for label, measure in found if not measure and not label.says(".*(netto|överskott|net).*")
    ]
    if unknown and set(wanted.values()) - {*measures, "net", *SUMS_OF_MOVES}:
        doubt = Doubt("Dropped {unknown}, since what that counts is not known.", unknown=listed(unknown))
        choice.notes.append(doubt)
        dropped = [label for label in dropped if label not in unknown]
    if dropped:
        choice.notes.append(f"Dropped {listed(dropped)}, which {table.name} does not need.")
    return choice, measures


def _require_dimensions(cube: Cube, table: Table, roles: list[words.Role], only_births: bool) -> None:
    key = [name for name in table.key if table[name].required]
    needed = [name for name in key if name not in roles]
    # Left unselected, a region is the nation, and the title no longer names it.
    titles = [plain(title) for title in cube.titles]
    if "region" in needed and any(content.is_full_title(title) and "region" not in title for title in titles):
        needed.remove("region")
    if "sex" in needed and only_births:
        needed.remove("sex")  # the national projection does not give the child's
    if needed:
        raise RefusedError(
            f"it has no {' or '.join(needed)}, in any of its {cube.cells.size:,} rows. "
            f"Export it by {', '.join(key)}."
        )


def _whole_nation(regions: Choice, gazetteer: Gazetteer) -> Choice:
    if not gazetteer.covers_nation(set(regions.groups)):
        raise RefusedError(
            f"its {len(regions.groups)} regions are only part of the nation. Export region 00."
        )
    places = [place for group in regions.groups.values() for place in group]
    summed = [f"Summed {len(places)} regions into the nation."] if len(places) > 1 else []
    return Choice({None: places}, [*regions.notes, *summed])
