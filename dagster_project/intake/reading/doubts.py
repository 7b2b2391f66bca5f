"""What no single cell can settle: the decimal mark, the order of day and month, the unit and the day counted."""

from collections.abc import Callable, Iterator, Sequence

from dagster_project.errors import RefusedError
from dagster_project.intake import statements
from dagster_project.intake.formats.raw import Doubt, Raw
from dagster_project.intake.reading import values
from dagster_project.intake.reading.fields import Field
from dagster_project.intake.sql import count_where
from dagster_project.schema.table import Column
from dagster_project.settings.input import FileRule, InputSettings
from dagster_project.support.counts import counted
from dagster_project.support.messages import Message, Text

# Small sums are normal in the other amounts, so only these can show a file's unit.
YEARLY_INCOMES = ("work_income", "earned_income", "service_income", "disposable_income")
Measure = Callable[[list[str]], dict]  # computes more aggregates over the file


def stated_unit(rule: FileRule, column: Column) -> float | None:
    return rule.unit.get(column.name) if isinstance(rule.unit, dict) else rule.unit


def measures(field: Field, settings: InputSettings) -> list[str]:
    """The aggregates over a file that the judgements below need."""
    return [*_marks(field).values(), *_orders(field).values(), *_scale(field, settings)]


def _has_marks(field: Field) -> bool:
    return not field.decimal and not field.is_numeric and field.column.kind in ("amount", "number")


def _marks(field: Field) -> dict[str, str]:
    """Counts of the cells in which a point or a comma is ambiguous."""
    wanted = field.parsed and _has_marks(field)
    return {mark: count_where(values.either_mark(field.text, mark)) for mark in ".," if wanted}


def _shown_marks(fields: list[Field], measure: Measure) -> set[str]:
    """The decimal marks that a file's unambiguous numbers have."""
    cells = [f"trim({field.cell}::varchar)" for field in fields if _has_marks(field)]
    counts = {count_where(values.shows_decimal(cell, mark)): mark for cell in cells for mark in ".,"}
    return {counts[sql] for sql, rows in measure(list(counts)).items() if rows}


def _orders(field: Field) -> dict[str, str]:
    if not field.parsed or field.date_format or field.column.kind != "date":
        return {}
    places = {"either": None, "day first": 1, "month first": 2}
    return {name: count_where(values.day_and_month(field.text, place)) for name, place in places.items()}


def _scale(field: Field, settings: InputSettings) -> list[str]:
    if field.column.name not in YEARLY_INCOMES:
        return []
    return [count_where(f"{field.name} > {limit * field.unit}") for limit in (1, settings.hundreds_below)]


def settle_spellings(fields: list[Field], found: dict, measure: Measure, delimiter: str | None) -> bool:
    """Give ambiguous cells the reading that the file's other cells show. Says whether any needed it."""
    any_unsure = any(found[sql] for field in fields for sql in _marks(field).values())
    marks = _shown_marks(fields, measure) if any_unsure else set()
    orders = {
        key for field in fields for key, sql in _orders(field).items() if key != "either" and found[sql]
    }
    settled = False
    for field in fields:
        if unsure := {mark: found[sql] for mark, sql in _marks(field).items() if found[sql]}:
            standard = (
                not marks and delimiter == "," and set(unsure) == {"."} and field.column.kind == "number"
            )
            if len(marks) != 1 and not standard:
                raise RefusedError(
                    f"the column {field.label} has numbers like 1{min(unsure)}234 in "
                    f"{counted(sum(unsure.values()))}, where the mark may be for decimals or for thousands: "
                    "set `decimal` under [[input.files]]"
                )
            field.decimal, settled = "." if standard else min(marks), True
        if (measured := _orders(field)) and (rows := found[measured["either"]]):
            if len(orders) != 1:
                raise RefusedError(
                    f"the column {field.label} has dates like 01/02/2016 in {counted(rows)}, "
                    "where day and month cannot be told apart: write them as YYYY-MM-DD, "
                    "or set `date_format` under [[input.files]]"
                )
            field.date_format, settled = min(orders), True
    return settled


def judge(
    fields: list[Field], found: dict, measure: Measure, rule: FileRule, settings: InputSettings
) -> Iterator[str]:
    for field in fields:
        if stated_unit(rule, field.column) is None and (scale := _scale(field, settings)):
            _judge_scale(field, found[scale[0]], found[scale[1]], measure, settings)
        if field.unit != 1:
            yield f"multiplied {field.label} by {field.unit:g}" + " to give SEK" * (not field.table.declared)
        if field.date_format in ("day first", "month first"):
            yield f"read {field.label} with the {field.date_format}, as its dates show"


def _judge_scale(field: Field, incomes: int, large: int, measure: Measure, settings: InputSettings) -> None:
    fewest = settings.hundreds_min_values
    different = f"count(distinct case when {field.name} > {field.unit} then {field.name} end)"
    if incomes < fewest or (incomes < 10 * fewest and measure([different])[different] < fewest):
        return
    like_hundreds = incomes - large >= settings.hundreds_share * incomes
    name = field.column.name
    remedy = f"state `unit = {{ {name} = 100 }}` under [[input.files]] for hundreds, or `{name} = 1` for SEK"
    if like_hundreds and field.unit == 1:
        raise RefusedError(
            f"the column {field.label} looks like hundreds of SEK, being under "
            f"{settings.hundreds_below:,.0f} in {incomes - large:,} of the {counted(incomes)} "
            f"with an income: {remedy}"
        )
    if field.unit != 1 and large > incomes / 2:
        raise RefusedError(
            f"the column {field.label} is in hundreds by its name, "
            f"but looks like SEK in {counted(large)}: {remedy}"
        )


def apply_titles_and_labels(
    fields: list[Field], raw: Raw, places: dict[str, list[int]], rule: FileRule
) -> tuple[bool, Sequence[Text]]:
    """Act on what the titles and the variables' labels say. Gives whether it counts at mid-year, and notes."""
    table = fields[0].table
    said = {
        f.column.name: [raw.descriptions.get(i, "") for i in places.get(f.column.name, [])] for f in fields
    }
    for field in fields:
        texts = said[field.column.name]
        if field.column.kind == "number" and table.group == "aggregate":
            statements.require_persons(texts + raw.titles)
        elif field.column.kind == "amount" and not table.declared and stated_unit(rule, field.column) is None:
            scale = statements.scale_named(texts) or statements.scale_named(raw.titles)
            if scale and scale != field.unit:
                raise RefusedError(
                    f"its title or label says that the unit of {field.label} is {scale:,} SEK: state "
                    f"`unit = {{ {field.column.name} = {scale} }}` under [[input.files]], or 1 if it is SEK"
                )
    stock = statements.STOCKS.get(table.name)
    if table.name == "population":
        other = {day for title in raw.titles for day in statements.days_named(title)} - {statements.YEAR_END}
        return False, [
            Doubt("its title names {day}, but it was read as of 31 December", day=Message(day))
            for day in sorted(other)
        ]
    if stock not in said:
        return False, []
    day = statements.reference_day(raw.titles + said[stock])
    if day == statements.NEW_YEAR:
        if any(field.column.kind == "number" and field.column.name != stock for field in fields):
            raise RefusedError(statements.STOCK_AND_FLOWS)
        next(field for field in fields if field.column.name == "year").shift = -1
    return day == statements.MID_YEAR, statements.day_notes(day)
