"""Small publications for the tests, and ways to read what is made of them."""

import html
import re

import openpyxl
import pandas as pd

from dagster_project.methods.overcoverage.choice import is_chosen
from dagster_project.methods.registration_error.best_estimate import best_estimates
from dagster_project.methods.registration_error.total import add_up
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.publication import Publication
from dagster_project.publish.report import write_report
from dagster_project.publish.unsuppressed import UNSUPPRESSED, Unsuppressed
from dagster_project.publish.workbook import HEADER_ROW, write_workbook
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from dagster_project.sweden.geography import sweden_regions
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


def errors(*years, methods=(), shares=(), method="best"):
    """Tables of registration error. Each year gives (year, over, under, address), with None for unavailable.

    `methods` has more rows for `overcoverage`, and `shares` those of `audited_shares`.
    """
    over, parts = [], {"undercoverage": [], "wrong_address": []}
    for year, gone, under, address in years:
        over.append(
            {"year": year, "method": "weights", "overcovered": gone, "provisional": year == years[-1][0]}
        )
        for kind, persons in zip(parts, (under, address), strict=True):
            figures = dict.fromkeys(["estimate", "minimum", "mean", "maximum"], persons)
            known = {"complete": persons is not None, "note": "unavailable: no" if persons is None else None}
            parts[kind] += [{"year": year, "component": c, **figures, **known} for c in ("students", "total")]
    over = [{"registered": 100_000, "provisional": False, "note": None, **row} for row in (*over, *methods)]
    found = {name: table(name, rows) for name, rows in {"overcoverage": over, **parts}.items()}
    found["overcoverage"]["chosen"] = is_chosen(found["overcoverage"], method)
    best = best_estimates(*found.values(), table("audited_shares", list(shares)), method, minimum=5)
    totals = table("registration_error", add_up(*found.values(), best))
    return found | {"best_estimate": best, "registration_error": totals}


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
    kept = Unsuppressed.model_validate_json((project.out / UNSUPPRESSED).read_bytes())
    tables = {name: kept.with_messages(published(project, name)) for name in names}
    for name, frame in tables.items():
        if "region" in frame:
            tables[name] = frame[frame["region"].astype(str).str.startswith("09")]
    return Publication(tables, sweden_regions(), Manifest(**manifest(project) | kept.manifest), Settings())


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
