"""What Stata's, SPSS's and SAS's files say of their variables: labels, date formats and encodings."""

import gzip
import struct
from unittest import mock

import pandas as pd
import pyreadstat
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import statistical
from dagster_project.intake.mapping import suggest_mapping
from tests.helpers import REPOSITORY
from tests.intake.support import rule, settings_from

PEOPLE = {"LopNr": [71, 72], "Kon": [1, 2], "FodelseAr": 1980, "Kommun": "0180", "FamId": 71}
OURS = {"Kon": "sex", "Kommun": "municipality", "LopNr": "person_id", "FodelseAr": "birth_year"}


def labelled(folder, name, stored, labels):
    frame = pd.DataFrame(PEOPLE | {name: stored})
    pyreadstat.write_sav(frame, folder.source / "p_2016.sav", variable_value_labels={name: labels})
    return [row[OURS.get(name, name)] for row in folder.read("p_2016.sav", "population")]


@pytest.mark.parametrize(
    ("name", "stored", "labels", "right", "note"),
    [
        (
            "Kon",
            [1, 2],
            {1: "Kvinna", 2: "Man", 3: "Annat"},
            ["2", "1"],
            "warning: p_2016.sav: the value labels of Kon",
        ),
        ("Kon", [1, 2], {1: "1. Man", 2: "2. Kvinna", 9: "Okänt"}, ["1", "2"], ""),
        ("Kon", [0, 1], {0: "Man", 1: "Kvinna"}, ["1", "2"], "contradict"),
        ("Kon", [1, 2], {1: "Homme", 2: "Femme"}, ["1", "2"], "not understood (1 'Homme'"),
        ("protected", [1, 9], {1: "Nej", 2: "Ja", 9: "Uppgift saknas"}, ["false", ""], "missing in 1 row"),
        ("civil_status", ["G", "OG"], {"G": "Gift person", "OG": "Ogift"}, ["G", "OG"], ""),
        ("civil_status", [1, 2], {1: "Gift", 2: "Ogift", 3: "Sambo"}, ["G", "OG"], "by its value labels"),
        ("birth_country", ["SE", "NO"], {"SE": "Konungariket", "NO": "Norge"}, ["SE", "NO"], ""),
        ("birth_country", [1, 2], {1: "Sverige", 2: "Norge"}, ["SE", "Norge"], "by its value labels"),
        ("Kommun", [114, 180], {114: "Upplands Väsby", 180: "Stockholm"}, ["0114", "0180"], ""),
        ("Kommun", [1, 2], {1: "Malmö", 2: "0114 Upplands Väsby"}, ["1280", "0114"], "by its value labels"),
        ("FodelseAr", [1, 2], {1: "1975", 2: "1980"}, ["1975", "1980"], "by its value labels"),
        ("dwelling_id", [5, 999], {999: "Saknas"}, ["5", ""], "missing in 1 row"),
        ("LopNr", ["71", "72"], {"71": "Index", "72": "Control"}, ["71", "72"], "as stored"),
    ],
)
def test_labels_and_codes_are_both_heard(folder, name, stored, labels, right, note):
    assert labelled(folder, name, stored, labels) == right
    assert note in folder.said


@pytest.mark.parametrize(
    ("name", "stored", "labels", "cause"),
    [
        ("Kon", [1, 2], {1: "Kvinna"}, "by its value labels, holds an unknown code"),
        ("Kon", [1, 2], {1: "Kvinna", 2: "Herre"}, "by its value labels, holds an unknown code"),
        ("civil_status", ["G", "OG"], {"G": "Ogift", "OG": "Gift"}, "contradict"),
        ("Kommun", [114, 180], {114: "Malmö", 180: "Stockholm"}, "do not fit their codes: 1 of them"),
    ],
)
def test_labels_that_leave_the_value_open_are_refused(folder, name, stored, labels, cause):
    with pytest.raises(RefusedError, match=cause):
        labelled(folder, name, stored, labels)


DAYS = 20514  # from 1960 to 1 March 2016


@pytest.mark.parametrize(
    ("suffix", "shown_as", "stored", "right"),
    [
        ("dta", "%tdDD/NN/CCYY", DAYS, "2016-03-01"),
        ("dta", "%dD_m_Y", DAYS, "2016-03-01"),
        ("dta", "%tcCCYY-NN-DD_HH:MM", DAYS * 86_400_000.0, "2016-03-01"),
        ("dta", "%tm", 674, "2016-03-15"),
        ("xpt", "YYMMDDN8.", DAYS, "2016-03-01"),
        ("xpt", "E8601DT19.", DAYS * 86_400.0, "2016-03-01"),
        ("zsav", "SDATE10", (DAYS + 137_775) * 86_400.0, "2016-03-01"),
    ],
)
def test_a_date_is_one_however_it_is_displayed(folder, suffix, shown_as, stored, right):
    write = {"dta": pyreadstat.write_dta, "xpt": pyreadstat.write_xport, "zsav": pyreadstat.write_sav}[suffix]
    frame, options = (
        pd.DataFrame({"LopNr": [71], "Datum": [float(stored)]}),
        {"compress": True} if suffix == "zsav" else {},
    )
    write(frame, folder.source / f"a.{suffix}", variable_format={"Datum": shown_as}, **options)
    assert folder.read(f"a.{suffix}", "impulses")[0]["date"] == right


def test_a_date_of_birth_is_not_taken_for_a_year(folder):
    frame = pd.DataFrame(PEOPLE | {"FodelseAr": [1980.0, -1.0]})
    pyreadstat.write_dta(frame, folder.source / "p_2016.dta", variable_format={"FodelseAr": "%tdCCYY"})
    assert [row["birth_year"] for row in folder.read("p_2016.dta", "population")] == ["1965", "1959"]


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_text_is_decoded_whatever_the_version_says(folder, version, encoding):
    path, text = folder.source / "a.dta", "Åter i Umeå".encode(encoding)  # it fills its field
    frame = pd.DataFrame({"LopNr": [71], "Datum": ["2016-01-01"], "action": ["x" * len(text)]})
    frame.to_stata(path, version=version, write_index=False)
    assert (
        folder.read("a.dta", "impulses", path.read_bytes().replace(b"x" * len(text), text))[0]["action"]
        == "Åter i Umeå"
    )


def test_a_long_file_in_an_old_format_keeps_its_last_letters(folder):
    names = ["Gävle-Brynäs-112", "Gävle-Brynäs-113"]
    frame = pd.DataFrame({"LopNr": range(100_000), "Datum": "2016-01-01", "action": names * 50_000})
    frame.to_stata(folder.source / "impulses.dta", version=117, write_index=False)
    folder.take_in()
    assert folder.rows("impulses", "distinct action") == [(name,) for name in names]


def test_a_unit_in_a_variables_label_must_be_confirmed(folder):
    frame = pd.DataFrame({"LopNr": [71], "work_income": [250.0]})
    pyreadstat.write_dta(frame, folder.source / "iot_2016.dta", column_labels={"work_income": "Lön, tkr"})
    with pytest.raises(RefusedError, match="unit of work_income is 1,000 SEK"):
        folder.read("iot_2016.dta", "iot")


@pytest.mark.parametrize(
    ("suffix", "last", "options"),
    [
        ("sav", 9, {"missing_ranges": {"dwelling_id": [9]}}),
        ("sav", 95, {"missing_ranges": {"dwelling_id": [{"lo": 90, "hi": 99}]}}),
        ("dta", "a", {"missing_user_values": {"dwelling_id": ["a"]}}),
    ],
)
def test_a_value_that_is_declared_missing_is_empty(folder, suffix, last, options):
    frame = pd.DataFrame(PEOPLE | {"dwelling_id": [1, last]})
    getattr(pyreadstat, f"write_{suffix}")(frame, folder.source / f"p_2016.{suffix}", **options)
    assert [row["dwelling_id"] for row in folder.read(f"p_2016.{suffix}", "population")] == ["1", ""]


SAS = gzip.decompress((REPOSITORY / "tests/data/sas/file2.sas7bdat.gz").read_bytes())
SAS_COLUMNS = 'columns = { person_id = "integer_row", date = "date_row", action = "text_row" }'
SAS_ENCODINGS = {"unstated": 0, "utf-8": 20, "latin-1": 29, "cp852": 43, "cp1252": 62}  # in byte 70


def first_sas_row(folder, text=b"", stated="cp1252", date=21186.0, shown_as=b"MMDDYY", toml=""):
    content = bytearray(SAS.replace(b"Some text", text.ljust(9)).replace(b"MMDDYY", shown_as))
    content[70] = SAS_ENCODINGS[stated]
    content = content.replace(struct.pack("<d", 21186), struct.pack("<d", date))
    return folder.read("a.sas7bdat", "impulses", content, rule(SAS_COLUMNS, toml))[0]


@pytest.mark.parametrize(
    ("stated", "actual"),
    [
        *((stated, actual) for stated in ("unstated", "latin-1", "cp1252") for actual in ("cp1252", "utf-8")),
        ("utf-8", "utf-8"),
        ("cp852", "cp852"),
    ],
)
def test_sas_text_is_decoded_whatever_the_file_says(folder, stated, actual):
    assert first_sas_row(folder, "Äšö".encode(actual), stated)["action"] == "Äšö"


def test_a_sas_file_that_wrongly_claims_utf8_is_refused_until_its_encoding_is_set(folder):
    with pytest.raises(RefusedError, match="set `encoding`"):
        first_sas_row(folder, b"Ume\xe5", "utf-8")
    assert first_sas_row(folder, b"Ume\xe5", "utf-8", toml='encoding = "cp1252"')["action"] == "Umeå"


@pytest.mark.parametrize(
    ("shown_as", "stored"),
    [(b"MMDDYY", DAYS), (b"NLDATE", DAYS), (b"DTDATE", DAYS * 86_400 + 7), (b"NLDATM", DAYS * 86_400)],
)
def test_a_sas_date_is_one_however_it_is_displayed(folder, shown_as, stored):
    assert first_sas_row(folder, date=stored, shown_as=shown_as)["date"] == "2016-03-01"


@pytest.mark.parametrize("stored", [20160301, DAYS * 86_400, 1e15])
def test_a_sas_date_format_on_other_numbers_is_refused(folder, stored):
    with pytest.raises(RefusedError, match="no such dates"):
        first_sas_row(folder, date=stored)


def test_a_file_is_not_gone_through_again_for_its_column_names(folder, monkeypatch):
    reader = mock.Mock(wraps=pyreadstat.read_sas7bdat)
    monkeypatch.setitem(statistical._FORMATS, ".sas7bdat", (reader, "a SAS file"))
    folder.write({"impulses.sas7bdat": SAS})
    assert "date_row, text_row, integer_row" in suggest_mapping(folder.source, settings_from())
    assert [(call.kwargs["row_limit"], "metadataonly" in call.kwargs) for call in reader.call_args_list] == [
        (1, False)
    ]
