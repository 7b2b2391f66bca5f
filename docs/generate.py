"""Fill in the parts of the manual that come from declarations: `make docs`. A test keeps them current."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from dagster_project.methods.demography.indicators import MONTI
from dagster_project.methods.indicators.indicator import Catalogue
from dagster_project.methods.overcoverage.scb_indicators import SCB
from dagster_project.schema import person_years
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.panel_fields import FIELDS
from dagster_project.schema.results import result_tables
from dagster_project.schema.table import Column
from dagster_project.settings import Settings

DOCS = Path(__file__).parent
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end generated -->)", re.DOTALL)


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [list(header), ["---" for _ in header], *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |\n" for line in lines
    )


def indicators(catalogue: Catalogue) -> str:
    rows = ((i.number, i.points_to, i.weight, i.description) for i in catalogue.values())
    return table(["#", "points to", "weight", "hits when"], rows)


def fields() -> str:
    rows = (
        (f"`{name}`", f.description + " `now` only." * f.now_only)
        for name, f in FIELDS.items()
        if f.kind != "id"
    )
    return table(["field", "meaning"], rows)


def input_tables() -> Iterator[str]:
    def describe(column: Column) -> str:
        codes = ", ".join(f"`{code}`" for code in column.listed_codes if isinstance(code, str))
        return column.description + (f" One of {codes}." if codes else "")

    for declared in TABLES.values():
        rows = (
            (
                f"**{column.name}**" if column.name in declared.key else column.name,
                column.kind + ", required" * column.required + ", optional" * column.optional,
                describe(column),
            )
            for column in declared.columns
        )
        name = declared.name.replace("truth_", "truth/")
        yield f"### `{name}`\n\n{declared.description}\n\n" + table(["column", "kind", "meaning"], rows)


def results() -> Iterator[str]:
    for declared in sorted(
        (t for t in result_tables().values() if t.folder), key=lambda t: (t.folder != "tables", t.file)
    ):
        rows = (
            (f"**{name}**" if name in declared.key else name, text)
            for name, (_, text) in declared.columns.items()
        )
        yield f"### `{declared.file}`\n\n{declared.description}\n\n" + table(["column", "meaning"], rows)


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


def settings(model: type[BaseModel] = Settings, path: str = "", heading: str = "Top level") -> Iterator[str]:
    rows, sections = [], []
    for name, field in model.model_fields.items():
        types = list(_within(field.annotation))
        key = field.alias or name
        if inner := next((t for t in types if isinstance(t, type) and issubclass(t, BaseModel)), None):
            origins = {get_origin(t) for t in types}
            inner_path = f"{path}{key}" + ".NAME" * (dict in origins)
            title = f"`[[{inner_path}]]`" if origins & {list, tuple} else f"`[{inner_path}]`"
            sections += settings(
                inner, f"{inner_path}.", title + (f"\n\n{field.description}" if field.description else "")
            )
            continue
        choices = ", ".join(
            f"`{json.dumps(c)}`" for t in types if get_origin(t) is Literal for c in get_args(t)
        )
        default = (
            "required"
            if field.is_required()
            else to_jsonable_python(field.get_default(call_default_factory=True))
        )
        shown = default if field.is_required() else "" if default in (None, [], {}) else f"`{_toml(default)}`"
        rows.append(
            (f"`{key}`", shown, (field.description or "") + (f" Choices: {choices}." if choices else ""))
        )
    if rows:
        yield f"### {heading}\n\n" + table(["key", "default", "meaning"], rows)
    yield from sections


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(inner)}" for key, inner in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


PARTS = {
    "scb_indicators": lambda: indicators(SCB),
    "migrant_indicators": lambda: indicators(MONTI),
    "fields": fields,
    "input_tables": lambda: "\n".join(input_tables()),
    "person_years": lambda: table(["column", "meaning"], person_years.COLUMNS.items()),
    "results": lambda: "\n".join(results()),
    "settings": lambda: "\n".join(settings()),
}


def filled(page: Path) -> str:
    text = page.read_text(encoding="utf-8")
    return _GENERATED.sub(lambda found: f"{found[1]}\n{PARTS[found[2]]()}\n{found[3]}", text)


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        if (text := filled(page)) != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8")
