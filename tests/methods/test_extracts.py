"""An extract that declares its population, against the whole register that it was cut from."""

import pandas as pd
import pytest
from pydantic import ValidationError

from dagster_project.methods import extracts
from dagster_project.methods.overcoverage.regression import control_group
from dagster_project.methods.registration_error import undercoverage, wrong_address
from dagster_project.schema.delivery import Extract
from dagster_project.schema.inputs import CORE_TABLES
from dagster_project.settings import Settings
from tests.helpers import WORKED_EXAMPLE, assert_same_rows, failed_expectations, published
from tests.methods.demography.delivered import covering
from tests.stages import compute

YOUNGEST, OLDEST = 25, 55
DECLARED = f"[population]\nyoungest = {YOUNGEST}\noldest = {OLDEST}\nforeign_born_only = true\n"


def read(name):
    return pd.read_csv(WORKED_EXAMPLE / "input" / f"{name}.csv", dtype=str, keep_default_na=False)


@pytest.fixture(scope="module")
def members():
    """The extract's person-years. One person loses a year, which no declaration explains."""
    rows = read("population").query("birth_country not in ('SE', '')")
    rows = rows.assign(year=rows["year"].astype(int), born=rows["birth_year"].astype(int))
    rows = rows[(rows["year"] - rows["born"]).between(YOUNGEST, OLDEST)]
    years = rows.groupby("person_id").size()
    moved = set(read("events").query("event in ('death', 'emigration', 'immigration')")["person_id"])
    lost = min(set(years[years == 12].index) - moved)
    return rows[(rows["person_id"] != lost) | (rows["year"] != 2010)], lost


@pytest.fixture(scope="module")
def extract(members, tmp_path_factory):
    """Only `population` is cut, so the events hold everyone's."""
    folder = tmp_path_factory.mktemp("extract")
    (folder / "in").mkdir()
    for name in CORE_TABLES:
        rows = members[0].drop(columns="born") if name == "population" else read(name)
        rows.to_csv(folder / "in" / f"{name}.csv", index=False)
    names = ["contradictions", "population_balance", "indicator_hits", "weights_totals"]
    return compute(
        folder / "in", folder / "out", [*names, "demographic_rates", "swedish_born_rates"], DECLARED
    )


def test_only_ageing_in_and_out_is_silenced(members, extract):
    rows, lost = members
    born = rows.groupby("person_id")["born"].first()
    events = read("events")
    dated, reported = (pd.to_datetime(events[name]).dt.year for name in ("date", "reported_date"))
    found = extract["contradictions"].set_index(["kind", "year"])["persons"]
    balance = extract["population_balance"].set_index("year")
    for year in range(2006, 2017):
        before, now = (set(rows.loc[rows["year"] == y, "person_id"]) for y in (year - 1, year))
        known = events[(dated <= year) & ((dated >= year - 1) | (reported >= year))]
        entering, leaving = (set(born.index[year - born == age]) for age in (YOUNGEST, OLDEST + 1))
        gone = before - now - leaving - set(known.query("event in ('death', 'emigration')")["person_id"])
        came = now - before - entering - set(known.query("event in ('birth', 'immigration')")["person_id"])
        assert (lost in gone, lost in came) == (year == 2010, year == 2011)
        assert (found["gone_without_event", year], found["arrived_without_event", year]) == (
            len(gone),
            len(came),
        )

        own = events[(dated == year) & (year - events["person_id"].map(born)).between(YOUNGEST + 1, OLDEST)]
        flows = [(own["event"] == event).sum() for event in ("birth", "immigration", "emigration")]
        columns = ["aged_in", "aged_out", "births", "immigrations", "emigrations"]
        assert list(balance.loc[year, columns]) == [len(entering & now), len(leaving & before), *flows]
    assert balance[["aged_in", "aged_out"]].sum().min() > 10
    assert not found[["outside_declared_ages", "not_foreign_born"]].any()


def test_ageing_out_is_no_sign_of_absence(members, extract):
    hits = (
        extract["indicator_hits"].astype({"person_id": str}).merge(members[0][["person_id", "year", "born"]])
    )
    oldest = hits[hits["year"] - hits["born"] == OLDEST]
    assert len(oldest) and 20 not in set(oldest["indicator"])
    # Nor is being alone in the extract a sign of being alone.
    assert not hits["indicator"].isin([16, 22]).any()
    assert extract["weights_totals"]["note"].str.startswith("higher than from the whole").all()


def test_observed_rates_are_those_of_the_whole_register(worked_example, extract):
    whole, cut = (
        rows.query(f"method == 'observed' and year > 2011 and {YOUNGEST} <= age <= {OLDEST}")
        for rows in (published(worked_example, "demographic_rates"), extract["demographic_rates"])
    )
    columns = ["year", "rate", "age", "events", "exposure"]
    assert_same_rows(cut.query(f"age > {YOUNGEST}"), whole.query(f"age > {YOUNGEST}")[columns])
    # Those who enter have a whole year of exposure, but those who died before entering are not seen.
    first = [rows.query(f"age == {YOUNGEST} and rate == 'asfr'")["exposure"].sum() for rows in (cut, whole)]
    assert first[0] == pytest.approx(first[1], abs=1)
    assert cut.query(f"age == {YOUNGEST} and rate == 'asdr'").empty
    assert extract["swedish_born_rates"].empty


def covered(**extract):
    return covering(2005, 2016).model_copy(update={"extract": Extract(**extract)})


def test_what_needs_everyone_says_so():
    adults, settings = covered(youngest=18), Settings()
    why = "it needs the whole population, and the delivery holds the registered aged 18 and over"
    assert {years[2010] for years in undercoverage.reasons(adults, settings.undercoverage).values()} == {why}
    address = wrong_address.reasons(adults, settings.wrong_address)
    assert {name for name, years in address.items() if why in (years[2010] or "")} == {
        "large_households",
        "small_dwellings",
    }


def test_a_control_must_stay_in_the_extract_for_the_whole_follow_up():
    suspects = pd.DataFrame({"year": 2010, "birth_year": [1941, 1940], "next_trace_year": 2011})
    suspects = suspects.assign(next_death_year=None, next_emigration_year=None)
    assert list(control_group(suspects, covered(oldest=75), Settings().overcoverage)["birth_year"]) == [1941]


def ages(first, last, persons=100):
    return pd.DataFrame({"year": 2010, "age": range(first, last + 1), "registered": persons})


@pytest.mark.parametrize(
    ("counted", "declared", "lines"),
    [
        (ages(18, 75), {}, ["youngest = 18", "oldest = 75"]),
        (ages(18, 75), {"youngest": 18}, ["oldest = 75"]),
        (ages(18, 75), {"youngest": 18, "oldest": 75}, []),
        (pd.concat([ages(0, 90), ages(91, 105, 3)]), {}, []),
        (ages(30, 60, 2), {}, []),
    ],
)
def test_an_undeclared_extract_is_noticed(counted, declared, lines):
    assert extracts.undeclared(counted, covered(**declared), 20) == lines


def test_a_false_declaration_stops_the_run():
    found = extracts.outside(
        ages(0, 90), pd.Series({2010: 900}), covered(youngest=18, oldest=75, foreign_born_only=True)
    )
    assert list(found.query("year == 2010")["persons"]) == [(18 + 15) * 100, 900]
    size = pd.DataFrame({"year": [2010], "register": "population", "row_count": 9100})
    failed = failed_expectations("contradictions", {"contradictions": found, "register_rows": size})
    assert "the registered are of the declared population" in failed


def test_the_study_ages_stay_within_the_declared_ones():
    study = Settings(population={"youngest": 20, "oldest": 80}).demographic_bias
    assert (study.youngest, study.oldest) == (20, 75)
    with pytest.raises(ValidationError, match="youngest is above oldest"):
        Settings(population={"youngest": 20, "oldest": 19})
