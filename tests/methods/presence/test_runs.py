"""The methods in whole runs, and the signs that dbt gives them."""

from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest

from dagster_project.engines.database import DuckDB
from dagster_project.methods.presence.histories import person_year
from dagster_project.settings.engine import EngineSettings
from dagster_project.steps import histories
from dagster_project.steps.histories import Buckets
from tests.helpers import manifest, published
from tests.methods.presence.countries import ADULT, SILENT, WORKER, delivered

KEY = ["person_id", "year"]


def test_presence_beats_the_better_of_scbs_methods_by_a_third(simulated):
    summary = published(simulated, "score_summary").set_index("method")
    errors = summary["misclassified"]
    assert errors["presence"] < 2 / 3 * min(errors["weights"], errors["regression"])
    # With so few absentees the total is rough, and the interval must say so. The benchmark has larger countries.
    assert abs(summary.loc["presence", "relative_bias"]) < 0.15
    assert summary.loc["presence", "interval_coverage"] >= 0.75


def test_scores_agree_with_the_private_lists(simulated):
    truth = pd.read_parquet(simulated.source / "truth" / "absent.parquet")
    likely = published(simulated, "presence").query("probability > 0.5")[KEY]
    classed = published(simulated, "overcovered").query("method == 'presence'")[KEY]
    assert len(likely) == len(classed) == len(likely.merge(classed))
    row = published(simulated, "score_summary").set_index("method").loc["presence"]
    assert row["misclassified"] == len(truth) + len(likely) - 2 * len(likely.merge(truth))
    assert set(published(simulated, "error_scores")["error"]) == {"undercoverage", "wrong_address"}


def test_without_truth_there_are_no_scores_and_no_complaint(worked_example):
    assert not (worked_example.out / "tables" / "scores.csv").exists()
    assert "truth" not in str(manifest(worked_example)["unavailable"])


def test_the_signs_are_those_of_the_delivered_files(simulated):
    with duckdb.connect(simulated.warehouse, read_only=True) as warehouse:
        signs = warehouse.sql("select * from life_signs where year = 2015").df()
    rows = signs[KEY]
    for table in ("population", "stativ", "iot", "household"):
        rows = rows.merge(pd.read_parquet(simulated.source / f"{table}_2015.parquet"), on=KEY, how="left")

    def listed(table, where="person_id == person_id", who="person_id"):
        ids = pd.read_parquet(simulated.source / f"{table}_2015.parquet").query(where)[who].dropna()
        return rows["person_id"].isin(ids)

    age, income = 2015 - rows["birth_year"], rows["earned_income"].fillna(0).astype(float)
    wanted = {
        "employed": rows["employed"],
        "work_income": rows["work_income"] > 0,
        "guarantee_only": (rows["guarantee_pension"] > 0)
        & (rows["guarantee_pension"] == rows["service_income"]),
        "studies": rows["studying"]
        | rows["upper_secondary"]
        | listed("higher_education", "term == 2 and not distance"),
        "cross_border": listed("cross_border"),
        "benefits": rows["tax_free_benefits"] > 0,
        "interest": rows["interest_income"] > 0,
        "zero_assessment": rows["automatic_zero_assessment"],
        "collected_document": listed("documents"),
        "moved": listed("events", "event == 'domestic_move' and to_unknown_address != True"),
        "shared_household": rows["household_type"] == "other",
        "foreign_postal_address": rows["foreign_postal_address"],
        "unknown_address": rows["address_status"] == "unknown",
        "parish_address": rows["address_status"] == "parish",
        "gave_birth": listed("events", "event == 'birth'", "mother_id"),
        "naturalised": listed("events", "event == 'citizenship'"),
        "job_seeking": rows["job_seeker"] | (rows["job_seeker_days"] > 0),
        "stay": (2015 - rows["immigration_year"]).fillna(15).clip(upper=15),
        "others_in_family": rows.groupby("family_id")["year"].transform("size").clip(upper=4) - 1,
        "age": age,
        "income_level": np.round(12 * np.log2(income.clip(lower=110) / 100)) * (income > 0),
    }
    adult = age >= 18
    for name, values in wanted.items():
        assert (signs[name] == values.astype(float).fillna(0))[adult].all(), name
    parent_works = rows["family_id"].isin(rows.loc[adult & rows["employed"], "family_id"])
    assert (signs["employed"] == parent_works)[~adult].all()
    assert signs["in_school"][listed("school")].all()


@pytest.mark.parametrize("ids", [[7, 3, 5], ["07", "7", "x"]])
@pytest.mark.parametrize(("memory_gb", "bucket"), [(6, 100), (2e-7, 1)])
def test_histories_load_alike_for_any_ids_and_number_of_buckets(
    ids, memory_gb, bucket, tmp_path, monkeypatch
):
    monkeypatch.setattr(histories, "_BUCKET", bucket)
    a, b, never_registered = ids
    signs = pd.DataFrame({"person_id": [a, a, b], "year": [2001, 2003, 2001], "income_level": [140, 0, 0]})
    signs = signs.assign(**ADULT, employed=signs["income_level"] > 0, work_income=signs["income_level"] > 0)
    events = pd.DataFrame({"person_id": [b, never_registered, a], "year": [2002, 2002, 2009], "died": True})
    with closing(DuckDB(None, EngineSettings(), tmp_path / "spill")) as database:
        for name, rows in {"life_signs": signs, "person_year": signs, "life_events": events}.items():
            database.connection.register(name, rows)
        engine = EngineSettings.model_construct(memory_gb=memory_gb)
        buckets = Buckets(database, delivered(range(2001, 2004)), engine, tmp_path)

        def keep(bucket):
            rows = pd.DataFrame(bucket.histories.cells.T, columns=list("xyz"))
            buckets.keep("all", bucket, rows.reset_index(names="person"))

        list(buckets.map(keep))
        loaded = database.frame(f"select * from {buckets.kept('all')}").set_index("person_id")
    assert loaded.T.to_dict("list") == {a: [WORKER, 0, SILENT], b: [SILENT, person_year(died=1), 0]}
