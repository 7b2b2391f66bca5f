"""A delivery from outside Sweden is read in its own terms."""

import pandas as pd
import pytest

from dagster_project.errors import RefusedError

NORWAY = '[country]\ncode = "NO"\n'


def people(**columns):
    rows = pd.DataFrame({"year": 2016, "sex": 1, "birth_year": 1980, "municipality": "0180"} | columns)
    return {"population.csv": rows.to_csv(index_label="person_id")}


@pytest.mark.parametrize(
    "parents",
    [
        {"114": "1", "180": "1"},  # Sweden's, had they lost their zeros
        {"1917": "A", "331": "A"},  # Heby's old and new code
        {"00": "1084", "10": "1084", "1001": "1085"},
        {"12": "A", "1201": "B", "0000": "B", "9999": "A"},
        {"E06000001": "E12", "2A-004": "2A", "100001": "1000"},
    ],
)
def test_codes_of_any_shape_stand_as_they_are(folder, parents):
    lines = [*(f"{code},{up}" for code, up in parents.items()), *(f"{up}," for up in {*parents.values()})]
    regions = {"regions.csv": "\n".join(["region,parent", *lines])}
    folder.take_in(regions | people(municipality=list(parents)), NORWAY)
    assert folder.rows("population", "municipality") == sorted((code,) for code in parents)
    assert {*folder.rows("regions", "region, parent")} >= {*parents.items()}


def test_without_regions_no_code_is_held_against_swedens(folder):
    (folder.source / "regions.csv").unlink()
    delivery = folder.take_in(people(municipality=["301", "114"]), NORWAY)
    assert folder.rows("population", "municipality") == [("114",), ("301",)]
    assert "regions" not in delivery.tables


def test_countries_are_read_by_their_codes(folder):
    folder.take_in(
        people(birth_country=["no", "Sverige", "NO"], citizenship=["NO", "se", "european"]), NORWAY
    )
    assert folder.rows("population", "birth_country, citizenship") == [
        ("NO", "NO"),
        ("NO", "european"),
        ("SE", "SE"),
    ]
    with pytest.raises(RefusedError, match=r"citizenship holds an unknown code .*AD, …"):
        folder.take_in(people(citizenship=["NO", "norsk"]), NORWAY)


def test_families_are_delivered_whole_or_not_at_all(folder):
    assert not folder.take_in(people(sex=[1, 2])).years("population.family_id")
    with pytest.raises(RefusedError, match=r"family_id is empty .* their own person_id"):
        folder.take_in(people(family_id=["1", ""]))


@pytest.mark.parametrize(
    ("code", "zone"), [("NZ", "Pacific/Auckland"), ("CL", "America/Santiago"), ("CL", "UTC")]
)
def test_new_years_midnight_stays_in_the_new_year(folder, code, zone):
    events = pd.DataFrame({"person_id": [1], "event": "death", "date": pd.Timestamp("2016-01-01", tz=zone)})
    folder.take_in(people(sex=[1]) | {"events.parquet": events.to_parquet()}, f'[country]\ncode = "{code}"')
    assert folder.rows("events", "date::text") == [("2016-01-01",)]
