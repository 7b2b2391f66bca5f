"""`folkbok person-years` gives the rows behind the published figures."""

import shutil
import stat
import sys

import pandas as pd
import pyarrow as pa
import pytest

import folkbok as api
from dagster_project.pipeline import person_years
from dagster_project.schema.person_years import COLUMNS
from tests.helpers import folkbok, published


@pytest.fixture(scope="module")
def out(simulated, tmp_path_factory):
    """A copy, since the command locks the folder."""
    return shutil.copytree(simulated.out, tmp_path_factory.mktemp("years") / "out", symlinks=True)


@pytest.fixture(scope="module")
def rows(out):
    result = folkbok("person-years", out.parent / "years.parquet", "--out", out)
    assert result.exit_code == 0, result.output
    return pd.read_parquet(out.parent / "years.parquet")


def test_everyone_is_there_and_the_probabilities_and_verdicts_sum_to_what_is_published(simulated, rows):
    assert list(rows.columns) == list(COLUMNS) and not rows.duplicated(["person_id", "year"]).any()
    totals = published(simulated, "overcoverage").pivot(index="year", columns="method")
    sums = rows.groupby("year")[["registered", "p_absent", "weights", "residency_index"]].sum(min_count=1)
    assert sums["registered"].tolist() == totals["registered", "presence"].tolist()
    for column, method in {
        "p_absent": "presence",
        "weights": "weights",
        "residency_index": "residency_index",
    }.items():
        assert sums[column].tolist() == pytest.approx(totals["overcovered", method].tolist(), nan_ok=True)
    measures = published(simulated, "migrant_overcoverage").query("method == 'zero_income' and year == 2015")
    assert rows.query("year == 2015")["zero_income"].sum() == measures["overcovered"].item()
    assert rows.loc[rows["origin"] == "native", "zero_income"].isna().all()


def test_exposure_and_events_give_the_published_rates(simulated, rows):
    rates = pd.read_parquet(simulated.result("demographic_rates")).query("rate == 'asdr' and year == 2015")
    studied = rows.query("origin != 'native' and 18 <= age <= 75 and year == 2015")
    for method, prefix in {"observed": "", "presence": "corrected_"}.items():
        wanted = rates[rates["method"] == method]
        assert studied[f"{prefix}exposure"].sum() == pytest.approx(wanted["exposure"].sum())
        assert round(studied[f"{prefix}death"].sum()) == wanted["events"].sum()  # published as whole deaths
    events = pd.read_parquet(simulated.source / "events_2015.parquet")
    assert rows.query("year == 2015")["death"].sum() == pytest.approx(
        (events["event"] == "death").sum(), abs=5
    )
    assert rows.query("year == 2015")["births"].sum() == pytest.approx(events["mother_id"].count(), abs=5)


def test_the_first_year_has_no_exposure_since_its_dead_are_unknown(rows):
    assert rows.loc[rows["year"] == 2008, ["exposure", "death", "corrected_births"]].isna().all(axis=None)


@pytest.mark.parametrize(("name", "read"), [("född.csv", pd.read_csv), ("foreign.dta", pd.read_stata)])
def test_the_foreign_born_in_other_formats(out, rows, name, read, monkeypatch):
    monkeypatch.setattr(person_years, "_STATA_ROWS_PER_GB", 5000)
    files = api.person_years(out.parent / name, out, foreign_born=True)
    assert (len(files) > 1) == name.endswith(".dta")
    found, wanted = pd.concat(map(read, files), ignore_index=True), rows[rows["origin"] != "native"]
    assert [name[:32] for name in found] == [name[:32] for name in wanted]
    found.columns = wanted.columns
    pd.testing.assert_frame_equal(found, wanted.reset_index(drop=True), check_dtype=False)
    assert sys.platform == "win32" or {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o600}


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("years.parquet", "is there already"),
        ("years.xlsx", "must end in"),
        ("out/tables/x.csv", "among the results"),
    ],
)
def test_what_is_refused(out, rows, name, said):
    result = folkbok("person-years", out.parent / name, "--out", out)
    assert result.exit_code and said in result.output


def test_text_stays_text_and_ids_stay_exact(tmp_path):
    rows = pa.record_batch({"person_id": [2**53 + 1], "origin": ["=1+1"]})
    person_years._csv(iter([rows]), rows.schema, tmp_path / "a.csv", 1)
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == f'{2**53 + 1},"\'=1+1"'
    with pytest.raises(api.UsageError, match="ids of this many digits"):
        person_years._stata(iter([rows]), rows.schema, tmp_path / "a.dta", 1)
    assert not list(tmp_path.glob("a.dta*"))
