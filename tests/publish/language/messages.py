"""Everything that the report and the workbook can say. `python -m tests.publish.language.messages` brings the
catalogues up to date with it, and leaves each new message empty.
"""

import ast
import io
import re
from itertools import count
from pathlib import Path

import yaml
from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from dagster_project.methods.audit.classes import ERRORS, RISKS
from dagster_project.methods.overcoverage.scb_indicators import SCB
from dagster_project.publish.language.catalogue import CODE, SHEET, STORED
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.results import result_tables
from dagster_project.support.bundled import DATA, EXPECTATIONS

PACKAGE = DATA.parent
CATALOGUES = sorted((PACKAGE / "publish" / "language").glob("*.po"))
# Flags in a catalogue: a code or a fragment that only a run reveals, and English that no reader meets.
FROM_RUNS, NOT_SHOWN = "from-runs", "not-shown"
_ENCODING = '"Content-Type: text/plain; charset=utf-8\\n"'
_KEYWORDS = {"tr": (1,), "Message": (1,), "tr_noop": (1,), "tr_plural": (1, 2), "tr_in": ((1, "c"), 2)}
# Whose English ends up in a table's note, or among the manifest's warnings and gaps.
_STORING = [
    "methods/**/*.py",
    "steps/*.py",
    "schema/delivery.py",
    "schema/years.py",
    "publish/disclosure/__init__.py",
    "publish/follow_up.py",
    "publish/revisions.py",
    "publish/small_counts.py",
    "pipeline/publishing.py",
    "engines/validation/wording.py",
    "intake/delivered_years.py",
    "intake/links.py",
    "intake/reading/doubts.py",
]
_WARNING = ["intake/**/*.py", "pipeline/own_checks.py"]  # of these, only the functions that warn
_PROSE = re.compile(r"[A-Za-z’']{2,} [a-z{]|\} [a-z]{2,}|^[A-Z][a-z]+$")
_SQL = re.compile(r"\b(select|case when|is null|not null|order by|group by|union all|join)\b|[=<>@]|\w\(|\n")
# Calls whose text is for Dagster, the manual or a developer.
_NOT_SHOWN = {
    "Message",
    "tr_noop",
    "headline",
    "Field",
    "Sign",
    "State",
    "indicator",
    "query",
    "eval",
    "compile",
    "einsum",
}


def messages():
    """Pairs of a context and a message. A message with a plural is a pair itself."""
    return list(dict.fromkeys([*_marked(), *_declared(), *_stored()]))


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


def _stored():
    for pattern in (*_STORING, *_WARNING):
        for path in sorted(PACKAGE.glob(pattern)):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            for part in [tree] if pattern in _STORING else filter(_warns, _functions(tree)):
                yield from ((STORED, text) for text in _phrases(part))
    for path in sorted(EXPECTATIONS.glob("*.yml")):
        suites = yaml.safe_load(path.read_text(encoding="utf-8")) if path.stem != "monthly" else {}
        for each in (each for suite in suites.values() for each in suite if not each.get("blocking", True)):
            for key in ("that", "says", "remedy"):
                slots = count()
                yield (
                    STORED,
                    re.sub(r"\{\{.*?\}\}", lambda _, slots=slots: f"{{{next(slots)}}}", _bare(each[key])),
                )


def _functions(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]


def _warns(function):
    return bool(re.search(r"'warning'\)|level='warning'|Doubt\(|warnings\.append", ast.unparse(function)))


def _phrases(node):
    if _is_not_shown(node):
        return
    if isinstance(node, ast.JoinedStr):
        slots = count()
        text = "".join(
            part.value if isinstance(part, ast.Constant) else f"{{{next(slots)}}}" for part in node.values
        )
        if _SQL.search(text):
            return
        inner = [part.value for part in node.values if isinstance(part, ast.FormattedValue)]
    else:
        text = node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
        inner = ast.iter_child_nodes(node)
    if _PROSE.search(text) and not _SQL.search(text):
        yield _bare(text)
    for child in inner:
        yield from _phrases(child)


def _is_not_shown(node):
    if isinstance(node, ast.Raise):  # a refusal ends the run, and then there is no report
        return "UnavailableError" not in ast.unparse(node)
    if isinstance(node, ast.Call):
        return ast.unparse(node.func).rpartition(".")[2] in _NOT_SHOWN or "'refusal'" in map(
            ast.unparse, node.args
        )
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _bare(text):
    """Without the punctuation that joins it to other phrases."""
    return text.strip().lstrip(";,.: ").rstrip(";,.: ")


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
        added.flags = known.flags & {FROM_RUNS, NOT_SHOWN} if known else set()
    save(new, path)


if __name__ == "__main__":
    for catalogue in CATALOGUES:
        update(Path(catalogue))
