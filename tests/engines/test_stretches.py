"""A model's rows must not depend on which years are built together, or on which were built before."""

import json
import shutil
from contextlib import closing

import duckdb
import yaml

from dagster_project.engines.by_year import point_views_at
from dagster_project.engines.database import DuckDB
from dagster_project.engines.dbt_models import models
from dagster_project.engines.dbt_runner import run_dbt
from dagster_project.schema.inputs import TABLES
from dagster_project.settings import Settings


def build(warehouse, variables, *selection):
    arguments = ["run", *selection, "--vars", json.dumps(variables)]
    files = warehouse.parent / "by_year"
    with closing(DuckDB(warehouse, Settings().engine, warehouse.parent)) as database:
        point_views_at(database, files)
    places = {"FOLKBOK_WAREHOUSE": str(warehouse), "FOLKBOK_BY_YEAR": str(files)}
    results = run_dbt(arguments, warehouse.parent, places)
    assert {str(result.status) for result in results} == {"success"}


def rows(warehouse, *names):
    with duckdb.connect(warehouse, read_only=True) as database:
        return {name: database.sql(f"from {name} order by all").fetchall() for name in names}


def variables_of(project):
    return yaml.safe_load((project.dbt / "dbt_project.yml").read_bytes())["vars"]


def test_a_year_at_a_time_gives_what_all_years_at_once_do(worked_example, tmp_path):
    warehouse = shutil.copy(worked_example.warehouse, tmp_path / worked_example.warehouse.name)
    variables = variables_of(worked_example)
    for plan in variables["plans"].values():
        ((first, last),) = plan["stretches"]
        plan["stretches"] = [[year, year] for year in range(first, last + 1)]
    build(warehouse, variables)
    tables = [name for name, model in models(Settings()).items() if model.materialized != "view"]
    assert rows(warehouse, *tables) == rows(worked_example.warehouse, *tables)


def test_a_municipality_is_no_county_in_the_years_in_which_it_is_empty(worked_example, tmp_path):
    """The codes are flat. Somebody moves from 10 to 11 in 2013, long after 1 lost its only resident."""
    warehouse, years = tmp_path / "warehouse.duckdb", [2010, 2011, 2012, 2013]
    with duckdb.connect(warehouse) as database:
        database.execute("create schema raw")
        for table in TABLES.values():
            columns = (f'"{c.name}" {"bigint" if c.kind == "id" else c.sql_type}' for c in table.columns)
            database.execute(f"create table raw.{table.name} ({', '.join(columns)})")
        database.execute("""
            insert into raw.regions (region) values ('1'), ('10'), ('11');
            insert into raw.population (person_id, year, municipality, sex, birth_year)
            select *, 1, 1980 from (values
                (1, 2010, '1'), (2, 2010, '10'), (2, 2011, '10'), (2, 2012, '10'), (2, 2013, '11')
            )
        """)
    variables = variables_of(worked_example)
    variables["covered"] |= {"population": years, "national": years, "regional_population": []}
    built = []
    for kept, stretch in (([], [2010, 2013]), (years[:3], [2013, 2013])):
        variables["plans"] = {name: {"kept": kept, "stretches": [stretch]} for name in variables["plans"]}
        build(warehouse, variables, "--select", "+regional_cells")
        built.append(rows(warehouse, "regional_cells"))
    assert built[0] == built[1]
    with duckdb.connect(warehouse, read_only=True) as database:
        moves = database.sql("select sum(in_same_county), sum(in_other_county) from regional_cells")
        assert moves.fetchone() == (0, 1)
