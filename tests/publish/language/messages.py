"""Everything that the report and the workbook can say. `python -m tests.publish.language.messages` brings the
catalogues up to date with it, and leaves each new message empty.
"""

import io
from pathlib import Path

import yaml
from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from dagster_project.methods.audit.classes import ERRORS, RISKS
from dagster_project.methods.overcoverage.scb_indicators import SCB
from dagster_project.publish.language.catalogue import CODE, SHEET
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.results import result_tables
from dagster_project.support.bundled import EXPECTATIONS, PACKAGE

CATALOGUES = sorted((PACKAGE / "publish" / "language").glob("*.po"))
FROM_RUNS = "from-runs"  # the flag of a code that only a run reveals
_ENCODING = '"Content-Type: text/plain; charset=utf-8\\n"'
_KEYWORDS = {
    "tr": (1,),
    "Message": (1,),
    "step": (1,),
    "Doubt": (1,),
    "tr_noop": (1,),
    "tr_plural": (1, 2),
    "tr_in": ((1, "c"), 2),
}


def messages():
    """Pairs of a context and a message. A message with a plural is a pair itself."""
    return list(dict.fromkeys([*_marked(), *_declared(), *_warned()]))


def _marked():
    for path in sorted(PACKAGE.rglob("*")):
        method = {".py": "python", ".html": "jinja2.ext:babel_extract"}.get(path.suffix)
        for _, message, _, context in extract_from_file(method, path, _KEYWORDS) if method else ():
            yield context, message


def _declared():
    tables = [table for table in result_tables().values() if table.folder in ("tables", ".")]
    for table in tables:
        yield SHEET, table.name
        yield None, table.description
        for column, (_, text) in table.columns.items():
            yield CODE, column
            yield None, text
    for code in (*TABLES, *ERRORS, *RISKS):
        yield CODE, code
    for indicator in SCB.values():  # the report has its name as a code, and the tables as words
        yield CODE, indicator.name.lower().replace(" ", "_")


def _warned():
    """A failed check is in the report only if it does not block."""
    for path in sorted(EXPECTATIONS.glob("*.yml")):
        for suite in yaml.safe_load(path.read_text(encoding="utf-8")).values():
            for each in (each for each in suite if not each.get("blocking", True)):
                yield from ((None, each[key].strip()) for key in ("that", "says", "remedy") if key in each)


def read(path):
    with path.open("rb") as file:
        return read_po(file, path.stem)


def save(catalogue, path):
    text = io.BytesIO()
    write_po(text, catalogue, width=120, no_location=True, omit_header=True)
    header = f'"Language: {path.stem}\\n"\n"Plural-Forms: {catalogue.plural_forms}\\n"\n{_ENCODING}'
    path.write_bytes(f'msgid ""\nmsgstr ""\n{header}\n\n'.encode() + text.getvalue())


def update(path):
    old, new = read(path), Catalog(path.stem)
    kept = [(each.context, each.id) for each in old if FROM_RUNS in each.flags]
    for context, message in dict.fromkeys([*messages(), *kept]):
        known = old.get(message, context)
        added = new.add(message, known and known.string, context=context)
        added.flags = known.flags & {FROM_RUNS} if known else set()
    save(new, path)


if __name__ == "__main__":
    for catalogue in CATALOGUES:
        update(Path(catalogue))
