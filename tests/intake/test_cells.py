"""What a cell means, and when it is refused."""

import datetime

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.errors import RefusedError
from dagster_project.intake.reading import values
from dagster_project.support.sql import literal
from tests.intake.support import PEOPLE, rule

SECRET = "198001019876"
quick = settings(derandomize=True, max_examples=15, deadline=None, database=None)


def column(folder, table, name, cells, toml="", header=None):
    """Read the cells as one column of a table that is otherwise in order."""
    fixed = {
        "population": {"year": 2016, "sex": 1, "birth_year": 1980, "municipality": "0180", "family_id": 1},
        "permits": {"granted": "2016-01-01"},
    }.get(table, {"year": 2016})
    rows = [{"person_id": i + 1} | fixed | {name: cell} for i, cell in enumerate(cells)]
    lines = [[header if header and key == name else key for key in rows[0]], *(row.values() for row in rows)]
    text = "".join(";".join(map(str, line)) + "\n" for line in lines)
    return [row[name] for row in folder.read(f"{table}.csv", table, text, toml)]


@pytest.mark.parametrize(
    ("table", "name", "meanings"),
    [
        (
            "school",
            "person_id",
            {"12.0": "12", " 007 ": "007", "1e+05": "100000", "1 051": "1051", "12E45": "12E45"},
        ),
        ("school", "person_id", {"1,2e+07": "12000000", "7": "7"}),
        (
            "population",
            "dwelling_id",
            dict.fromkeys(["#N/A", "#SAKNAS!", "#DIV/0!", "Err:502", "-", "..", ".a", "saknas"], ""),
        ),
        ("population", "birth_country", dict.fromkeys([".", "NaN", "#I/T", "?", "None"], "")),
        ("population", "birth_year", {"197513": "1975", "198000": "1980", "1980m6": "1980"}),
        (
            "permits",
            "expires",
            {
                "2015-12-31T23:00:00Z": "2016-01-01",
                "2016-06-30 22:00:00.0000000 +00:00": "2016-07-01",
                "2016-06-30 22:00 UTC": "2016-07-01",
                "2016-01-02T00:00:00+02:00": "2016-01-02",
                "2016-01-03T23:30:00+0100": "2016-01-03",
            },
        ),
        ("population", "sex", {"1.0": "1", "Kvinna": "2", "M": "1"}),
        (
            "population",
            "birth_year",
            {"198006": "1980", "1980-06-01": "1980", "1980,0": "1980", "1.98e+03": "1980"},
        ),
        ("population", "immigration_year", {"0000": "", "0": "", "NA": "", "2001.0": "2001"}),
        (
            "population",
            "municipality",
            {"114": "0114", "1917": "0331", '="0180"': "0180", "malmö": "1280", "0114 Väsby": "0114"},
        ),
        ("population", "civil_status", {"A": "Ä", "ä": "Ä", "og ": "OG", ".": ""}),
        ("population", "birth_country", {"Sverige": "SE", "NA": "NA", "Côte d'Ivoire": "Côte d'Ivoire"}),
        ("population", "protected", {"SANT": "true", "N": "false", "1.0": "true", "": ""}),
        ("stativ", "workplace_municipality", {"0000": "", "9999": "", "180": "0180", "2599": "2599"}),
        (
            "iot",
            "work_income",
            {"1 234,5": "1234.5", "−12": "-12", "1.234.567": "1234567", "1,234": "1.234", "1e3": "1000"},
        ),
        ("iot", "work_income", {"1,234.5": "1234.5", "1,234": "1234", "NULL": ""}),
        (
            "permits",
            "expires",
            {"20160229": "2016-02-29", "20160300": "2016-03-15", "20160000": "2016-07-01", "0": ""},
        ),
        (
            "permits",
            "expires",
            {"02MAJ2016": "2016-05-02", "2016-01-02 23:59": "2016-01-02", "9999-12-31": "9999-12-31"},
        ),
        ("permits", "expires", {"13/02/2016": "2016-02-13", "01/02/2016": "2016-02-01"}),
        ("permits", "expires", {"2/13/2016": "2016-02-13", "1/2/2016": "2016-01-02"}),
    ],
)
def test_a_cell_is_understood(folder, table, name, meanings):
    assert column(folder, table, name, meanings) == list(meanings.values())


@pytest.mark.parametrize(
    ("table", "name", "cell", "cause"),
    [
        ("school", "person_id", "1,98001E+11", "rounded"),
        ("school", "person_id", "NA", "is empty"),
        ("school", "person_id", "Totalt", "holds a total"),
        ("school", "person_id", "#SAKNAS!", "error cells"),
        ("iot", "work_income", "#VALUE!", "error cells"),
        ("school", "year", "2016.5", "not a year"),
        ("population", "sex", SECRET, "unknown code"),
        ("population", "birth_year", "1080", "outside 1800"),
        ("population", "municipality", "2599", "unknown municipality"),
        ("population", "municipality", "01", "unknown municipality"),
        ("population", "protected", "2", "unknown code"),
        ("iot", "work_income", "inf", "not a number"),
        ("iot", "work_income", "1_000", "not a number"),
        ("iot", "work_income", "12 34", "not a number"),
        ("iot", "work_income", "30.000", "decimals or for thousands"),
        ("permits", "granted", "01/02/2016", "day and month"),
        ("permits", "granted", "2015-02-29", "not a valid date"),
        ("permits", "granted", "160102", "not a valid date"),
        ("permits", "granted", "42370", "date_format"),
        ("permits", "granted", "9999-12-31", "outside 1800"),
    ],
)
def test_a_cell_is_refused_without_being_shown(folder, table, name, cell, cause):
    with pytest.raises(RefusedError, match=rf"{table}\.csv: the column {name} .*1 row") as refusal:
        column(folder, table, name, [cell])
    assert cause in str(refusal.value)
    assert len(cell) < 5 or cell not in str(refusal.value).replace("like 01/02/2016", "")


@pytest.mark.parametrize(
    ("table", "name", "cells", "doubt"),
    [
        ("population", "birth_country", ["NA"], "Namibia"),
        ("population", "dwelling_id", ["#N/A"], "error cells"),
        ("population", "dwelling_id", [0, 0, 5], "ids such as 0"),
        ("permits", "expires", ["2015-12-31 23:00:00"], "midnight in UTC"),
    ],
)
def test_a_cell_that_may_mean_something_else_is_warned_about(folder, table, name, cells, doubt):
    column(folder, table, name, cells)
    assert any(line.startswith("warning") and doubt in line for line in folder.said.splitlines())


def test_the_settings_settle_what_is_ambiguous(folder):
    assert column(folder, "iot", "work_income", ["30.000"], rule('decimal = ","')) == ["30000"]
    assert column(folder, "permits", "granted", ["01/02/16"], rule('date_format = "%d/%m/%y"')) == [
        "2016-02-01"
    ]
    assert column(folder, "permits", "granted", ["42370"], rule('date_format = "excel"')) == ["2016-01-01"]
    codes = rule('codes.birth_country = { 100 = "SE", 999 = "" }')
    assert column(folder, "population", "birth_country", ["100", "999", "NO"], codes) == ["SE", "", "NO"]
    codes = rule('codes.citizenship = { SE = "swedish", "*" = "non_european" }')
    assert column(folder, "population", "citizenship", ["se", "", "IQ"], codes) == [
        "swedish",
        "",
        "non_european",
    ]


def test_scbs_employment_codes_are_not_flags(folder):
    read = column(folder, "stativ", "employed", [1, 7, 5, 6], header="SyssStatJ")
    assert read == ["true", "true", "false", "false"]
    with pytest.raises(RefusedError, match=r"SyssStat19 \(employed\) holds an unknown code"):
        column(folder, "stativ", "employed", [0], header="SyssStat19")
    mapped = rule("codes.employed = { 0 = false }")
    assert column(folder, "stativ", "employed", [0, 1], mapped, "SyssStat19") == ["false", "true"]


def test_amounts_in_hundreds(folder):
    hundreds = range(2000, 2040)
    with pytest.raises(RefusedError, match=r"work_income looks like hundreds of SEK.*40 rows.*unit"):
        column(folder, "iot", "work_income", hundreds)
    assert column(folder, "iot", "work_income", hundreds, rule("unit = 100"))[0] == "200000"
    assert column(folder, "iot", "work_income", hundreds, rule("unit = 1"))[0] == "2000"
    assert column(folder, "iot", "work_income", [2000] * 40)[0] == "2000"
    assert column(folder, "iot", "disposable_income", hundreds, header="DispInk04")[0] == "200000"
    with pytest.raises(RefusedError, match="looks like SEK"):
        column(folder, "iot", "disposable_income", range(200_000, 200_040), header="DispInk04")


def test_every_wrong_column_is_named_at_once(folder):
    with pytest.raises(RefusedError, match=r"sex .* 2 rows \(first in data row 2\).*birth_year is empty"):
        folder.read(
            "p.csv", "population", PEOPLE + "1,2016,1,,0180,1\n2,2016,3,1980,0180,1\n3,2016,3,1980,0180,1\n"
        )


def parsed(sql, cells):
    query = f"select {sql} from unnest([{', '.join(map(literal, cells))}]) as cells(cell)"
    return [value for (value,) in duckdb.sql(query).fetchall()]


@quick
@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)))
def test_a_date_is_the_same_in_any_spelling(day):
    forms = [
        "%Y-%m-%d",
        "%Y%m%d",
        "%Y%m%d.0",
        "%Y/%m/%d",
        "%d%b%Y",
        "%Y-%m-%dT12:30:00",
        "%d.%m.%Y",
        "%d%b%Y:00:00:00",
    ]
    assert set(parsed(values.date("cell", "day first", "UTC"), map(day.strftime, forms))) == {day}


@quick
@given(st.integers(-(10**11), 10**11), st.sampled_from([(".", ","), (",", "."), (",", " "), (",", "\u00a0")]))
def test_a_number_is_the_same_in_any_spelling(cents, marks):
    cells = [
        format(cents / 100, form).translate({ord("."): marks[0], ord(","): marks[1]})
        for form in (".2f", ",.2f")
    ]
    assert parsed(values.number("cell", None), cells) == [cents / 100] * 2


@quick
@given(st.lists(st.text("0123456789-+.,/ eE:T'\"=år", max_size=12), min_size=30, max_size=30))
def test_no_text_makes_a_parser_fail(cells):
    parsers = [
        values.identifier("cell"),
        values.year("cell"),
        values.cleaned("cell"),
    ]
    parsers += [
        values.number("cell", None),
        values.date("cell", "month first", "UTC"),
        values.date("cell", "sas", "UTC"),
    ]
    assert len(parsed(f"({', '.join(parsers)})", cells)) == len(cells)
