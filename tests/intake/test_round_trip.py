"""A known table, saved in a random ordinary way by a real writer, reads the same or is refused for its cause."""

import csv
import datetime
import gzip
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pyreadstat
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.errors import RefusedError
from tests.intake.support import Folder, all_files_large

IDS = st.integers(1, 10**8) | st.sampled_from([1, 2, 100_000, 12_000_000])
CELLS = {
    "population": {
        "year": st.just(2016),
        "sex": st.sampled_from([1, 2]),
        "birth_year": st.integers(1900, 2016),
        "municipality": st.sampled_from(["0114", "0180", "1280"]),
        "family_id": IDS,
        "civil_status": st.sampled_from([None, "G", "OG", "Ä"]),
        "birth_country": st.sampled_from([None, "SE", "NO", "Côte d'Ivoire", "Korea, Syd"]),
        "dwelling_id": st.none() | IDS,
    },
    "iot": {
        "year": st.just(2016),
        "work_income": st.none() | st.integers(0, 10**8).map(lambda öre: öre / 100),
        "automatic_zero_assessment": st.booleans(),
        "study_support": st.none() | st.sampled_from([0.0, 500.0, 100_000.0]),
    },
    "impulses": {
        "date": st.dates(datetime.date(1950, 1, 1), datetime.date(2030, 1, 1)),
        "action": st.sampled_from([None, "Ändrad", 'sa "nej"; flyttar, kanske']),
    },
}
SCB = {
    "person_id": "P1105_LopNr",
    "sex": "Kon",
    "municipality": "Kommun",
    "civil_status": "Civil",
    "date": "Datum",
}
LABELS = {"sex": {1: "Man", 2: "Kvinna"}, "civil_status": {"G": "Gift", "OG": "Ogift", "Ä": "Änka/änkling"}}


def with_pandas(frame, path, choose):
    if "date" in frame and choose([False, True]):
        midnight = pd.to_datetime(frame["date"]).dt.tz_localize("Europe/Stockholm")
        frame = frame.assign(date=midnight.dt.tz_convert(choose(["UTC", "Europe/Stockholm"])))
    frame = frame.rename(columns=choose([{}, SCB]))
    if choose([False, False, False, True]):
        return frame.to_parquet(path := path.with_suffix(".parquet"), index=choose([None, True])) or path
    sep, decimal = choose([(",", "."), (";", ","), ("\t", "."), ("|", ",")])
    frame.to_csv(
        path := path.with_suffix(choose([".csv", ".csv.gz", ".zip"])),
        sep=sep,
        decimal=decimal,
        index=choose([False, True]),
        index_label=choose([None, None, False]),
        na_rep=choose(["", "NULL", "NaN", "."]),
        quoting=choose([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        encoding=choose(["utf-8", "utf-8-sig", "cp1252", "utf-16"]),
        lineterminator=choose(["\n", "\r\n"]),
    )
    return path


def with_openpyxl(frame, path, choose):
    frame = frame.rename(columns=choose([{}, SCB]))
    with pd.ExcelWriter(path := path.with_suffix(".xlsx"), engine="openpyxl") as book:
        frame.to_excel(
            book, index=choose([False, True]), startrow=choose([0, 2]), na_rep=choose(["", "#NULL!"])
        )
        if choose([False, True]):
            book.sheets["Sheet1"].append(["Källa: registret"])
    return path


def with_pyreadstat(frame, path, choose):
    suffix, labels = choose([".dta", ".sav", ".zsav", ".xpt"]), {}
    frame = frame.astype({name: int for name in frame if frame[name].dtype == bool})
    for name in [name for name in LABELS if name in frame and suffix != ".xpt"]:
        if choose([False, True]):  # as Stata's encode does, in any order
            numbers = dict(zip(list(LABELS[name])[:: choose([1, -1])], (1, 2, 3), strict=False))
            frame[name] = frame[name].map(numbers).astype(float)
            labels[name] = {number: LABELS[name][code] for code, number in numbers.items()} | {9: "Annat"}
        elif suffix != ".dta" or name == "sex":
            labels[name] = LABELS[name]
    path = path.with_suffix(suffix)
    if suffix == ".xpt":
        pyreadstat.write_xport(frame, path, file_format_version=8)
    elif suffix == ".dta":
        pyreadstat.write_dta(frame, path, version=choose([12, 13, 15]), variable_value_labels=labels)
    else:
        pyreadstat.write_sav(frame, path, compress=suffix == ".zsav", variable_value_labels=labels)
    return path


def as_r_does(frame, path, choose):
    """write.csv, write.csv2 and write.table: text in quotes, NA without, and the shorter form of a number."""
    sep, decimal, heading = choose([(",", ".", ['""']), (";", ",", ['""']), (" ", ".", []), ("\t", ".", [])])
    missing, row_names = choose(["NA", "NA", ""] if sep != " " else ["NA"]), choose([True, False])

    def cell(value):
        if pd.isna(value):
            return missing
        if isinstance(value, str):
            return '"' + value.replace('"', '""' if heading else '\\"') + '"'
        if isinstance(value, bool | datetime.date):
            return str(value).upper()
        digits, power = f"{value:.14e}".split("e")
        return min(f"{value:.15g}", f"{digits.rstrip('0').rstrip('.')}e{power}", key=len).replace(
            ".", decimal
        )

    lines = [heading * row_names + list(map(cell, frame))]
    lines += [
        [f'"{n}"'] * row_names + list(map(cell, row)) for n, row in enumerate(frame.astype(object).values, 1)
    ]
    content = "".join(sep.join(line) + "\n" for line in lines).encode()
    path = path.with_suffix(choose([".txt", ".txt.gz"]))
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)
    return path


def printed(value):
    if value is None:
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


@settings(max_examples=60)
@given(
    st.sampled_from(list(CELLS)),
    st.sampled_from([with_pandas, with_openpyxl, with_pyreadstat, as_r_does]),
    st.data(),
)
def test_a_table_survives_any_ordinary_writer(table, writer, data):
    row = st.fixed_dictionaries({"person_id": IDS} | CELLS[table])
    rows = data.draw(st.lists(row, min_size=1, max_size=4, unique_by=lambda each: each["person_id"]))
    with tempfile.TemporaryDirectory() as root:
        folder = Folder(Path(root))
        path = writer(
            pd.DataFrame(rows), folder.source / table, lambda ways: data.draw(st.sampled_from(ways))
        )
        try:
            with all_files_large() if data.draw(st.booleans()) else nullcontext():
                read = folder.read(path.name, table)
        except RefusedError as refusal:
            # The one thing that these writers can leave open is which end of a row has no name.
            assert "row names" in str(refusal)
            return
    assert [{name: found[name] for name in rows[0]} for found in read] == [
        {name: printed(value) for name, value in each.items()} for each in rows
    ]
