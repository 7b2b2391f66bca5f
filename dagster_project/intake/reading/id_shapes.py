"""How a column's ids are written, and whether some of them are no ids."""

from dagster_project.errors import RefusedError
from dagster_project.intake.reading.fields import PLAIN_INTEGER, Field
from dagster_project.intake.reading.values import matches
from dagster_project.intake.records import Finding, IdShape
from dagster_project.intake.sql import count_where
from dagster_project.support.counts import counted
from dagster_project.support.messages import Message

_SHARED_BY_MANY = 0.01  # of a file's rows
_NINES = ", ".join("9" * digits for digits in range(5, 19))
_PROSE = r"(?s)(.*\PL)?\pL{2,}(:|[.,;]? ).*|.* \pL{3,}(\W.*)?"


def measures(field: Field) -> dict[str, str]:
    name = field.name
    if field.column.kind != "id":
        return {}
    shared = field.column.name not in ("person_id", *field.table.key)
    if field.sql_type == "BIGINT":
        nines = f"case when {name} % 100000 = 99999 then list_contains([{_NINES}], {name}) end"
        marks = {"marks": count_where(f"{name} <= 0 or {nines}")} if shared else {}
        return {"least": f"min({name})", "most": f"max({name})", **marks}
    numeral = f"{name} < ':'"  # which spares most text ids every pattern
    digits = f"case when {numeral} then case when {matches(name, '[0-9]+')} then strlen({name}) end end"
    found = {
        "least": f"min(strlen({name}))",
        "most": f"max(strlen({name}))",
        "fewest_digits": f"min({digits})",
        "most_digits": f"max({digits})",
        "not_integers": count_where(
            f"case when {numeral} then not {matches(name, PLAIN_INTEGER)} else {name} is not null end"
        ),
        "zero_led": count_where(f"starts_with({name}, '0') and {matches(name, '0[0-9]+')}"),
    }
    if shared:
        found["marks"] = count_where(
            f"({name} < '1' or starts_with({name}, '99999')) and {matches(name, '0+|-[19]+|9{5,}')}"
        )
    if field.parsed:
        found["words"] = count_where(f"{name} = {field.text} and {matches(field.text, '[^0-9]*')}")
        if field.column.domain == "person":  # a property's id may be its name
            found["prose"] = count_where(matches(field.text, _PROSE))
            found["names"] = count_where(matches(field.text, r"\pL+"))
        found["exponents"] = count_where(matches(field.text, r"\d[.,]\d\d?e\+\d\d"))
    return found


def judge(field: Field, found: dict) -> list[Finding]:
    measured, rows = {name: found[sql] for name, sql in measures(field).items()}, found["count(*)"]
    words, exponents = measured.get("words"), measured.get("exponents", 0)
    # Where most ids are like "AB 1234", or some are plain names, they are simply written so.
    if 0 < (prose := measured.get("prose", 0)) <= rows / 2 and not measured["names"]:
        raise RefusedError(
            f"the column {field.label} holds text that is no id, such as a footnote, in {counted(prose)}: "
            "remove such rows"
        )
    if words and measured["fewest_digits"] and words == measured["not_integers"]:
        raise RefusedError(
            f"the column {field.label} has words among its numbers in {counted(words)}, which are no ids: "
            'remove such rows, or map the words to "" with `codes` under [[input.files]]'
        )
    # R writes the odd round id like this, and loses nothing. A program that writes most of them so has rounded.
    if exponents > max(2, rows / 2):
        raise RefusedError(
            f"the column {field.label} holds ids that were rounded (like 1.98e+08) in {counted(exponents)}: "
            "export the column as text"
        )
    if (marks := measured.get("marks", 0)) > max(1, _SHARED_BY_MANY * rows):
        text = Message(
            "{label} has ids such as 0, -1 or 99999, read as ids: if they mean none, say so with `codes`",
            label=field.label,
        )
        return [Finding(text=text, level="warning", rows=marks)]
    return []


def shape(field: Field, found: dict, keeps_text: bool) -> IdShape | None:
    measured = {name: found[sql] for name, sql in measures(field).items()}
    if measured.get("least") is None:
        return None
    if field.sql_type == "BIGINT":
        lengths = (len(str(max(measured["least"], 0))), len(str(measured["most"])))
        return IdShape(text=False, shortest=lengths[0], longest=lengths[1], digits=lengths)
    fewest = measured["fewest_digits"]
    return IdShape(
        text=keeps_text or measured["not_integers"] > 0,
        shortest=measured["least"],
        longest=measured["most"],
        digits=(fewest, measured["most_digits"]) if fewest else None,
        zero_led=measured["zero_led"] > 0,
    )
