"""Plain aggregate tables: classes of ages, names beside codes, and what their titles say."""

import pytest

from dagster_project.errors import RefusedError

CELLS = "region,year,sex,age,count\n"
BIRTHS = "region,year,mother_age,count\n"


def test_classes_of_ages_are_stored_with_their_ends(folder):
    deaths = CELLS + "".join(f"0114,2016,1,{age},3\n" for age in ("0", "1-4", "5–89 år", "90+"))
    births = BIRTHS + "".join(f"0114,2016,{age},2\n" for age in ("-19", "20-48", "49+", "uppgift saknas"))
    moves = "region,year,sex,age,last_age,net\n0114,2016,1,0,19,-3\n0114,2016,1,20,,4\n"
    folder.take_in(
        {"regional_deaths.csv": deaths, "regional_births.csv": births, "regional_moves.csv": moves}
    )
    assert folder.rows("regional_deaths", "age, last_age") == [(0, None), (1, 4), (5, 89), (90, None)]
    assert folder.rows("regional_births", "mother_age, last_mother_age") == [
        (15, 19),
        (20, 48),
        (49, None),
        (None, None),
    ]
    assert folder.rows("regional_moves", "age, last_age, net") == [(0, 19, -3), (20, None, 4)]
    assert "regional_" not in folder.notes("warning")
    assert folder.read("regional_births.csv", "regional_births") == [
        {"region": "0114", "year": "2016", "count": "8"}
    ]


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("births", BIRTHS + "0114,2016,21,4\n0114,2016,20-24,20\n", "overlapping"),
        ("births", BIRTHS + "0114,2016,45+,4\n0114,2016,49+,1\n", "overlapping"),
        ("births", BIRTHS + "0114,2016,21,4\n0114,2016,totalt,4\n", "a total"),
        ("deaths", CELLS + "0114,2016,1,0-9,4\n0114,2016,1,5-14,4\n", "overlapping"),
        ("population", CELLS + "0114,2016,1,90+,4\n0114,2016,1,91,4\n", "overlapping"),
        ("population", CELLS + "0114,2016,1,90+,4\n0114,2016,1,90,4\n", "overlapping"),
        ("population", CELLS + "0114,201606,1,0,4\n", "by month"),
        ("population", CELLS + "0114,2016M06,1,0,4\n", "by month"),
        ("population", CELLS + "0114,2016-01-01,1,0,4\n", "another day"),
        ("population", "Folkmängd den 1 november\n" + CELLS + "0114,2016,1,0,4\n", "1 November"),
        ("population", "Population, thousands\n" + CELLS + "0114,2016,1,0,4.8\n", "unit is 1,000"),
        ("population", CELLS + "0180 Malmö,2016,1,0,4\n", r"'0180 Malmö' \(0180 is Stockholm\)"),
        ("births", "region,name,year,count\n180,Heby,2016,4\n", "180 Heby"),
    ],
)
def test_what_would_be_counted_wrongly_is_refused(folder, table, content, cause):
    with pytest.raises(RefusedError, match=cause):
        folder.read("a.csv", f"regional_{table}", content)


@pytest.mark.parametrize(
    "content",
    [
        "region,year,count\nSE110 Stockholms län,2016,4\n",
        "region,name,year,count\nSE110,Stockholm,2016,4\n",
        "nuts,name,year,count\nSE-AB,Stockholm county,2016,4\n",
    ],
)
def test_a_name_gives_the_region_beside_another_official_code(folder, content):
    assert folder.read("a.csv", "regional_births", content)[0]["region"] == "01"
    assert "read by the names" in folder.said


def test_the_day_in_a_title_is_heeded(folder):
    row = CELLS + "0114,2016,1,0,4\n"
    assert folder.take_in({"regional_population.csv": "Population on 1 January\n" + row}).years(
        "regional_population"
    ) == {2015}
    stored = folder.take_in({"regional_population.csv": "Mid-year population\n" + row}).tables[
        "regional_population"
    ]
    assert (stored.covered, stored.mid_year) == ([2016], True)
    with pytest.raises(RefusedError, match="deliver one kind"):
        folder.take_in({"regional_population_b.csv": row.replace("2016", "2017")})
