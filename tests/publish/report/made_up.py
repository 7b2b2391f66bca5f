"""Small publications for the tests, and ways to read what is made of them."""

import html
import re

import openpyxl
import pandas as pd

from dagster_project.methods.registration_error.best_estimate import best_estimates
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.publication import Publication
from dagster_project.publish.report import write_report
from dagster_project.publish.workbook import HEADER_ROW, write_workbook
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from dagster_project.support.geography import sweden_regions
from tests.helpers import manifest, published

FLOWS = ["births", "deaths", "in_other_county", "out_other_county", "immigration", "emigration"]
ISLANDS = pd.DataFrame(
    {
        "region": ["0114", "0115", "0117"],  # Swedish codes, by chance
        "name": ["Northwick", "Eastby", "Southold"],
        "latitude": [-40.0, -41.0, -42.0],
        "longitude": [170.0, 172.0, 171.0],
        "group": None,
    }
)


def table(name, rows):
    """A result table from rows that give only some of its columns."""
    return pd.DataFrame(rows).reindex(columns=list(result_tables()[name].columns))


def publication(tables, regions=ISLANDS, **facts):
    empty = dict.fromkeys(["inputs", "notes", "checks", "unavailable", "warnings"], ())
    facts = {"simulated": False, "settings": {}, "coverage": {}, "fingerprint": "", **empty, **facts}
    return Publication(
        tables, regions, Manifest(version="1", created="2021-03-01T10:00:00", **facts), Settings()
    )


def errors(*years, methods=()):
    """Tables of registration error. Each year gives (year, over, under, address), with None for unavailable.

    `methods` has more rows for `overcoverage`.
    """
    totals, parts = [], {"undercoverage": [], "wrong_address": []}
    for year, over, under, address in years:
        complete = None not in (under, address)
        lacking = [kind for kind, persons in zip(parts, (under, address), strict=True) if persons is None]
        totals.append(
            {
                "year": year,
                "registered": 100_000,
                "overcoverage": over,
                "undercoverage": under,
                "wrong_address": address,
                "total": over + (under or 0) + (address or 0),
                "complete": complete,
                "provisional": year == years[-1][0],
                "method": "weights",
                "note": None if complete else f"unavailable: {', '.join(lacking)}",
            }
        )
        for kind, persons in zip(parts, (under, address), strict=True):
            figures = dict.fromkeys(["estimate", "minimum", "mean", "maximum"], persons)
            known = {"complete": persons is not None, "note": "unavailable: no" if persons is None else None}
            parts[kind] += [{"year": year, "component": c, **figures, **known} for c in ("students", "total")]
    parts["overcoverage"] = [{**row, "overcovered": row["overcoverage"], "note": None} for row in totals]
    parts["overcoverage"] += [{"registered": 100_000, "provisional": False, **row} for row in methods]
    found = {name: table(name, rows) for name, rows in {"registration_error": totals, **parts}.items()}
    sources = (found[name] for name in ("overcoverage", "undercoverage", "wrong_address"))
    return found | {"best_estimate": best_estimates(*sources, table("audited_shares", []), minimum=5)}


def projection(regions=ISLANDS):
    """Three years, in which the first region grows by 100 a year, the second by 200, and so on."""
    listed, totals = [], []
    for rank, row in enumerate(regions.to_dict("records"), 1):
        sizes = {"base_population": 1000.0 * rank, "end_population": 1300.0 * rank, "growth": 0.3}
        listed.append({**row, "level": "municipality", "base_year": 2020, "end_year": 2023, **sizes})
        for ahead in (1, 2, 3):
            flows = {**dict.fromkeys(FLOWS, 10.4), "in_same_county": 0.0, "out_same_county": 0.0}
            population = rank * (1000.0 + 100 * ahead)
            totals.append({"region": row["region"], "year": 2020 + ahead, "population": population, **flows})
    return {
        "projection_regions": table("projection_regions", listed),
        "projection_totals": table("projection_totals", totals),
    }


def republished(project):
    """A finished run's publication, with its projection cut down to one county so that it is quick."""
    names = [
        name
        for name, t in result_tables().items()
        if t.folder == "tables" and (project.out / t.file).exists()
    ]
    tables = {name: published(project, name) for name in names}
    for name, frame in tables.items():
        if "region" in frame:
            tables[name] = frame[frame["region"].astype(str).str.startswith("09")]
    return Publication(tables, sweden_regions(), Manifest(**manifest(project)), Settings())


def page(made, folder):
    write_report(made, folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def text(markup):
    """What a reader sees."""
    markup = re.sub(r"<(style|script|template).*?</\1>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def workbook(made, folder):
    write_workbook(made, folder / "results.xlsx")
    return openpyxl.load_workbook(folder / "results.xlsx")


def cells(sheet):
    """A sheet's rows, as cells by heading."""
    header, *rows = sheet.iter_rows(min_row=HEADER_ROW + 1)
    return [{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows]
