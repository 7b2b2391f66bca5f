"""The areas' files as planners have them."""

import io
import json

import pandas as pd
import pytest

from dagster_project.errors import RefusedError

SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}


def features(*geometries):
    listed = [
        {"type": "Feature", "properties": {"nr": at, "namn": "Äng"}, "geometry": each}
        for at, each in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}, ensure_ascii=False)


def cells(rows, *columns):
    return [[row[name] for name in columns] for row in rows]


def test_further_columns_are_kept_also_from_a_workbook_and_name_is_the_areas(folder):
    sheet = io.BytesIO()
    pd.DataFrame({"area": ["011"], "name": "Malmö", "region": "0114", "O'school": "N", "groups": 2}).to_excel(
        sheet, index=False
    )
    (row,) = folder.read("areas.xlsx", "areas", sheet.getvalue())
    assert [row["area"], row["name"], row["region"]] == ["011", "Malmö", "0114"]
    assert json.loads(row["groups"]) == {"O'school": "N", "groups": "2"}


def test_swedish_column_names_and_classes(folder):
    rows = folder.read(
        "a.csv", "area_population", "område;kommun;år;ålder;antal\nBy;114;2020;0-17;5\nBy;114;2020;18+;7\n"
    )
    assert cells(rows, "area", "region", "age", "last_age") == [
        ["By", "0114", "0", "17"],
        ["By", "0114", "18", ""],
    ]


def test_last_ages_as_pandas_writes_them(folder):
    rows = folder.read(
        "a.csv", "area_population", "area,year,age,last_age,count\nx,2020,0,17.0,5\nx,2020,18,,7\n"
    )
    assert cells(rows, "age", "last_age") == [["0", "17"], ["18", ""]]


def test_areas_of_merged_municipalities_stay_apart(folder):
    rows = folder.read("a.csv", "area_population", "area,region,year,count\nx,1917,2020,5\ny,1917,2020,7\n")
    assert cells(rows, "area", "region") == [["x", "0331"], ["y", "0331"]]


def test_an_export_of_deso_drops_their_sums_and_the_years_in_which_one_was_not(folder):
    ages = ("totalt", "0-64 år", "65- år")
    places = {
        "0114 Upplands Väsby": (9, 9),
        "0114A0010": (4, ".."),
        "0114C1010": (5, 9),
        "0114R001 By": (9, 9),
    }
    lines = [
        f'"{place}","{age}","totalt",{one},{other}\n'
        for place, (one, other) in places.items()
        for age in ages
    ]
    rows = folder.read("a.csv", "area_population", '"region","ålder","kön","2022","2023"\n' + "".join(lines))
    assert sorted(cells(rows, "area", "year", "age", "last_age", "sex")) == [
        [area, year, *span, ""]
        for area, year in (("0114A0010", "2022"), ("0114C1010", "2022"), ("0114C1010", "2023"))
        for span in (("0", "64"), ("65", ""))
    ]


def test_a_plan_with_a_column_for_each_year(folder):
    rows = folder.read(
        "a.csv",
        "area_dwellings",
        "area;type;2027;2028\nÄng;house;10;\nÄng;flat;;-5\nBy;house;;\nBy;flat;0;40\n",
    )
    assert sorted(cells(rows, "area", "year", "type", "completed")) == [
        ["By", "2027", "flat", "0"],
        ["By", "2028", "flat", "40"],
        ["Äng", "2027", "house", "10"],
        ["Äng", "2028", "flat", "-5"],
    ]


def test_any_geojson_is_the_map(folder):
    folder.take_in({"Stadsdelar 2024.geojson": "\ufeff" + features(SQUARE, None)})
    ((geometry, properties),) = folder.rows("area_shapes")
    assert geometry.startswith("POLYGON") and json.loads(properties)["namn"] == "Äng"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (features(SQUARE)[:-9], "cut short"),
        ("[1]", "list of features"),
        (features({"type": "Point", "coordinates": [0, 0]}), "none of its features is a polygon"),
        (features(SQUARE, {"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}), "feature 2"),
    ],
)
def test_what_is_no_map_is_refused(folder, content, message):
    with pytest.raises(RefusedError, match=message):
        folder.take_in({"map.geojson": content})


def test_midpoints_are_missed_only_beside_registers(folder):
    regions = {"regions.csv": "region,name\n0114,By\n"}
    folder.take_in(regions | {"area_population.csv": "area,year,count\nx,2020,5\n"})
    assert "latitude" not in folder.notes()
    folder.take_in({"population.csv": "person_id,year,sex,birth_year,municipality\n1,2020,1,1990,0114\n"})
    assert "latitude" in folder.notes()
