"""Regions that a file gives by both a code and a name, in one cell or in two."""

from dagster_project.intake.reading.fields import Field
from dagster_project.intake.regions import Regions, code_and_name
from dagster_project.support.messages import Text


def learn_places(field: Field, regions: Regions, cells: list[tuple[str, str | None]]) -> list[Text]:
    """From the different cells, each with the one beside it: what the odd ones mean, and notes on the names."""
    pairs = set()
    meanings: dict[str, str | None] = {}
    legal = set(regions.codes(field.any_level))
    for text, beside in cells:
        (code, name), (other_code, other_name) = code_and_name(text), code_and_name(beside or "")
        code, name = code or other_code, name or other_name
        pairs.add((code, name))
        found = regions.find(code, name)
        found = found if found in legal else regions.changed.get(found or "")
        # A code that two names share says nothing.
        meanings[text] = found if found in legal and meanings.get(text, found) == found else None
    field.meanings = {text: code for text, code in meanings.items() if code and code != text}
    return list(regions.compare(sorted(pairs), quote=field.table.group == "aggregate"))
