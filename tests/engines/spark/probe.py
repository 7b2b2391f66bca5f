"""Provokes Spark, in a process whose output the test reads: python -m tests.engines.spark.probe MASTER FOLDER."""

import sys
from pathlib import Path

import pytest

from dagster_project.engines.spark.warehouse import spark_warehouse
from dagster_project.engines.validation.validate import validate
from dagster_project.errors import FolkbokError
from dagster_project.settings import Settings
from dagster_project.settings.engine import EngineSettings
from dagster_project.support.safety import safe_errors
from tests.engines.spark.runs import SMALL

SECRET = "19121212-1212"


def fail_on_a_value(spark):
    spark.execute(f"create table persons as select '{SECRET}' as person_id")
    with pytest.raises(Exception, match=SECRET):
        spark.arrow("select cast(person_id as int) from persons")
    with pytest.raises(FolkbokError) as failure, safe_errors("Casting"):
        spark.arrow("select cast(person_id as int) from persons")
    print(failure.value)


def overflow_as_dbt(spark):
    from dbt.adapters.spark.session import Connection

    with spark.building({}, []):
        cursor = Connection(server_side_parameters={"spark.sql.ansi.enabled": "false"}).cursor()
        cursor.execute("select 2147483647 + 1")
        with pytest.raises(Exception, match="ARITHMETIC_OVERFLOW"):
            cursor.fetchall()


def prune_an_empty_table(spark):
    """Spark fails on this if it finds a table's years from the folders alone."""
    spark.execute("create table nobody partitioned by (year) as select id, id as year from range(0)")
    assert spark.count("nobody where year > (select min(id) from range(2))") == 0


def break_expectations(spark):
    spark.execute(f"""
        create view address_candidates as
        select '{SECRET}' as person_id, 2010 as year, 1.0 as study_km, 1.0 as commute_km, id as household_size
        from range(2)
    """)
    print(*validate(spark, "address_candidates", Settings()), sep="\n")


def main(master, folder):
    def start(options, **engine):
        settings = EngineSettings(name="spark", master=master, memory_gb=1, options=SMALL | options, **engine)
        return spark_warehouse(folder / "warehouse", settings, folder / "spill")

    spark = start({})
    for provoke in (fail_on_a_value, overflow_as_dbt, prune_an_empty_table, break_expectations):
        provoke(spark)
    with pytest.raises(FolkbokError) as failure:
        start({"spark.executor.memory": "64g"}, wait_seconds=3)
    print(failure.value)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
