"""A variable's value labels, held against its stored values.

Stata's `encode`, pandas' categories and R's factors store arbitrary numbers, and only the labels mean
anything. Elsewhere the stored value is the code, and its label only describes it.
"""

import re
from collections.abc import Mapping

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Doubt, Relabelling
from dagster_project.intake.reading.names import MISSING_WORDS
from dagster_project.intake.regions import Regions
from dagster_project.schema.table import Column
from dagster_project.support.messages import Message, Text


def relabel(
    name: str, labels: dict, column: Column, spellings: Mapping[str, str], own: bool, regions: Regions | None
) -> Relabelling:
    """`spellings` are the column's codes, which are the variable's `own` where its labels cannot be known."""
    labels = {value: str(label).strip() for value, label in labels.items() if value == value}
    missing: dict[object, str | None] = {
        value: None
        for value, label in labels.items()
        if re.fullmatch(MISSING_WORDS, _bare(value, label), re.IGNORECASE) and label.lower() not in spellings
    }
    labels = {value: label for value, label in labels.items() if value not in missing}
    numbers = sorted(value for value in (*labels, *missing) if not isinstance(value, str))
    by_labels = Relabelling({**labels, **missing}, True, f"read {name} by its value labels")
    if not labels:
        return Relabelling(missing)
    if column.kind == "flag" or column.codes:
        return _of_codes(name, labels, missing, spellings, own)
    if column.kind == "text":
        said = {v: label for v, label in labels.items() if numbers or label.lower() in spellings}
        said = {v: label for v, label in said.items() if _stored(v).lower() not in spellings}
        return Relabelling({**said, **missing}, note=by_labels.note if said else "")
    counted_up = numbers and numbers[0] in (0, 1) and numbers[0] + 1 in [*numbers, 2][:2]
    if column.kind == "region":
        if counted_up and all(
            label[:1].isdigit() or regions is None or regions.named(label) for label in labels.values()
        ):
            return by_labels
        # As "114 Upplands Väsby", so that each name is held against its code.
        return Relabelling(
            {**{v: f"{_stored(v)} {_bare(v, label)}" for v, label in labels.items()}, **missing}
        )
    like_values = r"\S+" if column.kind == "id" else r"[-<]?\d.*"
    if counted_up and all(re.fullmatch(like_values, label) for label in labels.values()):
        return by_labels
    return Relabelling(missing, note=f"read {name} as stored, and not by its value labels")


def _of_codes(
    name: str, labels: dict, missing: dict[object, str | None], spellings: Mapping[str, str], own: bool
) -> Relabelling:
    stored = {value: spellings.get(_stored(value).lower()) for value in labels}
    said = {value: spellings.get(_bare(value, label).lower()) for value, label in labels.items()}
    instead: dict[object, str | None] = {value: _bare(value, label) for value, label in labels.items()}
    if clashes := [v for v in labels if None not in (stored[v], said[v]) and stored[v] != said[v]]:
        found = Message(
            "the value labels of {name} contradict its codes ({clashes})",
            name=name,
            clashes=_quoted(clashes, labels),
        )
        if any(isinstance(value, str) for value in clashes):
            raise RefusedError(
                f"{found}: correct them, or say what each code is with `codes` under [[input.files]]"
            )
        return Relabelling(instead | missing, True, Doubt("{found}, and the labels were read", found=found))
    instead = {value: label for value, label in instead.items() if not stored[value]}
    note: Text = f"read {name} by its value labels" if any(said[value] for value in instead) else ""
    unsure = [v for v in labels if stored[v] and not said[v] and not isinstance(v, str)]
    if unsure and note:  # some numbers are no codes, so the others may be legal by chance
        return Relabelling(instead | {value: labels[value] for value in unsure} | missing, True, note)
    if unsure and not own:
        note = Doubt(
            "{name} has value labels that are not understood ({unsure}), and was read as stored",
            name=name,
            unsure=_quoted(unsure, labels),
        )
    return Relabelling(instead | missing, note=note)


def _stored(value: object) -> str:
    return str(value).removesuffix(".0").strip()


def _bare(value: object, label: str) -> str:
    """A label without the value that it may begin with: "1. Man", "0114 Upplands Väsby"."""
    return re.sub(rf"^[\[(]?0*{re.escape(_stored(value))}[\]).:= -]+(?=\D)", "", label)


def _quoted(values: list, labels: dict) -> str:
    return ", ".join(f"{_stored(value)} '{labels[value][:30]}'" for value in values[:4])
