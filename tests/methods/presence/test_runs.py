"""The methods in whole runs, and the signs that dbt packs for them."""

from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest

from dagster_project.engines.database import DuckDB
from dagster_project.methods.presence.signs import field
from dagster_project.settings.engine import EngineSettings
from dagster_project.steps.histories import load_histories
from tests.helpers import manifest, published
from tests.methods.presence.countries import SILENT, WORKER, coverage

KEY = ["person_id", "year"]


def test_presence_beats_the_better_of_scbs_methods_by_a_third(simulated):
    summary = published(simulated, "score_summary").set_index("method")
    errors = summary["misclassified"]
    assert errors["presence"] < 2 / 3 * min(errors["weights"], errors["regression"])
    # With so few absentees the total is rough, and the interval must say so. The benchmark has larger countries.
    assert abs(summary.loc["presence", "relative_bias"]) < 0.1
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


def test_python_unpacks_what_dbt_packed(simulated):
    with duckdb.connect(simulated.warehouse, read_only=True) as warehouse:
        rows = warehouse.sql("select person_id, year, signs from person_year where year = 2015").df()
    for table in ("population", "stativ", "iot", "household"):
        rows = rows.merge(pd.read_parquet(simulated.source / f"{table}_2015.parquet"), on=KEY, how="left")

    def listed(table, where="person_id == person_id"):
        ids = pd.read_parquet(simulated.source / f"{table}_2015.parquet").query(where)["person_id"]
        return rows["person_id"].isin(ids)

    age, income = 2015 - rows["birth_year"], rows["earned_income"].fillna(0).astype(float)
    wanted = {
        "employed": rows["employed"],
        "work": rows["work_income"] > 0,
        "guarantee_only": (rows["guarantee_pension"] > 0)
        & (rows["guarantee_pension"] == rows["service_income"]),
        "study": rows["studying"]
        | rows["upper_secondary"]
        | listed("higher_education", "term == 2 and not distance"),
        "cross_border": listed("cross_border"),
        "benefits": rows["tax_free_benefits"] > 0,
        "interest": rows["interest_income"] > 0,
        "zero_assessment": rows["automatic_zero_assessment"],
        "document": listed("documents"),
        "moved": listed("events", "event == 'domestic_move' and to_unknown_address != True"),
        "shared_home": rows["household_type"] == "other",
        "postal_abroad": rows["foreign_postal_address"],
        "address": rows["address_status"].astype(str).map({"parish": 1, "unknown": 2}),
        "family_size": rows.groupby("family_id")["year"].transform("size").clip(upper=4) - 1,
        "stage": 3 + (age >= 30) + (age >= 65),
        "income": np.round(3 * np.log2(income.clip(lower=2500) / 2000)).clip(upper=31) * (income > 0),
    }
    signs, adult = rows["signs"].to_numpy(np.uint32), (age >= 18).to_numpy()
    for name, values in wanted.items():
        assert (field(signs, name) == values.astype(float).fillna(0))[adult].all(), name
    parent_works = rows["family_id"].isin(rows.loc[adult & rows["employed"], "family_id"])
    assert (field(signs, "employed") == parent_works)[~adult].all()
    assert field(signs, "school")[listed("school")].all()


@pytest.mark.parametrize("ids", [[7, 3, 5], ["07", "7", "x"]])
@pytest.mark.parametrize("memory_gb", [6, 2e-7])
def test_histories_load_alike_for_any_ids_and_number_of_buckets(ids, memory_gb, tmp_path):
    died = 2**14
    a, b, never_registered = ids
    rows = [
        (a, 2001, WORKER),
        (a, 2003, SILENT),
        (b, 2001, SILENT),
        (b, 2002, died),
        (never_registered, 2002, died),
    ]
    with closing(DuckDB(None, EngineSettings(), tmp_path)) as database:
        for name in ("life_signs", "person_year"):
            database.connection.register(name, pd.DataFrame(rows, columns=[*KEY, "signs"]))
        engine = EngineSettings.model_construct(memory_gb=memory_gb)
        found, loaded = load_histories(database, coverage(range(2001, 2004)), engine)
    assert dict(zip(found.to_pylist(), loaded.signs.T.tolist(), strict=True)) == {
        a: [WORKER, 0, SILENT],
        b: [SILENT, died, 0],
    }
