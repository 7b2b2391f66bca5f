"""An ordinary file reads like a clean one however it was saved, and a broken one is refused."""

import datetime
import gzip
import io
import traceback

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from dagster_project.errors import RefusedError, UsageError
from dagster_project.intake.formats import lines, statistical
from tests.helpers import REPOSITORY
from tests.intake.support import rule

CLEAN = "person_id,date,action\n7,2016-01-02,Ändrad adress\n8,2016-03-04,Avskriven på plats\n"
ROWS = [
    {"person_id": "7", "date": "2016-01-02", "address_changed": "", "action": "Ändrad adress"},
    {"person_id": "8", "date": "2016-03-04", "address_changed": "", "action": "Avskriven på plats"},
]
FRAME = pd.DataFrame(
    {
        "LopNr": [7.0, 8.0],
        "Datum": [datetime.date(2016, 1, 2), datetime.date(2016, 3, 4)],
        "action": [row["action"] for row in ROWS],
    }
)
SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32")
    },
    "gzip": gzip.compress(CLEAN.encode("cp1252")),
    "old Mac": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 1),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Impulses, by date\n\n" + CLEAN.replace(",", "\t"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "lines of spaces": CLEAN.replace("\n", "\n  \n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "spaces": CLEAN.replace(",", " , "),
    "no last line end": CLEAN.rstrip() + "\x1a",
    "quoted": FRAME.to_csv(quoting=1),
}


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SHEET = [list(FRAME), *FRAME.to_numpy().tolist()]


@pytest.mark.parametrize("way", SAVED)
def test_text_however_it_was_saved(folder, way):
    assert folder.read("impulses.csv", "impulses", SAVED[way]) == ROWS


def test_a_late_letter_decides_the_encoding(folder, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 500)
    rows = "".join(f"{i},2016-01-02,x\n" for i in range(200))
    content = f"person_id,date,action\n{rows}999,2016-01-02,Återkallad ändring\n".encode("cp1252")
    read = folder.read("impulses.csv", "impulses", content, "input.max_line_bytes = 1000")
    assert (len(read), read[-1]["action"]) == (201, "Återkallad ändring")


def test_windows_letters_are_not_taken_for_another_code_pages(folder):
    content = "person_id,date,action\n1,2016-01-02,Kuršenai\n".encode("cp1252")
    assert folder.read("a.csv", "impulses", content)[0]["action"] == "Kuršenai"


def test_another_code_page_is_read_when_it_is_named(folder):
    assert folder.read("a.csv", "impulses", CLEAN.encode("cp850"), rule('encoding = "cp850"')) == ROWS


@pytest.mark.parametrize("block", range(8, 70, 7))
@pytest.mark.parametrize("way", ["cp1252", "utf-16-be", "old Mac", "doubled line ends", "title"])
def test_blocks_may_end_anywhere(folder, monkeypatch, way, block):
    monkeypatch.setattr(lines, "_BLOCK", block)
    assert folder.read("impulses.csv", "impulses", SAVED[way]) == ROWS


def test_the_settings_name_the_columns_of_a_file_without_names(folder):
    named = rule('header = ["person_id", "date", "action"]')
    assert folder.read("impulses.csv", "impulses", CLEAN.partition("\n")[2], named) == ROWS


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(folder):
    assert folder.read("a.xlsx", "impulses", workbook(Om=[["A note"]], Data=[["Title"], [], *SHEET])) == ROWS
    with pytest.raises(RefusedError, match="sheets A, B could each"):
        folder.read("b.xlsx", "impulses", workbook(A=SHEET, B=SHEET[:2]))
    assert folder.read("b.xlsx", "impulses", toml=rule('sheet = "B"')) == ROWS[:1]


@pytest.mark.parametrize(("suffix", "write"), [("dta", pyreadstat.write_dta), ("sav", pyreadstat.write_sav)])
def test_statistical_files_are_read_in_chunks(folder, monkeypatch, suffix, write):
    monkeypatch.setattr(statistical, "CHUNK_CELLS", 3)
    path = folder.source / f"impulses.{suffix}"
    write(FRAME, path)
    assert folder.read(path.name, "impulses") == ROWS
    with pytest.raises(RefusedError, match="cut short"):
        folder.read(path.name, "impulses", path.read_bytes()[: -60 if suffix == "dta" else -20])


def test_a_file_written_by_sas(folder, monkeypatch):
    monkeypatch.setattr(statistical, "CHUNK_CELLS", 9)
    content = gzip.decompress((REPOSITORY / "tests/data/sas/file2.sas7bdat.gz").read_bytes())
    mapped = rule('columns = { person_id = "integer_row", date = "date_row", action = "text_row" }')
    read = folder.read("a.sas7bdat", "impulses", content, mapped)
    assert [row["person_id"] for row in read] == [str(number) for number in range(6, 14)]
    assert (read[6]["date"], read[6]["action"]) == ("1973-07-14", "again")
    with pytest.raises(RefusedError, match="cut short"):
        folder.read("a.sas7bdat", "impulses", content[:100_000], mapped)


@pytest.mark.parametrize("column", ["person_id", "date"])
def test_what_statas_float_has_rounded_is_refused(folder, column):
    frame = pd.DataFrame({"person_id": [20160301], "date": [20160301]}).astype({column: "float32"})
    frame.to_stata(folder.source / "a.dta", write_index=False)
    with pytest.raises(RefusedError, match=f"{column} .*rounded"):
        folder.read("a.dta", "impulses")


def test_a_last_letter_decides_the_encoding(folder):
    content = "person_id,date,action\n1,2016-01-02,Umeå".encode("cp1252")
    assert folder.read("a.csv", "impulses", content)[0]["action"] == "Umeå"
    assert "no line end" in folder.said


def test_statas_encoded_text_is_read_by_its_labels(folder):
    frame = pd.DataFrame(
        {"person_id": pd.Categorical(["A7", "B8"]), "employed": pd.Categorical(["ja", "nej"])}
    )
    frame.to_stata(folder.source / "stativ_2016.dta", write_index=False)
    read = folder.read("stativ_2016.dta", "stativ")
    assert [(row["person_id"], row["employed"]) for row in read] == [("A7", "true"), ("B8", "false")]


def test_parquet_of_other_types(folder):
    midnight = pd.to_datetime(FRAME.Datum).dt.tz_localize("Europe/Stockholm")
    content = FRAME.assign(Datum=midnight, action=FRAME.action.astype("category")).to_parquet()
    assert folder.read("impulses.parquet", "impulses", content) == ROWS


SECRET = "198001019876"
BROKEN = [
    ("a.csv", b"", "is empty"),
    ("a.csv", "\ufeff\n\n", "is empty"),
    ("a.csv", "person_id,date\n", "no rows"),
    ("a.csv", f"{CLEAN}{SECRET},2016-0", "line 4 .* fewer cells"),
    ("a.csv", f"{CLEAN}{SECRET},2016-01-01,a,b\n", "line 4 .* more cells"),
    ("a.csv", f'{CLEAN}{SECRET},2016-01-01,"a\n', "quote"),
    ("a.csv", f"{SECRET},2016-01-01,action\n9,2016-01-01,b\n", "no row of column names"),
    ("a.csv", CLEAN + "\0" * 50, "NUL"),
    ("a.csv", CLEAN.encode() + CLEAN.encode("cp1252"), "one known encoding"),
    ("a.csv", CLEAN.encode("utf-16")[:-1], "cut short"),
    ("a.csv", CLEAN + "x" * 3_000_000, "max_line_bytes"),
    ("a.csv", "person_id,date" + ",x" * 6000, "max_columns"),
    ("a.csv", FRAME.to_parquet(), "is a Parquet file"),
    ("a.csv", "person_id,date,Date\n1,2016-01-01,2016-01-02\n", "could each be date"),
    ("a.csv", f"person_id,when\n{SECRET},2016-01-01\n", "column date is missing"),
    ("a.csv.gz", gzip.compress(CLEAN.encode())[:-9], "cut short"),
    ("a.parquet", FRAME.to_parquet()[:-30], "cut short"),
    ("a.parquet", FRAME.assign(LopNr=[1.5, 2.0**60]).to_parquet(), "rounded .* 2 rows"),
    ("a.xlsx", CLEAN, "not a workbook"),
    ("a.xlsx", workbook(A=SHEET)[:-200], "cut short"),
    ("a.xlsx", workbook(A=[*SHEET, [9, "2016-01-01", "=1+1"]]), "never calculated"),
    ("a.sas7bdat", CLEAN, "not a SAS file"),
    ("a.dta", workbook(A=SHEET), "is a workbook"),
    ("a.px", CLEAN, "aggregate table"),
]


@pytest.mark.parametrize(
    ("name", "content", "cause"), BROKEN, ids=[f"{case[0]} {case[2]}" for case in BROKEN]
)
def test_a_broken_file_is_refused(folder, name, content, cause):
    with pytest.raises(RefusedError, match=f"^{name}: .*{cause}") as refusal:
        folder.read(name, "impulses", content)
    error = refusal.value
    while error:  # even a logger that prints suppressed causes shows no cell
        assert SECRET not in "".join(traceback.format_exception_only(error))
        error = error.__context__


def test_a_workbook_past_the_limit_is_refused(folder):
    with pytest.raises(RefusedError, match="max_workbook_mb"):
        folder.read("a.xlsx", "impulses", workbook(A=SHEET), "input.max_workbook_mb = 0.001")


def test_an_unknown_table_is_wrong_usage(folder):
    with pytest.raises(UsageError, match="did you mean 'impulses'"):
        folder.read("a.csv", "impulse", CLEAN)
