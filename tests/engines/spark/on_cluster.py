"""`make test-spark`. The file's name keeps it out of `make test`."""

import shutil

import pandas as pd
import pytest

from dagster_project.engines.spark.session import JAVA, java_version
from dagster_project.project import Project
from dagster_project.schema.inputs import TABLES
from tests.engines.spark.cluster import WORKERS, standalone
from tests.engines.spark.probe import SECRET
from tests.engines.spark.runs import (
    QUICK_JAVA,
    SMALL,
    assert_same_results,
    on_spark,
    open_to_others,
    python,
    run,
)
from tests.helpers import folkbok

# Several partitions, so that rows really move between the workers.
SPREAD = {
    "spark.driver.extraJavaOptions": QUICK_JAVA,
    "spark.executor.extraJavaOptions": QUICK_JAVA,
    "spark.sql.shuffle.partitions": WORKERS,
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    assert (java_version() or 0) >= JAVA, f"The cluster needs Java {JAVA} or later."
    with standalone(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def finish(cluster, source, folder, options):
    engine = {"master": cluster.master, "warehouse": "shared", "memory_gb": 1.5, "chunk_persons": 500}
    project = on_spark(source, folder, options, **engine)
    result = run(project)
    assert result.returncode == 0, result.stdout
    assert not project.warehouse.exists()
    return project


def test_failures_are_caught_and_quote_no_value(cluster, tmp_path):
    result = python("-m", "tests.engines.spark.probe", cluster.master, tmp_path)
    assert result.returncode == 0, result.stdout
    assert "Casting failed" in result.stdout
    assert "no person is in it twice in a year. 1 row does not agree" in result.stdout
    assert "a household has a member. 1 row does not agree" in result.stdout
    assert "no distance is negative.\n" in result.stdout
    assert "No worker of" in result.stdout
    logs = [*cluster.folder.glob("*/log"), *cluster.folder.glob("*/app-*/*/std*")]
    assert [log for log in logs if log.name == "stderr"]
    assert SECRET not in result.stdout + "".join(log.read_text(encoding="utf-8") for log in logs)


def test_simulated_country_with_text_ids_is_built_year_by_year(cluster, tmp_path):
    final, earlier = tmp_path / "final", tmp_path / "earlier"
    assert folkbok("simulate", final, "--persons", 20_000, "--years", "2010-2019").exit_code == 0
    (final / "folkbok.toml").write_text("[projection]\nend_year = 2025\n", encoding="utf-8")
    give_text_ids(final)
    # The earlier delivery lacks the last year, and has a person whom the final one drops.
    shutil.copytree(final, earlier, ignore=shutil.ignore_patterns("*_2019.parquet"))
    persons = pd.read_parquet(earlier / "population_2018.parquet", dtype_backend="pyarrow")
    extra = persons.head(1).assign(person_id="P0", family_id="P0")
    pd.concat([persons, extra]).to_parquet(earlier / "population_2018.parquet", index=False)

    finish(cluster, earlier, tmp_path, SPREAD)
    before = files_by_year(tmp_path)
    project = finish(cluster, final, tmp_path, SMALL | SPREAD)
    after = files_by_year(tmp_path)
    assert [year for year in sorted(after) if after[year] != before.get(year)] == ["year=2018", "year=2019"]

    reference = Project(final, tmp_path / "duckdb")
    for source in (earlier, final):  # a folder's warnings depend on its earlier releases
        assert folkbok("run", source, "--out", reference.out).exit_code == 0
    assert_same_results(project, reference)
    (warehouse,) = (tmp_path / "shared").iterdir()
    assert not open_to_others(warehouse)


def test_worked_example(cluster, worked_example, tmp_path):
    assert_same_results(finish(cluster, worked_example.source, tmp_path, SMALL | SPREAD), worked_example)
    last = max(app["id"] for app in cluster.status()["completedapps"])
    for number in range(WORKERS):
        assert list(cluster.folder.glob(f"worker-{number}/{last}/*/stderr"))


def give_text_ids(folder):
    ids = {column.name for table in TABLES.values() for column in table.columns if column.domain == "person"}
    for path in folder.rglob("*.parquet"):
        rows = pd.read_parquet(path, dtype_backend="pyarrow")
        as_text = {name: "P" + rows[name].astype("string") for name in ids & set(rows)}
        rows.assign(**as_text).to_parquet(path, index=False)


def files_by_year(folder):
    return {year.name: set(year.iterdir()) for year in folder.glob("shared/*/person_year/year=*")}
