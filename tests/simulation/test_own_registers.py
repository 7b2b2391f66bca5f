"""The simulated country without Swedish registers."""

import duckdb
import pytest

from dagster_project.settings import load_settings
from dagster_project.simulation import COUNTRIES, simulate
from dagster_project.sweden.tables import SWEDISH_TABLES


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    simulate(folder, 10_000, (2014, 2017), country=COUNTRIES["own_registers"])
    return folder


def test_it_declares_every_kind_and_holds_nothing_swedish(folder):
    settings = load_settings(folder / "folkbok.toml")
    assert len({sign.kind for sign in settings.signs.values()}) == 6
    tables = {path.stem.rpartition("_")[0] for path in folder.glob("*_2017.parquet")}
    assert tables == {"population", "events", *settings.signs}
    assert not tables & SWEDISH_TABLES.keys()
    people = duckdb.sql(f"from '{folder}/population_2017.parquet'").df()
    assert people["birth_country"].mode()[0] == people["citizenship"].mode()[0] == settings.country.code
    assert "SE" in set(people["birth_country"]) & set(people["citizenship"])


@pytest.mark.parametrize("table", ["payroll", "enrolments", "gp_visits", "returned_post"])
def test_a_sign_tells_of_absence_but_never_for_certain(folder, table):
    (_, residents), (_, absent) = duckdb.sql(f"""
        select absent.year is not null, avg((person_id in (select person_id from '{folder}/{table}_2017.parquet'))::int)
        from '{folder}/population_2017.parquet'
        left join '{folder}/truth/absent.parquet' as absent using (person_id, year)
        group by 1 order by 1
    """).fetchall()
    rare, common = (residents, absent) if table == "returned_post" else (absent, residents)
    assert 0 < rare < 0.7 * common < 0.7 * 0.9


def test_a_swedish_simulation_replaces_it_whole(tmp_path):
    simulate(tmp_path, 200, (2016, 2016), country=COUNTRIES["own_registers"])
    simulate(tmp_path, 200, (2016, 2016))
    assert not [*tmp_path.glob("payroll*"), *tmp_path.glob("*.toml")]
