"""What each dimension is, and which of its values to use so that everyone is counted once."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from dagster_project import sweden
from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Doubt
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import Dimension, Label, listed
from dagster_project.intake.pxweb.regions import LEVELS, Gazetteer, written
from dagster_project.intake.reading.ages import UNKNOWN_AGE, mothers_class
from dagster_project.support.messages import Text, tr_noop

ALL_AGES = -2  # the mothers' total
_OTHER_SEXES = tr_noop("'{dimension}' does not code men as 1 and women as 2, and was read by its texts.")
_OLDEST = 105  # from this age, a last single year leaves nobody out


@dataclass
class Choice:
    """For each value of the result, the positions in the dimension that are summed into it."""

    groups: dict
    notes: list[Text] = field(default_factory=list)
    lasts: dict[int, int] = field(default_factory=dict)  # the last age of each class, by its first


class UnusableValuesError(RefusedError):
    """Some of a dimension's values cannot be used. The caller knows how many rows they stand for."""

    def __init__(self, dimension: Dimension, problem: str, remedy: str, values: Sequence[Label] = ()) -> None:
        super().__init__(f"'{dimension}' {problem}. {remedy}")
        self.dimension, self.share = dimension, len(values or dimension.values) / len(dimension.values)
        self.problem, self.remedy = problem, remedy


def role_of(dimension: Dimension, gazetteer: Gazetteer) -> words.Role:
    """By its name where that is known. A workbook names none, so otherwise by its values."""
    if role := "content" if dimension.is_content else words.named_role(dimension.name):
        return role
    if any(words.measure(value) or value.says(words.COUNT) for value in dimension.values):
        return "content"
    parts = [value for value in dimension.values if not value.says(f"{words.ANY_TOTAL}|{words.UNKNOWN}")]
    if not parts:
        return "age" if _saying(dimension, r".*\b(ålder|åldrar|ages?)\b.*") else "other"
    if all(Label(str(value)).says(rf"{words.PERIOD}(\.0+)?") for value in parts):
        return "year"
    if str(dimension.name) and _are_names_of_regions(parts, gazetteer):
        return "region"
    if str(dimension.name) or (_partition(dimension) and not all(str(value).isdigit() for value in parts)):
        return "other"
    if all(words.sex(Label(str(value))) for value in parts):
        return "sex"
    if any(value.says(rf".*\d.* {words.AGE_UNIT}|\d+\+\d*") for value in parts):
        return "age"
    known = [value for value in parts if gazetteer.find(value)]
    has_codes = any(len(written(value)[0]) in (3, 4) for value in parts)
    return "region" if 2 * len(known) >= len(parts) or has_codes else "other"


def _are_names_of_regions(values: list[Label], gazetteer: Gazetteer) -> bool:
    """A dimension called "geo", say. One of regions of birth or of origin is no such thing."""
    return all(written(value)[0].startswith((sweden.CODE, "DK", "NO", "FI")) for value in values) and any(
        gazetteer.find(value) for value in values
    )


def first_quarters(dimension: Dimension) -> dict[int, list[int]]:
    """Of a table that counts on each quarter's first day."""
    found = (re.fullmatch(rf"({words.YEAR})[KQ]1", str(value), re.IGNORECASE) for value in dimension.values)
    return {int(quarter[1]): [place] for place, quarter in enumerate(found) if quarter}


def refuse_months(dimension: Dimension) -> None:
    for period, pattern in (("month", r"m\d\d?|-[01]\d"), ("quarter", r"[kq]\d")):
        if any(value.says(rf"{words.YEAR}({pattern})") for value in dimension.values):
            problem = (
                f"goes by {period}, and its values are not calendar years: {listed(dimension.values, 2)}"
            )
            raise UnusableValuesError(dimension, problem, "Export a yearly table.")


def choose_years(dimension: Dimension, shift: int) -> Choice:
    notes: list[Text]
    if shift and (quarters := first_quarters(dimension)):
        groups, notes = quarters, ["Kept each year's first quarter."]
    else:
        refuse_months(dimension)
        groups, notes = _grouped(dimension, words.year, "calendar years", "Export a yearly table."), []
    return Choice({year + shift: places for year, places in _one_each(dimension, groups).items()}, notes)


def choose_labels(dimension: Dimension) -> Choice:
    """The values as they are written, without their total. Whoever uses the table judges them."""
    parts = {value.text: [at] for at, value in enumerate(dimension.values) if not value.says(words.ANY_TOTAL)}
    return Choice(parts or {None: [0]})


def choose_sexes(dimension: Dimension) -> Choice:
    groups = _grouped(dimension, words.sex, "men or women", "Export men and women.", skip=words.ANY_TOTAL)
    if len(groups) < 2:
        raise UnusableValuesError(dimension, "does not have both men and women", "Export both.")
    notes = _dropped(dimension, len(groups))
    if any(dimension.values[places[0]].code == str(3 - sex) for sex, places in groups.items()):
        notes.append(Doubt(_OTHER_SEXES, dimension=dimension))
    return Choice(_one_each(dimension, groups), notes)


def choose_ages(dimension: Dimension, *, of_mothers: bool = False, in_classes: bool = False) -> Choice:
    """The finest classes up to an open top age. Mothers' begin with an open class, which goes to its last age."""
    classes = _age_classes(dimension)
    tiling = _tiling(classes, of_mothers)
    closed = [span for span in tiling or classes if span[1] < math.inf]
    grouped = [span for span in closed if span[0] < span[1] and not (of_mothers and _is_youngest(span))]
    if grouped and not in_classes and (tiling or grouped == closed):
        values = [dimension.values[classes[span]] for span in grouped]
        problem = f"has grouped ages ({listed(values, 3)})"
        raise UnusableValuesError(dimension, problem, "Export one-year ages.", values)
    if not tiling or len(tiling) < 2:
        raise UnusableValuesError(
            dimension, _age_gap(classes), "Export all one-year ages, with the open top one (100+)."
        )
    spans = {mothers_class(*span) if of_mothers else span: classes[span] for span in tiling}
    groups = {first: [place] for (first, _), place in spans.items()}
    if unknown := _saying(dimension, words.UNKNOWN):
        groups[UNKNOWN_AGE] = unknown[:1]
    lasts = {first: int(last) for first, last in spans if first < last < math.inf}
    return Choice(groups, _dropped(dimension, len(groups)), lasts)


def choose_mothers(dimension: Dimension) -> Choice:
    """With their total, which the classes are held to, since from 2025 they carry noise."""
    choice = choose_ages(dimension, of_mothers=True, in_classes=True)
    if totals := _totals(dimension):
        choice.groups[ALL_AGES] = totals[:1]
    choice.notes = _dropped(dimension, len(choice.groups))
    return choice


def choose_regions(dimension: Dimension, gazetteer: Gazetteer) -> Choice:
    remedy = "Leave them out of the export, or list them in the `regions` table."
    pairs = list(map(written, dimension.values))
    notes = [_sentence(note) for note in gazetteer.regions.compare(pairs)]
    # A NUTS code that begins others is their total.
    above = {code[:end] for code, _ in pairs if code[:2].isalpha() for end in range(2, len(code))}

    def find(value: Label) -> str | None:
        is_total = value.says(f"{words.METROPOLITAN}|{words.TOTAL}") or written(value)[0] in above
        return gazetteer.find(value) or ("" if is_total else None)

    groups = _grouped(dimension, find, "known regions", remedy)
    groups.pop("", None)
    if not groups:
        raise UnusableValuesError(
            dimension, "has no municipality, county or nation", "Export one of those levels."
        )
    level = gazetteer.finest_complete(set(groups))
    kept = {code: places for code, places in groups.items() if gazetteer.level(code) == level}
    used = {place for places in kept.values() for place in places}
    if others := [value for place, value in enumerate(dimension.values) if place not in used]:
        notes.append(f"Kept {LEVELS[level]}, the finest complete level, and dropped {listed(others, 3)}.")
    for code, places in kept.items():
        old = [pairs[place][0] for place in places if pairs[place][0].zfill(4) in gazetteer.regions.changed]
        notes += [f"Read region {was} as {code}, its present code." for was in old if was.zfill(4) != code]
        kept[code] = places[:1]
    if not gazetteer.covers_nation(set(kept)):
        notes.append(f"Its {len(kept)} regions are only part of the country.")
    return Choice(kept, notes)


def choose_everyone(dimension: Dimension, role: words.Role, is_stock: bool) -> Choice:
    """Do away with a dimension. Its own total comes first, since from 2025 the parts carry noise."""
    if is_stock and _saying(dimension, "|".join(words.MONTHS)):
        raise UnusableValuesError(dimension, "goes by month", "Export the table for 31 December.")
    if totals := _totals(dimension):
        _one_each(dimension, {} if role == "age" else {None: totals})
        note = f"Used '{dimension.values[totals[0]]}' and dropped the other values of '{dimension}'."
        return Choice({None: totals[:1]}, [note] if len(dimension.values) > 1 else [])
    if role == "sex":
        parts = [places[0] for places in choose_sexes(dimension).groups.values()]
    elif role == "age":
        classes = _age_classes(dimension)
        parts = [classes[span] for span in _tiling(classes, of_mothers=True)]
    else:
        parts = _partition(dimension)
    if not parts:
        raise UnusableValuesError(
            dimension,
            f"has no total, and its values ({listed(dimension.values)}) are not known to count everyone once",
            "Export it with its total or all its values, or leave the variable unselected.",
        )
    parts += _saying(dimension, words.UNKNOWN)[:1]
    return Choice({None: parts}, [f"Summed over {len(parts)} values of '{dimension}'."])


def _sentence(note: Text) -> Text:
    return Doubt("It {note}.", note=note) if isinstance(note, Doubt) else f"It {note}."


def _totals(dimension: Dimension) -> list[int]:
    return [place for place, value in enumerate(dimension.values) if words.is_total(value)]


def _saying(dimension: Dimension, pattern: str) -> list[int]:
    return [place for place, value in enumerate(dimension.values) if value.says(pattern)]


def _partition(dimension: Dimension) -> list[int]:
    dimension = replace(dimension, values=tuple(map(words.without_total, dimension.values)))
    known = len(dimension.values) - len(_saying(dimension, words.UNKNOWN))
    for patterns in words.PARTITIONS:
        found = [_saying(dimension, pattern) for pattern in patterns]
        places = [matches[0] for matches in found if len(matches) == 1]
        if len(set(places)) == len(patterns) == known:
            return places
    return []


def _grouped(
    dimension: Dimension, parse: Callable[[Label], object], what: str, remedy: str, skip: str = ""
) -> dict:
    groups: dict[object, list[int]] = {}
    for place, value in enumerate(dimension.values):
        if not (skip and value.says(skip)):
            groups.setdefault(parse(value), []).append(place)
    if wrong := [dimension.values[place] for place in groups.get(None, [])]:
        raise UnusableValuesError(
            dimension, f"has values that are not {what}: {listed(wrong)}", remedy, wrong
        )
    return groups


def _one_each(dimension: Dimension, groups: dict) -> dict:
    if alike := [dimension.values[at] for places in groups.values() if len(places) > 1 for at in places]:
        problem = f"has values that cannot be told apart: {listed(alike)}"
        raise UnusableValuesError(dimension, problem, "Export it as .px.", alike)
    return groups


def _dropped(dimension: Dimension, used: int) -> list[Text]:
    extra = len(dimension.values) - used
    return [f"Dropped {extra} totals or overlapping classes of '{dimension}'."] if extra else []


def _age_classes(dimension: Dimension) -> dict[tuple[int, float], int]:
    groups = _grouped(
        dimension, words.ages, "ages", "Export it again.", skip=f"{words.ANY_TOTAL}|{words.UNKNOWN}"
    )
    # Only the open classes come once for each way of grouping ages.
    closed = [(first, last) for first, last in groups if last < math.inf and not first == 0 < last]
    _one_each(dimension, {span: groups[span] for span in closed})
    return {span: places[0] for span, places in groups.items()}


def _is_youngest(span: tuple[int, float]) -> bool:
    return span[0] == 0 and span[1] <= 15


def _tiling(classes: dict[tuple[int, float], int], of_mothers: bool) -> list[tuple[int, float]]:
    """The most classes that cover once every age that anyone has, or none if no classes do."""
    lowest, highest = min(classes, default=(0, 0))[0], max((last for _, last in classes), default=0)
    onwards: dict[float, list[tuple[int, float]]] = {math.inf: []}
    if highest >= (54 if of_mothers else _OLDEST):
        onwards[highest + 1] = []
    for first, last in sorted(classes, reverse=True):
        rest = onwards.get(last + 1)
        if first <= last and rest is not None and len(rest) >= len(onwards.get(first, [])):
            onwards[first] = [(first, last), *rest]
    return onwards.get(lowest if of_mothers and lowest < 15 else 0, [])


def _age_gap(classes: dict[tuple[int, float], int]) -> str:
    gap = next((age for age in range(1001) if not any(first <= age <= last for first, last in classes)), None)
    return "has no one-year ages" if gap is None or not classes else f"lacks age {gap}"
