"""The quicker ways of reading large files give what the plain ways do."""

import datetime
import gzip

import pandas as pd
import pyreadstat
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import quick, statistical
from dagster_project.intake.formats.raw import Request
from dagster_project.intake.sql import connect
from dagster_project.settings import Settings
from dagster_project.settings.input import FileRule
from tests.helpers import REPOSITORY
from tests.intake.support import PEOPLE, all_files_large

ROWS = 6000  # more than either way looks at first


def people(last):
    return PEOPLE + "".join(f"{n},2016,1,1980,0180,{n}\n" for n in range(1, ROWS)) + last


@pytest.mark.parametrize(
    "last",
    [
        "007,2016,2,1980,180,0x10\n",
        "A7,2016.0,K,1980-05,Malmö,+7\n",
        ",,,,,\n",
        f"{10**19},2016,2,1980,0180,7\n",
    ],
)
def test_a_late_odd_cell_is_read_as_in_a_small_file(folder, last):
    small = folder.read("p.csv", "population", people(last)), folder.said
    with all_files_large():
        assert (folder.read("p.csv", "population"), folder.said) == small


def test_a_late_fault_is_found_and_placed(folder):
    with (
        all_files_large(),
        pytest.raises(RefusedError, match=rf"sex holds an unknown code.*data row {ROWS:,}"),
    ):
        folder.read("p.csv", "population", people("9999,2016,3,1980,0180,7\n"))


def cells(path, tmp_path):
    settings = Settings()
    with connect(settings.engine, tmp_path) as db:
        raw = statistical.read(
            Request(path, FileRule(pattern="*"), settings.input, db, tmp_path, lambda _: True)
        )
        return db.execute(f"from {raw.sql}").fetchall()


def only_quickly(monkeypatch):
    monkeypatch.setattr(statistical._File, "_slowly", None)
    return all_files_large()


@pytest.mark.parametrize("suffix", [".dta", ".sav"])
def test_both_libraries_read_alike(suffix, tmp_path, monkeypatch):
    late = {"name": ["a"] * (ROWS - 1) + ["Åsa"], "amount": [None] * (ROWS - 1) + [0.1]}
    frame = pd.DataFrame({"id": range(ROWS), "day": datetime.date(1959, 5, 6), **late})
    getattr(pyreadstat, f"write_{suffix[1:]}")(frame, path := tmp_path / f"file{suffix}")
    slow = cells(path, tmp_path)
    with only_quickly(monkeypatch):
        assert cells(path, tmp_path) == slow
    assert slow[-1] == (ROWS - 1, datetime.datetime(1959, 5, 6), "Åsa", 0.1)


def test_a_file_that_sas_wrote_is_read_alike(tmp_path, monkeypatch):
    path = tmp_path / "file.sas7bdat"
    path.write_bytes(gzip.decompress((REPOSITORY / "tests/data/sas/file2.sas7bdat.gz").read_bytes()))
    slow = cells(path, tmp_path)
    with only_quickly(monkeypatch):
        assert cells(path, tmp_path) == slow != []


def test_a_late_letter_in_an_unstated_encoding_is_not_garbled(tmp_path):
    path = tmp_path / "file.dta"
    pyreadstat.write_dta(pd.DataFrame({"name": ["a"] * (ROWS - 1) + ["Åsa"]}), path, version=13)
    with all_files_large():
        assert cells(path, tmp_path)[-1] == ("Åsa",)


def test_a_quick_reader_that_errs_is_not_believed(tmp_path, monkeypatch):
    pyreadstat.write_dta(pd.DataFrame({"id": range(ROWS)}), path := tmp_path / "file.dta")
    monkeypatch.setattr(quick, "_plain", lambda stored: stored[::-1])
    with all_files_large():
        assert cells(path, tmp_path) == [(n,) for n in range(ROWS)]


@pytest.mark.parametrize(
    ("suffix", "last", "options"),
    [
        (".sav", 9, {"missing_ranges": {"code": [9]}}),
        (".sav", 95, {"missing_ranges": {"code": [{"lo": 90, "hi": 99}]}}),
        (".dta", "a", {"missing_user_values": {"code": ["a"]}}),
    ],
)
def test_a_late_value_that_is_declared_missing_is_empty(suffix, last, options, tmp_path, monkeypatch):
    frame = pd.DataFrame({"code": [1] * (ROWS - 1) + [last], "text": ["a"] * (ROWS - 2) + ["", " b"]})
    getattr(pyreadstat, f"write_{suffix[1:]}")(frame, path := tmp_path / f"file{suffix}", **options)
    slow = cells(path, tmp_path)
    with only_quickly(monkeypatch):
        assert cells(path, tmp_path) == slow
    assert slow[-1][0] is None
