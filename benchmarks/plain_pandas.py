"""What a researcher would write instead: suspects, SCB's 33 indicators and its weights, in plain pandas.

    python benchmarks/plain_pandas.py DELIVERY OUT

It reads only the columns it needs, narrows to the suspects early, and has no loop over persons. It assumes
a Parquet delivery in which every register covers every year, as a simulated one does.
"""

import sys
from pathlib import Path

import pandas as pd

from dagster_project.sweden.amounts import price_base_amounts

KEY = ["person_id", "year"]
RESIDENT = {1: 3, 2: 3, 3: 2, 4: 2, 5: 1, 6: 1, 7: 2, 8: 2, 9: 2, 10: 3, 11: 2, 12: 1, 31: 2, 32: 1}
ABSENT = {13: 3, 14: 2, 15: 2, 16: 1, 17: 3, 18: 2, 19: 2, 20: 3, 21: 1, 22: 1, 23: 1, 24: 2}
ABSENT |= {25: 3, 26: 3, 27: 3, 28: 3, 29: 1, 30: 3, 33: 2}
FLAGS = ["employed", "studying", "job_seeker", "sfi", "upper_secondary", "upper_secondary_graduate"]
SUPPORT = ["work_income", "study_support", "social_assistance", "introduction_benefit"]
PENSION = ["earned_income", "service_income", "guarantee_pension"]
INCOMES = ["tax_free_benefits", "interest_income", "disposable_income", "automatic_zero_assessment"]
PERSON = ["birth_year", "dwelling_id", "property_id", "family_id", "birth_country", "citizenship"]
PERSON += ["immigration_year", "address_status", "protected", "foreign_postal_address"]


def read(folder: Path, table: str, columns: list[str]) -> pd.DataFrame:
    return pd.read_parquet(sorted(folder.glob(f"{table}_*.parquet")), columns=columns)  # type: ignore[arg-type]


def flag(values: pd.Series) -> pd.Series:
    return values.astype("boolean").fillna(False).astype(bool)


def read_events(folder: Path) -> pd.DataFrame:
    events = read(folder, "events", ["person_id", "event", "date", "new_civil_status", "to_unknown_address"])
    events["date"] = pd.to_datetime(events["date"])
    events["year"] = events["date"].dt.year
    widowed = (events["event"] == "civil_status") & events["new_civil_status"].isin(["Ä", "EP"])
    events["rtb"] = ~(widowed | (events["event"] == "domestic_move") & flag(events["to_unknown_address"]))
    for event in ("death", "emigration", "immigration"):
        events[event] = events["event"] == event
    return events


def read_iot(folder: Path) -> pd.DataFrame:
    iot = read(folder, "iot", KEY + SUPPORT + PENSION + INCOMES)
    iot = iot.fillna(dict.fromkeys(SUPPORT + PENSION + INCOMES[:3], 0))
    iot["guarantee_only"] = (iot["guarantee_pension"] != 0) & (
        iot["guarantee_pension"] == iot["service_income"]
    )
    iot["own"] = (iot[SUPPORT] != 0).any(axis=1) | (iot["earned_income"] != 0) & ~iot["guarantee_only"]
    return iot[[*KEY, "own", "guarantee_only", *INCOMES]]


def read_stativ(folder: Path) -> pd.DataFrame:
    stativ = read(folder, "stativ", [*KEY, *FLAGS, "job_seeker_days", "residence_ground"])
    stativ["stativ"] = stativ[FLAGS].any(axis=1) | (stativ["job_seeker_days"] > 0)
    stativ["stativ"] |= stativ["residence_ground"].isin(["pensioner", "sufficient_means"])
    return stativ[[*KEY, "stativ", "residence_ground"]]


def link(folder: Path, events: pd.DataFrame, iot: pd.DataFrame) -> pd.DataFrame:
    people = read(folder, "population", KEY + PERSON).assign(registered=True)
    people = people.merge(events.groupby(KEY, as_index=False)["rtb"].any(), how="left", on=KEY)
    people = people.merge(read_stativ(folder), how="left", on=KEY)
    people = people.merge(iot[[*KEY, "own", "disposable_income"]], how="left", on=KEY)
    for column in ("rtb", "stativ", "own", "protected"):
        people[column] = flag(people[column])
    families = people.groupby(["family_id", "year"], sort=False)
    people["family_size"] = families["own"].transform("size")
    people["other"] = people["stativ"] | families["own"].transform("any")
    people["active"] = people["rtb"] | people["other"] | people["protected"]
    return people


def find_hits(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    events, iot = read_events(folder), read_iot(folder)
    people = link(folder, events, iot)
    s = people.loc[~people["active"], [*KEY, "family_id"]].sort_values(KEY, ignore_index=True)
    spell = ((s["person_id"].diff() != 0) | (s["year"].diff() != 1)).cumsum()
    first_year, last_year = (s.groupby(spell)["year"].transform(end) for end in ("min", "max"))

    def theirs(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["person_id"].isin(s["person_id"])]

    lives, events = theirs(people), theirs(events)
    courses = theirs(read(folder, "higher_education", [*KEY, "credits"]))
    registers = [
        theirs(iot),
        events.groupby(KEY, as_index=False)[["death", "emigration", "immigration"]].any(),
        courses.groupby(KEY, as_index=False)["credits"].sum().assign(student=True),
        *(
            theirs(read(folder, name, KEY)).assign(**{name: True})
            for name in ("cross_border", "school", "labour_market")
        ),
    ]
    history = lives.drop(columns=["own", "disposable_income"])
    for register in registers:
        history = history.merge(register, how="outer", on=KEY)
    flags = ["registered", "active", "own", "guarantee_only", "death", "emigration", "immigration", "student"]
    flags += [
        "cross_border",
        "school",
        "labour_market",
        "foreign_postal_address",
        "automatic_zero_assessment",
    ]

    def at(year: pd.Series) -> pd.DataFrame:
        rows = s[["person_id"]].assign(year=year).merge(history, how="left", on=KEY)
        return rows.assign(**{name: flag(rows[name]) for name in flags}).fillna(dict.fromkeys(INCOMES[:3], 0))

    def moved(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
        return (
            (one["property_id"] - other["property_id"])
            .fillna(one["dwelling_id"] - other["dwelling_id"])
            .abs()
        )

    def per_suspect(values: pd.Series) -> pd.Series:
        return pd.Series(values.reindex(pd.MultiIndex.from_frame(s[KEY])).to_numpy())

    now, first, before, earlier = at(s["year"]), at(first_year), at(first_year - 1), at(first_year - 2)
    after = at(last_year + 1)
    pba = s["year"].map(price_base_amounts())
    foreign = now["citizenship"] != "swedish"
    counts = (
        lives.groupby("person_id")[["registered", "rtb", "other"]].sum().loc[s["person_id"]].reset_index()
    )
    members = people[["family_id", "year", "person_id", "active", "disposable_income"]]
    relatives = s.merge(members, on=["family_id", "year"], suffixes=("", "_2")).query(
        "person_id != person_id_2"
    )
    top_income = per_suspect(relatives.groupby(KEY)["disposable_income"].max())
    past = s[KEY].merge(events, on="person_id", suffixes=("", "_2")).query("year_2 < year")
    died, left, back = (
        per_suspect(past[past[e]].groupby(KEY)["date"].max()) for e in ("death", "emigration", "immigration")
    )
    permits = s[KEY].merge(
        theirs(read(folder, "permits", ["person_id", "granted", "expires"])), on="person_id"
    )
    permits = permits[pd.to_datetime(permits["granted"]).dt.year <= permits["year"]]
    ends = pd.to_datetime(permits["expires"]).dt.year.fillna(9999)
    permits_end = per_suspect(permits.assign(ends=ends).groupby(KEY)["ends"].max())

    hit = {
        1: now["cross_border"],
        2: now["credits"] > 10,
        3: after["death"],
        4: (counts["registered"] >= 6) & (counts["rtb"] >= 3) & (counts["other"] == 0),
        5: flag(per_suspect(relatives.groupby(KEY)["active"].any())),
        6: now["address_status"] == "parish",
        7: after["active"] & (moved(now, after) == 0),
        8: foreign & (now["immigration_year"] - now["birth_year"] > 60),
        9: now["residence_ground"] == "sufficient_means",
        10: now["interest_income"] >= 2 * pba,
        11: top_income > pba,
        12: top_income > 0,
        13: after["emigration"],
        14: foreign & before["student"],
        15: (now["residence_ground"] == "study") & ~now["student"],
        16: before["immigration"] & (now["family_size"] == 1),
        17: earlier["immigration"] & before["own"],
        18: before["own"] & after["own"] & (moved(before, after) > 0),
        19: now["address_status"] == "unknown",
        20: (last_year < people["year"].max())
        & ~(after["registered"] | after["death"] | after["emigration"]),
        21: (now["disposable_income"] == 0) & (before["disposable_income"] > 0),
        22: (foreign | (now["birth_country"] != "SE"))
        & (before["family_size"] >= 2)
        & (first["family_size"] == 1),
        23: (before["family_id"] != s["person_id"])
        & (first["family_id"] == s["person_id"])
        & (moved(before, first) == 0),
        24: now["residence_ground"] == "work",
        25: died.notna(),
        26: after["immigration"],
        27: left.notna() & ~(back >= left),
        28: now["guarantee_only"] & (now["tax_free_benefits"] == 0),
        29: now["automatic_zero_assessment"] & (s["year"] - now["birth_year"] > 25),
        30: foreign & (permits_end < s["year"]),
        31: now["school"],
        32: now["labour_market"],
        33: now["foreign_postal_address"],
    }
    return s[KEY], pd.DataFrame(hit)


def main(folder: Path, out: Path) -> None:
    suspects, hits = find_hits(folder)
    weights = pd.Series(ABSENT | {number: -weight for number, weight in RESIDENT.items()})
    out.mkdir(parents=True, exist_ok=True)
    suspects.to_parquet(out / "suspected.parquet")
    pd.concat(suspects[hits[n]].assign(indicator=n) for n in hits).to_parquet(out / "indicator_hits.parquet")
    suspects[hits.astype(int) @ weights > 0].to_parquet(out / "weights_verdicts.parquet")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
