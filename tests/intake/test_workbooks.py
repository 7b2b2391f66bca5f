"""What a workbook shows but does not store in its cells: the results of formulas, and merged cells."""

import io
import zipfile

import pytest
import xlsxwriter

from dagster_project.errors import RefusedError

PLAN = [["region", "year", "completed", "comment"], ["0114", 2020, 40], ["0114", 2021, 50]]
PEOPLE = [
    ["person_id", "sex", "birth_year", "municipality", "family_id", "dwelling_id"],
    *([n, 1, 1980, "0180", 1] for n in (1, 2, 3, 4)),
]


def workbook(rows, *merged, formula=None, changes=()):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        for cells, value in merged:
            sheet.merge_range(cells, value)
        if formula:
            sheet.write_formula(formula[0], "=C2+10", None, *formula[1:])
    changed = io.BytesIO()
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            for before, after in changes:
                xml = xml.replace(before, after)
            new.writestr(name, xml)
    return changed.getvalue()


DOTNET = [
    ("<worksheet ", '<worksheet xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '),
    *(
        (f"{start}{tag}", f"{start}x:{tag}")
        for start in ("<", "</")
        for tag in ("c ", "c>", "f>", "v>", "row")
    ),
]


@pytest.mark.parametrize(
    "changes",
    [(), [("<v>0</v></c></row>", "</c></row>"), ('r="C3"', 't="str" r="C3"')], DOTNET],
    ids=["XlsxWriter", "R's openxlsx", ".NET"],
)
def test_a_formula_without_its_result_is_refused(folder, changes):
    with pytest.raises(RefusedError, match="never calculated, the first in C3"):
        folder.read("a.xlsx", "regional_dwellings", workbook(PLAN, formula=["C3"], changes=changes))


@pytest.mark.parametrize(
    ("formula", "changes", "right"),
    [(["C3", 55], (), "55"), (["C3"], [(' fullCalcOnLoad="1"', "")], "0"), (["D3"], (), "50")],
    ids=["given its result", "a zero that Excel has saved", "in an unused column"],
)
def test_other_formulas_are_read(folder, formula, changes, right):
    rows = folder.read("a.xlsx", "regional_dwellings", workbook(PLAN, formula=formula, changes=changes))
    assert [row["completed"] for row in rows] == ["40", right]


def test_an_export_with_an_uncalculated_formula_is_refused(folder):
    rows = [["Födda efter region och år"], [], ["", "2019", "2020"], ["0114 Upplands Väsby", 5, 6]]
    with pytest.raises(RefusedError, match="never calculated"):
        folder.read("a.xlsx", "regional_births", workbook(rows, formula=["C4"]))


def test_a_merged_cell_belongs_to_each_of_its_rows(folder):
    content = workbook(PEOPLE, ("F2:F4", "A1"), ("D4:D5", "0114"), ("A7:F7", "Källa: SCB"))
    rows = folder.read("p_2016.xlsx", "population", content)
    assert [row["dwelling_id"] for row in rows] == ["A1", "A1", "A1", ""]
    assert [row["municipality"] for row in rows] == ["0180", "0180", "0114", "0114"]
    assert "merged cells of dwelling_id" in folder.said


def test_names_that_are_merged_down_over_a_second_row_of_names(folder):
    rows = [["", ""], ["", "", "work_income", "earned_income"], [1, 2016, 5, 6]]
    content = workbook(rows, ("A1:A2", "person_id"), ("B1:B2", "year"), ("C1:D1", "Inkomster"))
    (row,) = folder.read("a.xlsx", "iot", content)
    assert (row["person_id"], row["work_income"], row["earned_income"]) == ("1", "5", "6")


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("regional_dwellings", workbook(PLAN, ("C2:C3", 90)), "completed has merged cells"),
        ("population", workbook(PEOPLE, ("E3:F3", 1)), "row 3 has dwelling_id merged"),
    ],
    ids=["a count over two years", "two columns"],
)
def test_a_merged_cell_that_may_be_shared_out_is_refused(folder, table, content, cause):
    with pytest.raises(RefusedError, match=cause):
        folder.read("a_2016.xlsx", table, content)
