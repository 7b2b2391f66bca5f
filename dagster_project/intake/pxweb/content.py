"""What an export counts, and which of a table's columns that fills."""

import re
from collections.abc import Mapping

from dagster_project.errors import RefusedError
from dagster_project.intake import statements
from dagster_project.intake.formats.raw import Doubt
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import Cube, Dimension, Label, listed, plain
from dagster_project.intake.pxweb.moves import SUMS_OF_MOVES
from dagster_project.intake.regions import Regions
from dagster_project.schema.table import Table
from dagster_project.support.messages import Text
from dagster_project.sweden.geography import sweden_regions

_COUNTED = {
    "regional_population": "population",
    "regional_births": "births",
    "regional_deaths": "deaths",
    "regional_households": "households",
}
_BY = r",? (?:efter|by|etter|eftir|muuttujina) "


def wanted_columns(table: Table, level: int | None) -> dict[str, str]:
    """The column that each measure fills, at a level of geography (None where the export has no regions)."""
    if table.name in _COUNTED:
        return {_COUNTED[table.name]: "count"}
    wanted = {name: name for name in table.names if table[name].kind == "number"}
    if table.name == "national" and level is None:
        wanted |= {"all in-moves": "immigration", "all out-moves": "emigration"}
    if table.name == "regional_moves" and level == 1:
        wanted |= {"domestic in-moves": "in_other_county", "domestic out-moves": "out_other_county"}
    return {name: name for name in SUMS_OF_MOVES if table.name == "regional_moves" and level} | wanted


def measures(cube: Cube, contents: Dimension) -> list[tuple[Label, str | None]]:
    """Each content's name and measure. The name is empty where the export does not say what it counts."""
    alone = len(contents.values) == 1
    for text in map(_subject, cube.titles if alone else ()):
        _require_counts(text)
    return [
        _table_measure(cube)
        if not words.measure(value) and (value.says(words.COUNT) or (alone and _is_bare_code(value)))
        else (value, words.measure(value))
        for value in contents.values
    ]


def _require_counts(text: str) -> None:
    if re.search(words.NOT_A_COUNT, plain(text)):
        raise RefusedError(f"it holds {listed([text])}, not counts of persons. Export the counts.")


def _said(by_content: Mapping[str, str], content: Label, alone: bool) -> list[str]:
    """What is said of one content, or else of them all."""
    own = [text for name, text in by_content.items() if name and (alone or plain(name) in content.readings)]
    return [text for text in own or [by_content.get("", "")] if text]


def judge_units(cube: Cube, contents: Dimension, used: list[Label]) -> list[Text]:
    """Refuse what is not in single persons. Gives a doubt for a unit that is not understood."""
    units = [unit for content in used for unit in _said(cube.units, content, len(contents.values) == 1)]
    for unit in units:
        _require_counts(unit)
    statements.require_persons([*units, *cube.titles, *map(str, used)])
    known = rf"({words.COUNT})\b.*|lägenheter|dwellings|stk\.?|-"
    # Households are a measure, but no unit of a table of persons.
    foreign = (None,) if "households" in map(words.measure, used) else (None, "households")
    unknown = [
        unit for unit in units if not Label(unit).says(known) and words.measure(Label(unit)) in foreign
    ]
    return [
        Doubt(
            "Its unit, {unknown}, is not known, and was taken to be single persons.", unknown=listed(unknown)
        )
    ] * bool(unknown)


def reference_day(
    cube: Cube, contents: Dimension, population: Label, regions: Regions
) -> tuple[str, list[Text]]:
    """The day on which it counts the population, and notes on that."""
    texts = [*cube.titles, str(population), *_said(cube.periods, population, len(contents.values) == 1)]
    texts += [str(dimension.name) for dimension in cube.dimensions]
    if not any(map(statements.days_named, texts)):
        # Notes name many days, such as those of boundary changes, and those come with their year.
        about = r"\b(avser|gjelder|gælder|refers?|opgjort|as (of|at))\b((?![;,]|\d{4}).){,60}(?![^.;,]*\d{4})"
        texts = [found[0] for note in cube.footnotes for found in re.finditer(about, plain(note))]
    if not any(map(statements.days_named, texts)):
        names = [dimension.name for dimension in cube.dimensions]
        signs = [*names, *map(Label, (*cube.titles, *cube.references, *cube.footnotes))]
        if any(sign.says(words.NEW_YEAR_OFFICES) for sign in signs):
            doubt = Doubt(
                "It does not say on which day it counts. Norway, Denmark and Iceland count on 1 January, so it was "
                "read as 31 December of the year before: if that is wrong, write the day in its title."
            )
            return statements.NEW_YEAR, [doubt]
        sweden = set(sweden_regions()[["region", "name"]].itertuples(index=False))
        if not any(name.says("kön|ålder") for name in names) and sweden.isdisjoint(regions.names.items()):
            doubt = Doubt(
                "It does not say on which day it counts, and was read as 31 December. Many countries count on "
                "1 January, which makes it a year off: write the day in its title."
            )
            return statements.YEAR_END, [doubt]
    day = statements.reference_day(texts)
    return day, [f"{note[0].upper()}{note[1:]}." for note in statements.day_notes(day)]


def is_by_age_at_death(cube: Cube, contents: Dimension) -> bool:
    codes = [f"{value.code} {value.text}" for value in contents.values]
    names = [str(dimension.name) for dimension in cube.dimensions]
    for evidence in ((*codes, *cube.references), (*cube.titles, *names), cube.footnotes):
        text = plain(" ".join(evidence))
        at_death, at_year_end = re.search(words.AGE_AT_DEATH, text), re.search(words.AGE_AT_YEAR_END, text)
        if bool(at_death) != bool(at_year_end):
            return bool(at_death)
    others = {words.measure(value) for value in contents.values} - {"deaths", None}
    if others:
        return False  # the projection's tables of all the components of change go by age at year end
    raise RefusedError(
        "it does not say whether its ages are at death or at year end, and Statistics Sweden publishes both. "
        "Export it as .px or .xlsx, or put the table's code in the file's name: "
        "BE0101D8 for age at year end, BE0101D9 for age at death."
    )


def is_full_title(title: str) -> bool:
    """Whether it has the form that PxWeb writes: "Population by region, age and year"."""
    return bool(re.search(rf"{_BY}.*\b(region|ålder|age|kön|sex|år|year)\b", plain(title)))


def _is_bare_code(value: Label) -> bool:
    return bool(re.fullmatch(r"\w\w\d{3}\w{3}", str(value)))


def _subject(title: str) -> str:
    return re.split(_BY, plain(title))[0]


def _table_measure(cube: Cube) -> tuple[Label, str | None]:
    """What the title and the table's codes say. "X by ..." is believed even where X is unknown."""
    subjects = [Label(_subject(title)) for title in cube.titles]
    stated = [label for label in (*map(Label, cube.references), *subjects) if words.measure(label)]
    found = {words.measure(label) for label in stated}
    # The title is the whole table's, so "Population" may stand over its other content.
    if "population growth" in found:
        return Label("population growth"), "population growth"
    if len(found) > 1:
        raise RefusedError(
            f"its title, code and file name disagree on what it counts: {listed(stated)}. Export it again."
        )
    if stated:
        return stated[-1], found.pop()
    return next((Label(_subject(t)) for t in cube.titles if is_full_title(t)), Label("")), None
