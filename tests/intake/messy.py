"""The worked example as SCB might have shipped it, after SAS, Stata and Excel have had their turn."""

import gzip
from pathlib import Path

import pandas as pd
import pyreadstat

from tests.helpers import WORKED_EXAMPLE

SETTINGS = """
[input]
changed_regions = { "0199" = "0191" }

[[input.files]]
pattern = "Lev_Högskola_*"
table = "higher_education"
columns = { term = "Termin", municipality = "Studieort", credits = "Poäng" }
codes.term = { V = 1, H = 2 }

[[input.files]]
pattern = "iot/*"
unit = { earned_income = 1000 }
"""
_EVENT_FILES = {
    "birth": "lev_fodda.csv",
    "domestic_move": "events_domestic_move.csv",
    "civil_status": "events_civil_status.csv",
    "citizenship": "events_citizenship.csv",
}
_OWN_COLUMNS = {
    "birth": "mother_id",
    "domestic_move": "to_unknown_address",
    "civil_status": "new_civil_status",
}
_ID = {"person_id": "P1105_LopNr_PersonNr"}


def make_messy_copy(folder: Path) -> Path:
    """Write a delivery, with its folkbok.toml, that means exactly what the worked example does."""
    folder.mkdir(parents=True, exist_ok=True)
    clean = {
        path.stem: pd.read_csv(path, dtype=str, keep_default_na=False)
        for path in (WORKED_EXAMPLE / "input").glob("*.csv")
    }
    for write in (_population, _events, _stativ, _iot, _others):
        write(clean, folder)
    settings = (WORKED_EXAMPLE / "input" / "folkbok.toml").read_text(encoding="utf-8") + SETTINGS
    (folder / "folkbok.toml").write_text(settings, encoding="cp1252", newline="\r\n")
    return folder


def _by_year(frame):
    return [(year, rows.drop(columns="year")) for year, rows in frame.groupby("year")]


def _numbers(column):
    return pd.to_numeric(column.replace({"": None, "true": "1", "false": "0"})).astype(float)


def _compact(dates):
    return dates.str.replace(r"-15$", "-00", regex=True).str.replace("-", "")


def _population(clean, folder):
    frame = clean["population"].assign(
        birth_year=lambda rows: rows.birth_year + "06",
        municipality=lambda rows: rows.municipality.replace("0191", "0199").str.lstrip("0"),
        civil_status=lambda rows: rows.civil_status.mask((rows.civil_status == "Ä") & (rows.sex == "1"), "A"),
        immigration_year=lambda rows: rows.immigration_year.replace("", "0000"),
        AterPnr="0",
    )
    names = _ID | {
        "sex": "Kön",
        "birth_year": "FodelseArMan",
        "municipality": "Kommun",
        "family_id": "P1105_LopNr_FamId",
        "civil_status": "Civil",
        "immigration_year": "SenInvAr",
    }
    for year, rows in _by_year(frame):
        rows = pd.concat([rows, rows.head(3)]).rename(columns=names)
        rows = rows.rename(columns=str.upper) if int(year) % 2 else rows
        encoding = ("cp1252", "utf-16", "utf-8-sig")[int(year) % 3]
        rows.to_csv(folder / f"P1105_lev_rtb_{year}.txt", sep="\t", index=False, encoding=encoding)


def _events(clean, folder):
    events = clean["events"].assign(date=lambda rows: _compact(rows.date))
    shared = ["person_id", "date", "reported_date"]
    for kind, name in _EVENT_FILES.items():
        rows = events.loc[
            events.event == kind, shared + ([_OWN_COLUMNS[kind]] if kind in _OWN_COLUMNS else [])
        ]
        rows.rename(columns={"person_id": "LopNr", "date": "Datum"}).to_csv(
            folder / name, sep=";", index=False, encoding="cp1252", lineterminator="\r\n"
        )
    deaths = events.loc[events.event == "death", shared]
    deaths = deaths.assign(person_id=_numbers(deaths.person_id), date=_numbers(deaths.date))
    pyreadstat.write_dta(deaths.rename(columns=_ID | {"date": "DodDatum"}), folder / "lev_doda.dta")
    moves = events.loc[events.event.isin(["immigration", "emigration"]), [*shared, "event"]]
    moves = moves.replace({"event": {"immigration": "Inv", "emigration": "Utv"}})
    moves = moves.rename(columns={"person_id": "PersonLopNr", "event": "Posttyp", "date": "Datum"})
    moves.to_csv(folder / "lev_migrationer.txt", sep="\t", index=False)


def _stativ(clean, folder):
    frame = clean["stativ"].assign(
        person_id=lambda rows: _numbers(rows.person_id),
        employed=lambda rows: _numbers(rows.employed).map({1: 7, 0: 5}),
        workplace_municipality=lambda rows: _numbers(rows.workplace_municipality).fillna(9999),
    )
    names = {"person_id": "LopNr", "employed": "SyssStat11", "workplace_municipality": "AstKommun"}
    for year, rows in _by_year(frame):
        pyreadstat.write_dta(rows.rename(columns=names), folder / f"Lev_STATIV{year}.dta")


def _iot(clean, folder):
    (folder / "iot").mkdir(exist_ok=True)
    frame = clean["iot"].assign(
        person_id=lambda rows: rows.person_id + ".0",
        earned_income=lambda rows: _numbers(rows.earned_income) / 1000,
        disposable_income=lambda rows: _numbers(rows.disposable_income) / 100,
    )
    for year, rows in _by_year(frame):
        rows = rows.rename(columns={"person_id": "lopnr", "disposable_income": "DispInk04"})
        rows.to_csv(folder / "iot" / f"{year}.csv", sep=";", decimal=",", index=False)


def _others(clean, folder):
    apartments = clean["apartment"].apply(_numbers).rename(columns={"floor_area": "BOAREA", "year": "År"})
    apartments.to_excel(folder / "Lägenhet.xlsx", index=False, startrow=2)
    permits = clean["permits"].assign(
        granted=lambda rows: pd.to_datetime(rows.granted), expires=lambda rows: pd.to_datetime(rows.expires)
    )
    permits.to_excel(folder / "permits.xlsx", index=False)
    courses = clean["higher_education"].assign(
        term=lambda rows: rows.term.replace({"1": "V", "2": "H"}),
        credits=lambda rows: rows.credits.str.replace(".", ","),
    )
    names = {"person_id": "LopNr", "term": "Termin", "municipality": "Studieort", "credits": "Poäng"}
    for year, rows in _by_year(courses):
        rows.rename(columns=names).to_csv(
            folder / f"Lev_Högskola_{year}.csv", sep=";", index=False, encoding="cp1252"
        )
    (folder / "household.csv.gz").write_bytes(
        gzip.compress(clean["household"].to_csv(index=False).encode("utf-16"))
    )
    impulses = clean["impulses"].assign(date=lambda rows: pd.to_datetime(rows.date).dt.strftime("%d/%m/%Y"))
    impulses.replace({"true": "J", "false": "N"}).to_csv(folder / "impulses [all].csv", index=False)
    clean["school"].apply(_numbers).to_parquet(folder / "school.parquet")
    clean["cross_border"].to_csv(folder / "CROSS_BORDER.CSV", sep="|", index=False, lineterminator="\r")
    for part in ("a", "b"):
        clean["labour_market"].to_csv(folder / f"labour_market_{part}.csv", index=False)
    regions = clean["regions"].assign(region=lambda rows: rows.region.str.lstrip("0"))
    regions = regions.assign(latitude=_numbers(regions.latitude), longitude=_numbers(regions.longitude))
    regions.to_csv(folder / "regions.csv", sep=";", decimal=",", index=False, encoding="cp1252")
