import zipfile

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from dagster_project.publish import workbook as module
from dagster_project.publish.display import SIMULATED
from dagster_project.schema.results import result_tables
from tests.publish.report.made_up import ISLANDS, cells, errors, projection, publication, table, workbook


def test_numbers_are_rounded_and_formatted_under_a_frozen_header(tmp_path):
    book = workbook(publication(errors((2019, 1234.4, 20.4, 30.4)) | projection()), tmp_path)
    (row,) = cells(book["registration_error"])
    assert [row[name].value for name in ("Year", "Over-coverage", "Total", "Complete")] == [
        2019,
        1234,
        1284,
        "yes",
    ]
    assert [row[name].number_format for name in ("Year", "Over-coverage", "Total")] == ["0", "#,##0", "#,##0"]
    growth = cells(book["projection_regions"])[0]["Growth"]
    assert (growth.value, growth.number_format) == (0.3, "0.0%")
    assert book["registration_error"].freeze_panes == "A6"
    assert ("registration_error", "year", "Calendar year.") in book["Columns"].values


def test_empty_values_are_marked_and_never_zero(tmp_path):
    rows = [
        {"year": 2019, "component": "a", "note": "suppressed"},
        {"year": 2019, "component": "b", "note": "unavailable: no"},
        {"year": 2019, "component": "c", "estimate": 0},
    ]
    book = workbook(publication({"undercoverage": table("undercoverage", rows)}), tmp_path)
    assert [row["Estimate"].value for row in cells(book["undercoverage"])] == ["×", "..", 0]


@pytest.mark.parametrize(
    "names", [["=1+1", " <b>Å & Ö</b>", "bell\x07"], ["{=1+1}", "<r>A & B</r>", "mailto:a"]]
)
def test_text_stays_text(tmp_path, names):
    regions = ISLANDS.assign(name=names)
    rows = cells(workbook(publication(projection(regions), regions), tmp_path)["projection_totals"])[::3]
    assert [unescape(row["Name"].value) for row in rows] == names
    assert [row["Region"].value for row in rows] == ["0114", "0115", "0117"]
    assert {(row["Name"].data_type, row["Name"].number_format) for row in rows} == {("s", "@")}


def test_text_that_looks_like_an_escape_is_escaped(tmp_path):
    regions = ISLANDS.assign(name="_x0041_")
    module.write_workbook(publication(projection(regions), regions), tmp_path / "a.xlsx")
    # openpyxl undoes this escape by halves, so it cannot be the judge.
    assert b">_x005F_x0041_<" in zipfile.Path(tmp_path / "a.xlsx", "xl/sharedStrings.xml").read_bytes()


def test_every_sheet_says_that_data_is_simulated(tmp_path):
    assert {sheet["A3"].value for sheet in workbook(publication(projection(), simulated=True), tmp_path)} == {
        SIMULATED
    }
    assert {sheet["A3"].value for sheet in workbook(publication(projection()), tmp_path)} == {None}


def test_a_table_too_long_for_a_sheet_continues_on_another(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MAX_ROWS", 5)
    book = workbook(publication(projection()), tmp_path)
    assert [len(cells(book[name])) for name in ("projection_totals", "projection_totals (2)")] == [5, 4]


def test_the_same_publication_gives_the_same_file(tmp_path):
    for name in ("a.xlsx", "b.xlsx"):
        module.write_workbook(publication(projection()), tmp_path / name)
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()


def test_a_run_has_a_linked_sheet_for_each_csv_table_and_no_other(worked_example):
    book = openpyxl.load_workbook(worked_example.out / "results.xlsx")
    files = {path.stem for path in (worked_example.out / "tables").glob("*.csv")}
    empty = {
        name
        for name in files
        if (worked_example.out / result_tables()[name].file).read_bytes().count(b"\n") == 1
    }
    assert set(book.sheetnames) == files - empty | {"Contents", "Columns", "Unavailable"}
    links = [row[1].hyperlink.location for row in book["Contents"].iter_rows() if row[1].hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]
