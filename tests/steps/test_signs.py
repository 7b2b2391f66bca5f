"""The signs that dbt packs are those of the delivered files, and reach the methods unchanged."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.defs.launch import materialize
from dagster_project.engines.database import DuckDB
from dagster_project.project import Project
from dagster_project.schema import packing
from dagster_project.schema.signs import LIVELIHOODS, declared_sign
from dagster_project.settings.engine import EngineSettings
from dagster_project.steps import histories as step
from dagster_project.sweden.signs import SIGNS
from tests.methods.presence.countries import SILENT, WORKER, delivered, histories
from tests.methods.presence.packed import from_fields, sign_number
from tests.stages import opened

KEY = ["person_id", "year"]


def life_signs(project, where="true"):
    with duckdb.connect(project.warehouse, read_only=True) as warehouse:
        return warehouse.sql(f"select * from life_signs where {where} order by person_id").df()


def test_swedens_signs_are_those_of_the_delivered_files(simulated):
    signs = life_signs(simulated, "year = 2015")
    rows = signs[KEY]
    for table in ("population", "stativ", "iot", "household"):
        rows = rows.merge(pd.read_parquet(simulated.source / f"{table}_2015.parquet"), on=KEY, how="left")

    def listed(table, where="person_id == person_id", who="person_id"):
        ids = pd.read_parquet(simulated.source / f"{table}_2015.parquet").query(where)[who].dropna()
        return rows["person_id"].isin(ids)

    age, income = 2015 - rows["birth_year"], rows["earned_income"].fillna(0).astype(float)
    works = ((age >= 18) & rows["employed"].fillna(False)).astype(int)
    wanted = {
        "employed": rows["employed"],
        "family_employed": works.groupby(rows["family_id"]).transform("sum") > works,
        "work_income": rows["work_income"] > 0,
        "guarantee_only": (rows["guarantee_pension"] > 0)
        & (rows["guarantee_pension"] == rows["service_income"]),
        "studies": rows["studying"] | rows["upper_secondary"],
        "autumn_course": listed("higher_education", "term == 2 and not distance"),
        "in_school": listed("school"),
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
        "others_in_family": rows.groupby("family_id")["year"].transform("size").clip(upper=4) - 1,
        "age": age,
        "earned_income__level": (np.round(12 * np.log2(income.clip(lower=1) / 100)) + 360) * (income > 0),
    }
    for name, values in wanted.items():
        assert (signs[name] == values.astype(float).fillna(0)).all(), name
    stay = (2015 - rows["immigration_year"]).fillna(15).clip(upper=15)
    assert (signs["stay"] == stay)[age >= 18].all()


def test_declared_signs_by_hand(tmp_path):
    """Two parents, a grown son and a child; and someone alone. The tables' names are SQL's and our own words."""
    tables = {
        "population": "person_id,year,sex,birth_year,municipality,family_id,birth_country\n"
        + "".join(
            f"{person},2015,1,{born},0180,{family},SE\n"
            for person, born, family in [(1, 1960, 1), (2, 1962, 1), (3, 1990, 1), (4, 2005, 1), (5, 1970, 5)]
        ),
        "events": "person_id,event,date\n5,domestic_move,2015-03-01\n",
        "order": "person_id,date,amount\n1,2015-03-31,100\n1,2015-12-31,100\n2,2015-06-30,0.001\n"
        "3,2015-01-31,0\n5,2015-05-01,-7\n9,2015-05-01,1\n",
        "age": "person_id,year\n4,2015\n",
        "moved": "person_id,date,amount\n" + "5,2015-02-01,0\n" * 20,
    }
    (source := tmp_path / "in").mkdir()
    for name, text in tables.items():
        (source / f"{name}.csv").write_text(text)
    kinds = {"order": "work", "age": "study", "moved": "attendance"}
    (source / "folkbok.toml").write_text(
        "".join(f'[signs.{name}]\nkind = "{kind}"\n' for name, kind in kinds.items())
    )
    project = Project(source, tmp_path / "out")
    with opened(project) as workspace:
        materialize(workspace, ["life_signs"])
    wanted = {
        "in_order": [1, 1, 0, 0, 1],  # a wage of 0 is none
        "in_order__rows": [2, 1, 0, 0, 1],
        "in_order__month": [12, 6, 0, 0, 5],
        "in_order__level": [372, 161, 0, 0, 1],
        "family_in_order__month": [6, 12, 12, 12, 0],
        "family_in_order__level": [161, 372, 372, 372, 0],
        "in_age": [0, 0, 0, 1, 0],
        "family_in_age": [0, 0, 0, 0, 0],
        "pupil_in_family": [1, 1, 1, 0, 0],
        "other_adult": [1, 1, 1, 1, 0],
        "in_moved__rows": [0, 0, 0, 0, 15],  # a free visit is one
        "in_moved__level": [0, 0, 0, 0, 0],
        "age": [55, 53, 25, 10, 45],
        "moved": [0, 0, 0, 0, 1],
    }
    assert life_signs(project)[list(wanted)].astype(int).to_dict("list") == wanted


_KINDS = st.sampled_from([*LIVELIHOODS, "attendance", "abroad"])


@given(st.lists(st.tuples(_KINDS, st.booleans(), st.booleans()), max_size=60), st.integers(0, 99))
def test_any_number_of_signs_is_read_back_as_it_was_packed(declared, seed):
    signs = (*SIGNS, *(declared_sign(f"t{number}", *each) for number, each in enumerate(declared)))
    random, fields, wanted = np.random.default_rng(seed), {"registered": np.ones((2, 3), int)}, {}
    for sign in signs:
        for family in [False, True] if sign.kind in LIVELIHOODS else [False]:
            parts = {
                name: random.integers(name == "rows", 2**bits, (2, 3))
                for name, (_, bits) in packing.parts(sign).items()
                if bits
            }
            fields[packing.in_family(sign) if family else sign.name] = sign_number(sign, **parts)
            wanted[sign, family] = parts
    packed = from_fields(fields, range(2001, 2003), delivered([2001, 2002], signs))
    for (sign, family), parts in wanted.items():
        for name, values in parts.items():
            assert (getattr(packed, name)(sign, family) == values).all()
    assert not packed.any_of(*packing.EVENTS, "age", "woman").any()


@pytest.mark.parametrize("ids", [[7, 3, 5], ["07", "7", "x"]])
@pytest.mark.parametrize(("memory_gb", "bucket"), [(6, 100), (2e-7, 1)])
def test_histories_load_alike_for_any_ids_and_number_of_buckets(
    ids, memory_gb, bucket, tmp_path, monkeypatch
):
    monkeypatch.setattr(step, "_BUCKET", bucket)
    a, b, never_registered = ids
    stored = histories([WORKER], [SILENT], [SILENT])
    signs = (
        pd.DataFrame(stored.cells.T).add_prefix("word_").assign(person_id=[a, a, b], year=[2001, 2003, 2001])
    )
    events = pd.DataFrame({"person_id": [b, never_registered, a], "year": [2002, 2002, 2009]})
    events = events.assign(**dict.fromkeys(packing.EVENTS, False) | {"died": True})
    with (
        closing(DuckDB(None, EngineSettings(), tmp_path / "spill")) as database,
        ThreadPoolExecutor(2) as pool,
    ):
        for name, rows in {"person_year": signs, "life_events": events}.items():
            database.connection.register(name, rows)
        engine = EngineSettings.model_construct(memory_gb=memory_gb)
        buckets = step.Buckets(database, delivered(range(2001, 2004)), engine, tmp_path, pool)

        def keep(bucket):
            rows = pd.DataFrame(bucket.histories.cells.T).add_prefix("cell_")
            buckets.keep("all", bucket, rows.reset_index(names="person"))

        list(buckets.map(keep))
        loaded = database.frame(f"select * from {buckets.kept('all')}").set_index("person_id")
    wanted = histories([WORKER, {}, SILENT], [SILENT, {"died": 1}, {}]).cells.T.tolist()
    assert loaded.T.to_dict("list") == dict(zip([a, b], wanted, strict=True))
