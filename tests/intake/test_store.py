"""The store does each piece of work once, and survives whatever interrupts it."""

import errno
import os
import shutil
import subprocess
import sys

import duckdb
import pytest

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.intake import store
from dagster_project.intake.reading import reader as reading
from dagster_project.intake.storing import checksums
from dagster_project.schema.inputs import TABLES
from tests.intake.support import PEOPLE, REGIONS

SCHOOL = "person_id,year\n1,2015\n2,2016\n3,2016\n"
FILES = {"school.csv": SCHOOL, "population.csv": PEOPLE + "1,2016,1,1980,0180,1\n" * 2}


@pytest.fixture
def files_read(monkeypatch):
    names, real = [], store.store_file
    monkeypatch.setattr(store, "store_file", lambda *args: names.append(args[2].name) or real(*args))
    return names


def fingerprints(delivery):
    return {year: stored.fingerprint for year, stored in delivery.tables["school"].years.items()}


def test_parts_have_every_declared_column_in_its_type(folder):
    (part,) = folder.take_in(FILES).tables["population"].years[2016].parts
    stored = duckdb.read_parquet(str(folder.store / part))
    declared = [(c.name, "BIGINT" if c.kind == "id" else c.sql_type) for c in TABLES["population"].columns]
    assert list(zip(stored.columns, map(str, stored.types), strict=True)) == declared


def test_a_refusal_spares_later_files_their_checksums_and_loses_none(folder, monkeypatch):
    summed, real = [], checksums.checksum
    monkeypatch.setattr(checksums, "checksum", lambda path: summed.append(path.name) or real(path))
    monkeypatch.setattr(checksums, "_SETTLED_NS", -(10**12))
    folder.write(FILES | {"regions.csv": "no,regions\n1,2\n"})
    with pytest.raises(RefusedError):
        folder.take_in({})
    assert "school.csv" not in summed
    folder.take_in({"regions.csv": REGIONS})
    summed.clear()
    with pytest.raises(RefusedError):
        folder.take_in({"regions.csv": "no,regions\n1,2\n"})
    folder.take_in({"regions.csv": REGIONS})
    assert summed == ["regions.csv"] * 2


def test_only_changed_files_are_read_and_only_changed_years_change(folder, files_read):
    first = folder.take_in(FILES)
    files_read.clear()
    assert folder.take_in(FILES) == first
    assert files_read == []

    second = folder.take_in({"school.csv": "person_id,year\n3,2016\n2,2016\n4,2015\n"})
    assert files_read == ["school.csv"]
    assert fingerprints(second)[2016] == fingerprints(first)[2016]
    assert fingerprints(second)[2015] != fingerprints(first)[2015]
    assert not (folder.store / first.tables["school"].years[2015].parts[0]).exists()

    shutil.rmtree(folder.store)
    assert folder.take_in() == second


def test_changed_regions_make_their_users_be_judged_again(folder):
    folder.take_in(FILES)
    with pytest.raises(RefusedError, match="unknown municipality"):
        folder.take_in({"regions.csv": "region\n1280\n"})


@pytest.mark.parametrize(
    ("column", "wrong"),
    [
        ("sex", "3"),
        ("birth_year", "12"),
        ("municipality", "'2599'"),
        ("civil_status", "'X'"),
        ("family_id", "null::bigint"),
    ],
)
def test_large_parquet_is_judged_like_small(folder, monkeypatch, column, wrong):
    (part,) = folder.take_in(FILES).tables["population"].years[2016].parts
    monkeypatch.setattr(reading, "LARGE_BYTES", 0)
    changed = duckdb.sql(f"select * replace ({wrong} as {column}) from '{folder.store / part}'")
    changed.write_parquet(str(folder.source / "population_2.parquet"))
    with pytest.raises(RefusedError, match=f"population_2.parquet: the column {column} .* 1 row"):
        folder.take_in()


def test_large_text_is_read_like_small(folder, monkeypatch):
    small = folder.take_in(FILES)
    shutil.rmtree(folder.store)
    monkeypatch.setattr(reading, "LARGE_BYTES", 0)
    assert folder.take_in() == small


def test_an_unfinished_simulation_is_refused(folder):
    with pytest.raises(RefusedError, match="not finished"):
        folder.take_in(FILES | {"simulation.json": '{"complete": false}'})


def test_a_refusal_leaves_the_store_as_it_was(folder):
    folder.take_in(FILES)
    with pytest.raises(RefusedError):
        folder.take_in({"school.csv": SCHOOL + "x\n"})
    assert len(folder.rows("school")) == 3


def test_of_several_bad_files_the_first_is_named_however_long_it_takes(folder):
    slow = "person_id,year\n" + "".join(f"{number},2015\n" for number in range(200_000)) + "1,never\n"
    with pytest.raises(RefusedError, match=r"^school_2015\.csv"):
        folder.take_in({"school_2015.csv": slow, "school_2016.csv": "person_id,year\n1,never\n"})


@pytest.mark.parametrize("renames", range(0, 14, 2))
def test_a_full_disk_at_any_step_is_recovered_from(folder, monkeypatch, renames):
    allowed, real = iter(range(renames)), os.replace

    def replace(path, target):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, target)

    with monkeypatch.context() as patch, pytest.raises(FolkbokError, match=r"disk is full|No space"):
        patch.setattr(os, "replace", replace)
        folder.take_in(FILES)
    folder.take_in()
    assert folder.rows("school") == [(1, 2015), (2, 2016), (3, 2016)]


def test_damaged_parts_and_records_are_made_again(folder):
    first = folder.take_in(FILES)
    for kind in ("parts", "records"):
        for path in (folder.store / kind).iterdir():
            path.write_bytes(path.read_bytes()[:20])
        assert folder.take_in() == first
        assert len(folder.rows("school")) == 3


def test_only_some_tables(folder):
    assert list(folder.take_in(FILES | {"iot.csv": "broken"}, only=["school"]).tables) == [
        "school",
        "regions",
    ]


def test_an_output_folder_inside_the_delivery_is_not_read(folder):
    folder.store = folder.source / "school_2017" / "work" / "intake"
    first = folder.take_in(FILES)
    assert folder.take_in({"school_2017/tables/school.csv": "person_id,year\n9,2017\n"}) == first


def test_truth_marks_a_delivery_as_simulated(folder):
    assert not folder.take_in(FILES).simulated
    delivery = folder.take_in({"truth/absent.csv": SCHOOL})
    assert delivery.simulated
    assert delivery.tables["truth_absent"].rows == 3


def test_reading_a_file_loads_none_of_the_heavy_libraries():
    heavy = {"dagster", "dbt", "great_expectations", "pandas", "openpyxl"}
    code = f"import sys, dagster_project.intake.read; print(sorted({heavy} & set(sys.modules)))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"[]"
    )
