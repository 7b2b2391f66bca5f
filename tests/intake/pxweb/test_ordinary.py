"""Tables as the offices publish them, and as their users add to them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Doubt
from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import SEX, Variable, ages, contents, export, read, region, years

GROSS = {"in_other_county": 12, "immigration": 5, "out_other_county": 16, "emigration": 3, "net": -2}


def moves(folder, counts):
    kinds = contents({f"X{n}": text for n, text in enumerate(counts)})
    table = export(
        "Flyttningar", region("0114"), ages(), SEX, kinds, years(2024), cells=np.c_[[*counts.values()]]
    )
    return read(folder, made.as_text(table, 3, "text"), "regional_moves")[0].iloc[0, 4:].to_dict()


@pytest.mark.parametrize(
    "names",
    [
        "Inrikes inflyttningar|Inrikes utflyttningar|Invandringar|Utvandringar",
        "Domestic in-migration|Domestic out-migration|Immigrations|Emigrations",
        "Innenlands innflytting|Utflytting, innenlands|Innvandring|Utflytting til utlandet",
        "Tilflyttede|Fraflyttede|Indvandrede i alt|Udvandrede i alt",
        "Kuntien välinen tulomuutto|Kuntien välinen lähtömuutto|Maahanmuutto Suomeen|Maastamuutto Suomesta",
        "Intermunicipal in-migration|Intermunicipal out-migration|Immigration to Finland|Emigration from Finland",
        "Aðfluttir innanlands|Brottfluttir innanlands|Aðfluttir milli landa|Brottfluttir milli landa",
    ],
)
def test_a_municipalitys_domestic_moves(tmp_path, names):
    assert moves(tmp_path, dict(zip(names.split("|"), (12, 16, 5, 3), strict=True))) == GROSS


ABROAD = {"Invandringar": 5, "Utvandringar": 3}
DOMESTIC = {"Inrikes inflyttningar": 12, "Inrikes utflyttningar": 16}
WITHIN = {"Inflyttningar från kommuner inom länet": 2, "Utflyttningar till kommuner inom länet": 1}
SPLIT = {"in_same_county": 2, "in_other_county": 10, "out_same_county": 1, "out_other_county": 15}


@pytest.mark.parametrize(
    ("counts", "right"),
    [
        ({"Inflyttningar": 17, "Utflyttningar": 19} | ABROAD, GROSS),
        ({"Inflyttningar": 17, "Utflyttningar": 19} | DOMESTIC, GROSS),
        ({"Inflyttningar": 17, "Utflyttningar": 19}, {"net": -2}),
        ({"Inrikes flyttningsöverskott": -4, "Invandringsöverskott": 2}, {"net": -2}),
        (DOMESTIC | WITHIN | ABROAD, GROSS | SPLIT),
        ({"Net migration": 2, "Total net migration": -2}, {"net": -2}),
        ({"Net migration": 2} | DOMESTIC | ABROAD, GROSS),
    ],
)
def test_sums_of_moves_are_taken_apart(tmp_path, counts, right):
    assert moves(tmp_path, counts) == right


def test_moves_in_one_direction_are_refused(tmp_path):
    with pytest.raises(RefusedError, match="both in and out"):
        moves(tmp_path, {"Inflyttningar": 17})


def long_table():
    cells = pd.MultiIndex.from_product([["0114", "0331"], [2019], ["män", "kvinnor"], range(106)])
    return cells.to_frame(False, ["kommun", "år", "kön", "ålder"]).assign(
        Folkmängd=lambda rows: rows["ålder"]
    )


@pytest.mark.parametrize("place", [0, 1, 4, 5])
@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Åldersgrupp", lambda rows: rows["ålder"].map(lambda age: f"{age // 5 * 5}-{age // 5 * 5 + 4} år")),
        ("Livsfas", lambda rows: np.where(rows["ålder"] < 18, "barn", "vuxna")),
        ("Skolform", lambda rows: np.where(rows["ålder"].between(6, 15), "grundskola", "")),
        ("Kommunnamn", lambda rows: rows["kommun"].map({"0114": "Upplands Väsby", "0331": "Heby"})),
        ("Län", lambda rows: rows["kommun"].map({"0114": "Stockholms län", "0331": "Uppsala län"})),
    ],
)
def test_a_column_that_follows_from_the_others_is_passed_over(folder, place, name, cells):
    rows = long_table()
    # In the first column, an empty cell continues a block.
    rows.insert(max(place, 1) if name == "Skolform" else place, name, cells(rows))
    found = folder.read("a.csv", "regional_population", rows.to_csv(index=False, sep=";"))
    assert len(found) == len(rows)
    assert all(row["count"] == row["age"] and row["region"] in ("0114", "0331") for row in found)


def test_a_further_column_hides_no_missing_row_and_no_filter(folder):
    rows = long_table().assign(Livsfas=lambda rows: np.where(rows["ålder"] < 18, "barn", "vuxna"))
    some = rows.assign(Livsfas=np.where(rows["ålder"] < 18, "ogifta", "gifta"))
    for table, cause in ((rows[:-1], ": 1 rows are missing"), (some, "rows are missing")):
        with pytest.raises(RefusedError, match=cause):
            folder.read("a.csv", "regional_population", table.to_csv(index=False))


@pytest.mark.parametrize(
    ("title", "source", "place", "year", "warns"),
    [
        ("07459: Population, by region", "", {"3103": "Moss"}, 2023, True),
        ("Population by region", "Statistics Norway", {"3103": "Moss"}, 2023, True),
        ("Population by region", "Statistics Iceland", {"6000": "Akureyri"}, 2023, True),
        ("Population by region", "", {"3103": "Moss"}, 2024, True),
        ("Population 31.12. by region", "", {"049": "Espoo"}, 2024, False),
        ("Population by region", "Statistics Sweden", {"0180": "Stockholm"}, 2024, False),
    ],
)
def test_an_english_export_is_read_for_the_day_that_its_office_counts_on(
    tmp_path, title, source, place, year, warns
):
    variables = (
        Variable("Region", "region", place),
        Variable("Sex", "sex", {"1": "Males", "2": "Females"}),
        Variable("Age", "age", {"0": "0 years", "1+": "1 years or older"}),
        Variable("Tid", "year", {"2024": "2024"}),
    )
    table = replace(export("", *variables, cells=2), title=title)
    regions = pd.DataFrame(place.items(), columns=["region", "name"])
    for name, content in (
        ("a.json", json.dumps(made.as_dataset(table) | {"source": source})),
        ("a.px", f'SOURCE="{source}";' + made.as_px(table)),
    ):
        frame, notes = read(tmp_path, content, name=name, regions=regions)
        assert (set(frame["year"]), any(isinstance(note, Doubt) for note in notes)) == ({year}, warns)
