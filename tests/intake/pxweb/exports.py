"""Made-up tables, written in each of the ways that PxWeb exports them."""

import csv
import io
import itertools
import json
from dataclasses import dataclass, replace

import numpy as np
import openpyxl
import pandas as pd

from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.pxweb.files import looks_like_export, read_cube
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.intake.pxweb.tabulate import tabulate, tabulate_fully
from dagster_project.intake.regions import Regions
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.input import FileRule, InputSettings

PLACES = {
    "00": "Riket",
    "01": "Stockholms län",
    "0114": "Upplands Väsby",
    "0180": "Stockholm",
    "03": "Uppsala län",
    "0331": "Heby",
    "19": "Västmanlands län",
    "1980": "Västerås",
}
REGIONS = pd.DataFrame({"region": list(PLACES)[1:], "name": list(PLACES.values())[1:]})


@dataclass(frozen=True)
class Variable:
    code: str
    name: str
    values: dict  # text by code


def region(*codes):
    return Variable("Region", "region", {code: PLACES.get(code, "Annan ort") for code in codes})


def ages(top=3, more=None):
    values = {str(age): f"{age} år" for age in range(top)} | {f"{top}+": f"{top}+ år"}
    return Variable("Alder", "ålder", values | (more or {}))


def mothers(youngest=14, more=None):
    values = {f"-{youngest}": f"–{youngest} år"} | {str(age): f"{age} år" for age in range(youngest + 1, 49)}
    return Variable("AlderModer", "moderns ålder", values | {"49+": "49+ år"} | (more or {}))


def years(*which):
    return Variable("Tid", "år", {str(year): str(year) for year in which})


def contents(values):
    return Variable("ContentsCode", "tabellinnehåll", values)


MUNICIPALITIES = region("0114", "0180", "0331", "1980")
SEX = Variable("Kon", "kön", {"1": "män", "2": "kvinnor"})
MARITAL = Variable(
    "Civilstand", "civilstånd", {"OG": "ogifta", "G": "gifta", "SK": "skilda", "ÄNKL": "änkor/änklingar"}
)
POPULATION = contents({"BE0101N1": "Folkmängd", "BE0101N2": "Folkökning"})


@dataclass(frozen=True)
class Export:
    title: str
    variables: tuple
    cells: np.ndarray
    notes: tuple = ()

    def ordered(self, order):
        return replace(
            self, variables=tuple(self.variables[i] for i in order), cells=self.cells.transpose(order)
        )


def export(subject, *variables, cells=None, notes=()):
    shape = [len(variable.values) for variable in variables]
    cells = (
        np.random.default_rng(0).integers(0, 2000, shape) if cells is None else np.broadcast_to(cells, shape)
    )
    return Export(
        f"{subject} efter {', '.join(v.name for v in variables)}", variables, cells.astype(float), notes
    )


def _cell(number):
    return ".." if np.isnan(number) else "-" if number == 0 else f"{number:g}"


_SHOWN = {
    "text": lambda code, text: [text],
    "code": lambda code, text: [code],
    "code text": lambda code, text: [text if code == text else f"{code} {text}"],
    "code - text": lambda code, text: [f"{code} - {text}"],
    "two columns": lambda code, text: [code, text],
}
SHOWN = list(_SHOWN)


def _combinations(variables):
    return list(itertools.product(*(variable.values.items() for variable in variables)))


def as_text(table, stub, shown="text", delimiter=",", title=True):
    show = _SHOWN[shown]
    join = _SHOWN[shown if shown in ("code", "code - text") else "text"]
    names = [
        cell
        for v in table.variables[:stub]
        for cell in (join if shown == "code text" else show)(v.code, v.name)
    ]
    heading = [
        " ".join(join(*value)[0] for value in values) for values in _combinations(table.variables[stub:])
    ]
    rows = [[table.title], []] if title else []
    rows.append(names + [text or table.title.split()[0] for text in heading])
    for values, cells in zip(
        _combinations(table.variables[:stub]), table.cells.reshape(-1, len(heading)), strict=True
    ):
        rows.append([cell for value in values for cell in show(*value)] + [_cell(number) for number in cells])
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return out.getvalue()


def as_sheet_rows(table, stub, shown="text", title=True):
    """Dimensions have no names, and a label stands only where its block begins."""
    show = _SHOWN[shown]

    def blocks(variables):
        before = ()
        for values in _combinations(variables):
            yield [
                cell if values[: i + 1] != before[: i + 1] else ""
                for i, value in enumerate(values)
                for cell in show(*value)
            ]
            before = values

    down, across = list(blocks(table.variables[:stub])), list(blocks(table.variables[stub:]))
    rows = [[table.title], []] if title else []
    rows += [[""] * len(down[0]) + list(row) for row in zip(*across, strict=True)]
    rows += [
        labels + list(map(_cell, cells))
        for labels, cells in zip(down, table.cells.reshape(len(down), -1), strict=True)
    ]
    return [*rows, [], *([note] for note in table.notes), ["Senaste uppdatering:"], ["20200220 09:30"]]


def as_px(table, stub=1):
    def quoted(texts):
        return ",\n".join(f'"{text}"' for text in texts)

    lines = ['CHARSET="ANSI"', 'LANGUAGE="sv"', f'TITLE="{table.title}"']
    lines += [f'NOTE="{note}"' for note in table.notes]
    lines += [
        f"STUB={quoted(v.name for v in table.variables[:stub])}",
        f"HEADING={quoted(v.name for v in table.variables[stub:])}",
    ]
    for v in table.variables:
        lines += [f'VALUES("{v.name}")={quoted(v.values.values())}', f'CODES("{v.name}")={quoted(v.values)}']
    cells = (cell if cell[-1].isdigit() else f'"{cell}"' for cell in map(_cell, table.cells.ravel()))
    return ";\n".join([*lines, "DATA=\n" + " ".join(cells) + "\n;"])


def as_dataset(table):
    return {
        "version": "2.0",
        "class": "dataset",
        "label": table.title,
        "note": list(table.notes),
        "role": {"time": ["Tid"], "metric": ["ContentsCode"]},
        "id": [v.code for v in table.variables],
        "size": [len(v.values) for v in table.variables],
        "dimension": {
            # The index lists its codes in another order than their positions.
            v.code: {
                "label": v.name,
                "category": {
                    "index": {code: i for i, code in reversed(list(enumerate(v.values)))},
                    "label": v.values,
                },
            }
            for v in table.variables
        },
        "value": [None if number != number else number for number in table.cells.ravel().tolist()],
    }


def save_workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    book.save(path)
    return path


def is_export(path):
    return looks_like_export(path, InputSettings(), FileRule(pattern="*"))


def read_export(path, table, regions, settings=None, by_mother=False):
    settings, rows = settings or InputSettings(), regions.reindex(columns=["region", "name", "parent"])
    known = Regions(
        dict(rows[["region", "name"]].to_numpy()),
        dict(rows[["region", "parent"]].dropna().to_numpy()),
        settings.changed_regions,
    )
    cube = read_cube(path, settings, FileRule(pattern="*"))
    return (tabulate_fully if by_mother else tabulate)(cube, table, Gazetteer(known))


def read(
    folder,
    content,
    table="regional_population",
    name="export.csv",
    encoding="utf-8",
    regions=REGIONS,
    **options,
):
    """Read text, bytes or an export (as JSON-stat) as a table."""
    if isinstance(content, Export):
        content, name = json.dumps(as_dataset(content)), "export.json"
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    with redact_file_errors(name):
        return read_export(path, TABLES[table], regions, **options)
