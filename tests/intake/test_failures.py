"""A sound file is not blamed for what is wrong around it."""

import os
import subprocess
import sys
from unittest import mock

import duckdb
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.support.safety import safe_errors

FRAME = pd.DataFrame({"region": ["0114"], "year": [2020], "completed": [7]})
NO_BLOCK = "Out of Memory Error: Failed to allocate block of 262144 bytes (bad allocation)"


@pytest.mark.parametrize(
    ("name", "where", "error"),
    [
        ("a.parquet", "pyarrow.parquet.ParquetFile", pa.ArrowMemoryError("malloc of size 64 failed")),
        (
            "a.parquet",
            "dagster_project.intake.formats.parquet.from_relation",
            duckdb.OutOfMemoryException(NO_BLOCK),
        ),
        ("a.dta", "pyarrow.parquet.write_table", pa.ArrowMemoryError("malloc of size 64 failed")),
        ("a.dta", "pyarrow.array", pyreadstat.ReadstatError("Unable to allocate memory")),
        ("a.dta", "pyarrow.array", MemoryError()),
    ],
)
def test_a_machine_without_memory_is_not_a_damaged_file(folder, name, where, error):
    FRAME.to_parquet(folder.source / "a.parquet")
    FRAME.to_stata(folder.source / "a.dta")
    with (
        mock.patch(where, side_effect=error),
        pytest.raises(FolkbokError, match=r"machine is out.*lower engine") as failure,
    ):
        folder.read(name, "regional_dwellings")
    assert not isinstance(failure.value, RefusedError)


def test_the_limit_is_to_be_raised_only_if_it_was_reached():
    with pytest.raises(FolkbokError, match=r"limit of 4\.7 MiB\. Raise"), safe_errors("Summing"):
        duckdb.connect(config={"memory_limit": "5MB", "temp_directory": ""}).execute(
            "select list(range) from range(10_000_000)"
        )
    with pytest.raises(FolkbokError, match="machine is out"), safe_errors("Summing"):
        raise duckdb.OutOfMemoryException(NO_BLOCK)


@pytest.mark.skipif(os.name == "nt", reason="no name has a backslash on Windows")
@pytest.mark.parametrize("name", [r"P1105\plan [ny].parquet", r"a\b*/c?.parquet"])
def test_a_path_with_a_backslash_and_a_wildcard(folder, name):
    assert folder.read(name, "regional_dwellings", FRAME.to_parquet())[0]["completed"] == "7"


def test_output_is_utf8_whatever_the_systems_code_page(folder):
    folder.write({"Łódź.csv": "region;name\n1061;Łódź\n"})
    command = [
        sys.executable,
        "-m",
        "dagster_project",
        "read",
        folder.source / "Łódź.csv",
        "--table",
        "regions",
    ]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "1061,Łódź" in done.stdout.decode()
    assert "Łódź.csv" in done.stderr.decode()
