"""Spark reads the parts whose columns were copied from other writers' files: `make test-spark`."""

from dagster_project.engines.sources import attach_sources
from dagster_project.engines.spark.warehouse import spark_warehouse
from dagster_project.settings import Settings
from dagster_project.settings.engine import EngineSettings
from tests.engines.spark.runs import SMALL, needs_spark
from tests.intake.support import Folder, copying
from tests.intake.test_splice import WRITERS, as_models_see, incomes


@needs_spark
def test_spark_sees_the_rows_that_duckdb_sees(tmp_path):
    folder = Folder(tmp_path)
    for year, write in enumerate(WRITERS.values(), 2010):
        write(incomes(year), folder.source / f"iot_{year}.parquet")
    incomes(2009).to_pandas().to_csv(folder.source / "iot_2009.csv", index=False)
    incomes(2008).to_pandas().to_stata(folder.source / "iot_2008.dta", write_index=False)
    with copying() as copied:
        folder.take_in()
    assert copied.call_count == len(WRITERS) + 2

    engine = EngineSettings(name="spark", memory_gb=1, options=SMALL)
    spark = spark_warehouse(tmp_path / "warehouse", engine, tmp_path / "spill")
    attach_sources(spark, ["iot"], folder.delivery, folder.store, Settings())
    found = spark.arrow("select * from raw.iot order by person_id, year")
    assert found.to_pydict() == as_models_see(folder, "iot").to_pydict()
