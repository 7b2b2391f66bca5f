"""Tables that the settings declare under [signs]."""

import io
import tomllib
import zipfile
from datetime import date

import pytest

from dagster_project.errors import RefusedError, UsageError
from dagster_project.intake.mapping import suggest_mapping
from dagster_project.intake.source import table_named
from tests.intake.support import PEOPLE, rule, settings_from

VISITS = '[signs.visits]\nkind = "attendance"\n'
DATED = "person_id,date\n1,2012-03-01\n1,2012-03-01\n2,2014-12-31\n"


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Läkarbesök 2016.csv", "lakarbesok"),
        ("legebesøk.sav", "legebesok"),
        ("P1105_Lev_Lakarbesok2016.sas7bdat", "lakarbesok"),
        ("lakarbesok/year=2016/part-0.parquet", "lakarbesok"),
        ("lakarbesok_old/2016.csv", None),
        ("school_meals.csv", "school_meals"),
        ("school_2016.csv", "school"),
        ("sign1_2016.csv", "sign1"),
        ("sign10.csv", "sign10"),
        ("sign2.csv", None),
        ("p1_population.csv", "p1_population"),
        ("population.csv", "population"),
        ("truth/sign1.csv", None),
    ],
)
def test_files_are_found_by_the_declared_name(name, table):
    declared = ["lakarbesok", "legebesok", "school_meals", "sign1", "sign10", "p1_population"]
    assert table_named(name, declared) == table


def test_dates_give_the_years_and_identical_rows_are_kept(folder):
    delivery = folder.take_in({"visits.csv": DATED}, VISITS)
    twice = (1, 2012, date(2012, 3, 1), None)
    assert folder.rows("visits") == [twice, twice, (2, 2014, date(2014, 12, 31), None)]
    assert delivery.years("visits") == delivery.years("visits.date") == {2012, 2014}
    assert not delivery.years("visits.amount") and "visits" not in folder.notes("warning")


def test_each_file_may_have_its_own_columns(folder):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("visits_2012.csv", "LopNr;Belopp\n1;12,5\n")
        zipped.writestr("visits_2013.csv", "LopNr;Datum\n1;2013-05-05\n1;2014-01-01\n")
    delivery = folder.take_in({"visits.zip": archive.getvalue()}, VISITS)
    assert folder.rows("visits", "year, month(date), amount") == [
        (2012, None, 12.5),
        (2013, 5, None),
        (2014, 1, None),
    ]
    assert (delivery.years("visits.amount"), delivery.years("visits.date")) == ({2012}, {2013, 2014})


def test_files_columns_and_years_are_mapped_as_for_any_table(folder):
    mapping = (
        '[[input.files]]\npattern = "KUHR*"\ntable = "visits"\ncolumns = {person_id = "pid", date = "day"}\n'
    )
    years = '[input]\nyears.visits = "2011-2014"\nincomplete.visits = [2014]\n'
    delivery = folder.take_in(
        {"KUHR.csv": DATED.replace("person_id,date", "pid,day")}, VISITS + years + mapping
    )
    assert delivery.years("visits") == {2011, 2012, 2013}


def test_an_amount_is_in_any_unit(folder):
    rows = "".join(f"{person},2016,{person}\n" for person in range(300))
    read = folder.read(
        "visits.csv", "visits", f"Amounts in thousands\n\nperson_id,year,amount\n{rows}", VISITS
    )
    assert read[7] == {"person_id": "7", "year": "2016", "date": "", "amount": "7"}
    assert folder.read("visits.csv", "visits", toml=VISITS + rule("unit = 1000"))[7]["amount"] == "7000"
    assert "SEK" not in folder.said


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("person_id,amount\n1,2\n", "the column year or date is missing, and visits needs it"),
        ("person_id,date\n1,\n", "the column date is empty"),
        ("person_id,date\n1,9999-12-31\n", "the column date is outside 1800 to 2500"),
        ("person_id,year,date\n1,2015,2016-01-25\n", "the column date is not in the year of its row"),
    ],
)
def test_a_row_needs_one_year(folder, content, told):
    with pytest.raises(RefusedError, match=f"visits.csv: {told}"):
        folder.take_in({"visits.csv": content}, VISITS)


@pytest.mark.parametrize(("dropped", "year"), [("year", 2016), ("date", 2015)])
def test_the_settings_choose_between_a_year_and_a_date(folder, dropped, year):
    files = {"visits.csv": "person_id,year,date\n1,2015,2016-01-25\n"}
    assert folder.take_in(files, VISITS + rule(f'columns.{dropped} = ""')).years("visits") == {year}


def test_a_longer_name_beside_the_tables_own_is_not_read(folder):
    other = "person_id,year\n9,2012\n"
    folder.take_in({"visits_abroad.csv": other}, VISITS)
    assert len(folder.rows("visits")) == 1
    folder.take_in({"visits.csv": DATED}, VISITS)
    assert len(folder.rows("visits")) == 3
    assert "visits_abroad.csv is not recognised" in folder.notes("warning")


def test_a_name_that_would_otherwise_be_passed_over(folder):
    toml = '[signs.licences]\nkind = "attendance"\n[signs.truthful]\nkind = "abroad"'
    delivery = folder.take_in({"licences.csv": DATED, "LICENCE.txt": "x", "truthful.csv": DATED}, toml)
    assert delivery.tables["licences"].rows == 3 and not delivery.simulated


def test_a_declared_table_that_is_not_delivered_is_told(folder):
    assert "visits" not in folder.take_in({"school.csv": "person_id,year\n1,2016\n"}, VISITS).tables
    assert "visits is declared under [signs] but not delivered" in folder.notes("warning")


def test_an_undeclared_table_is_none(folder):
    with pytest.raises(UsageError, match=r"no table 'visits'.*declared under \[signs\]"):
        folder.read("visits.csv", "visits", DATED)


def test_ids_are_held_against_the_populations(folder):
    people = "".join(
        f"0{person},{year},1,1980,0180,0{person}\n" for person in range(10, 40) for year in (2015, 2016)
    )
    visits = "".join(f"{person},2016\nX{person},2015\n" for person in range(10, 40))
    delivery = folder.take_in(
        {"population.csv": PEOPLE + people, "visits.csv": f"person_id,year\n{visits}"}, VISITS
    )
    assert delivery.text_ids == ["person"] and folder.rows("visits", "person_id")[0] == ("010",)
    assert "no person_id of visits is in population in 2015:" in folder.notes("warning")


def monthly(*years, months=range(1, 13), persons=100):
    return "".join(
        f"{p},{year}-{month:02}-15\n" for year in years for month in months for p in range(persons)
    )


@pytest.mark.parametrize(
    ("more", "left_out"),
    [
        (monthly(*range(1990, 2012), months=[6], persons=2), "1990-2011"),
        (monthly(2011, months=range(7, 13)), "2011"),
        (monthly(2015, months=range(1, 12)) + "1,2015-12-01\n", "2015"),
        (monthly(2015, persons=60), None),
        (monthly(2010, 2011, months=[12]) * 2, None),
        (monthly(2015, months=[1], persons=1200), None),
    ],
    ids=["stray dates", "begins in July", "lacks December", "fewer persons", "yearly before", "another day"],
)
def test_a_part_of_a_year_says_nothing_of_it(folder, more, left_out):
    delivery = folder.take_in({"visits.csv": "person_id,date\n" + monthly(2012, 2013, 2014) + more}, VISITS)
    held = set(delivery.tables["visits"].years)
    assert delivery.years("visits") == ({2012, 2013, 2014} if left_out else held)
    assert (f"some of the months in {left_out}," in folder.notes("warning")) == bool(left_out)
    assert folder.take_in(toml=f"{VISITS}[input.years]\nvisits = {sorted(held)}").years("visits") == held


def test_check_proposes_declarations_that_work_once_each_has_a_kind(folder):
    folder.write(
        {
            "doctor_visits.csv": DATED,
            "Läkemedel 2015.csv": "LopNr;EDATUM\n1;2015-02-03\n",
            "Läkemedel 2016.csv": "LopNr;EDATUM\n1;2016-02-03\n",
            "other/xyz/year=2016/part-0.csv": "person_id\n1\n",
            "notes.csv": "person_id,colour\n1,red\n",
        }
    )
    proposal = suggest_mapping(folder.source, settings_from())
    assert tomllib.loads(proposal)["signs"] == {"doctor_visits": {}, "lakemedel": {}, "xyz": {}}
    completed = (
        proposal.replace("# kind", "kind")
        .replace('kind = ""', 'kind = "work"')
        .replace("# columns.date", "columns.date")
    )
    delivery = folder.take_in(toml=completed)
    assert settings_from(completed).signs["lakemedel"].kind == "attendance"
    assert [delivery.years(name) for name in ("doctor_visits", "lakemedel.date", "xyz")] == [
        {2012, 2014},
        {2015, 2016},
        {2016},
    ]
    assert "[signs" not in suggest_mapping(folder.source, settings_from(completed))
