import json
from dataclasses import replace

import pandas as pd
import pytest
import shapely

from dagster_project.publish.area_rows import area_rows
from dagster_project.publish.disclosure import protect_and_audit
from dagster_project.schema.notes import PROJECTION
from dagster_project.schema.records import Gap
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from dagster_project.support.messages import Message
from tests.methods.areas.towns import BASE, in_classes, projected, steady, town
from tests.publish.report.made_up import cells, page, publication, text, workbook

TOWN = town(
    {
        "a": steady(10),
        "b": lambda years, age: 30 + years + 0 * age,
        "hamlet": lambda years, age: 1 * (age == 50),
    }
)


def made(folder, firsts, years, language="en"):
    rows = in_classes(TOWN, firsts).query("year > @BASE - @years")
    codes = ["a", "b", "hamlet", "new"]
    results = projected(
        rows,
        areas={
            "area": codes,
            "name": ["<b>Hill", "Dale", "Hamlet", "=Estate"],
            "groups": json.dumps({"side": "North"}),
        },
        area_dwellings={"area": ["new"], "year": BASE + 1, "completed": 100, "type": "house"},
        area_shapes={
            "geometry": [
                shapely.box(5e5 + at * 900, 65e5, 5e5 + at * 900 + 900, 65e5 + 900).wkt for at in range(3)
            ],
            "properties": [json.dumps({"area": code}) for code in ("a", "hamlet", "new")],
        },
        regions={"region": ["T"], "name": "Townby"},
    )
    tables, files = {}, {}
    for name, frame in results.tables.items():
        table = result_tables()[name]
        frame = table.typed(frame[list(table.columns)])
        if table.parquet:
            frame.to_parquet(files.setdefault(name, folder / f"{name}.parquet"))
        elif table.folder:
            tables[name] = frame
    tables, audit = protect_and_audit(tables, Settings())
    assert not audit.finding
    found = publication(
        tables | area_rows(files, tables, 10),
        coverage={"area_population": [BASE], "regional_projection": [BASE + 1]},
        unavailable=[Gap(what=Message(PROJECTION), reason=Message("suppressed"))],
    )
    return replace(found, settings=Settings(report={"language": language}))


def test_a_report_of_areas_alone(tmp_path):
    found = made(tmp_path, [0, 18, 65], 11)
    markup = page(found, tmp_path)
    read = text(markup)
    assert "Population projection by area for Townby" in read and "Regional projection" not in read
    assert "Population, 2020 8,082" in read and "North 8,082 8,082" in read
    assert "=Estate 0 300" in read and "Hamlet × 2" in read and "<b>Hill" in read and "<b>Hill" not in markup
    assert markup.count("data-region=") == 3 and 'viewBox="0 0 1240 440"' in markup
    assert "not on the map: 1" in read and "Hamilton-Perry" in read and "Without the building plan" in read

    book = workbook(found, tmp_path)
    estate = [row for row in cells(book["projection_areas"]) if row["Area"].value == "new"]
    assert sum(row["2030"].value for row in estate) == pytest.approx(300, abs=1)
    assert "projection_area_shapes" not in book.sheetnames
    history = found.tables["projection_area_history"]
    assert pd.isna(history["population"]).tolist() == (history["area"] == "hamlet").tolist()


def test_one_year_of_totals_in_swedish(tmp_path):
    found = made(tmp_path, None, 1, "sv")
    read = text(page(found, tmp_path))
    assert (
        "per delområde för Townby" in read and "Historiken är för kort" in read and "efter ålder" not in read
    )
    assert workbook(found, tmp_path).sheetnames
