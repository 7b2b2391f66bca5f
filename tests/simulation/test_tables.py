"""The files are what the input tables declare, and agree with each other."""

from dataclasses import replace

import pyarrow.parquet as pq
import pytest

from dagster_project.schema.inputs import TABLES
from tests.simulation.conftest import YEARS, files_of


def as_simulated(table):
    """The aggregates are by single years of age, with gross moves."""
    columns = tuple(c for c in table.columns if not (c.optional and table.group == "aggregate"))
    return replace(table, columns=columns, key=tuple(name for name in table.key if not table[name].optional))


# A planner's own tables come only with `--areas`, or not at all.
_OF_PLANNERS = ("area", "regional_dwellings", "regional_households", "regional_projection")
SIMULATED = [
    as_simulated(t) for t in TABLES.values() if t.group != "survey" and not t.name.startswith(_OF_PLANNERS)
]
every_table = pytest.mark.parametrize("table", SIMULATED, ids=lambda table: table.name)


@every_table
def test_columns_and_values_are_as_declared(table, database, value):
    rows = database.table(table.name)
    declared = [(c.name, "BIGINT" if c.kind == "id" else c.sql_type) for c in table.columns]
    assert list(zip(rows.columns, map(str, rows.types), strict=True)) == declared
    faults = ["false"]
    for column in table.columns:
        faults += [f'"{column.name}" is null'] * column.required
        faults += [f'"{column.name}" not in {column.codes}'] * bool(column.codes)
        faults += [f'"{column.name}" < {column.minimum}'] * (column.minimum is not None)
        faults += [f'"{column.name}" > {column.maximum}'] * (column.maximum is not None)
        faults += [f'"{column.name}" not in (select region from regions)'] * (column.kind == "region")
    assert value(f'select count(*) from "{table.name}" where {" or ".join(faults)}') == 0
    assert value(f'select count(*) from "{table.name}"') > 0


@every_table
def test_rows_repeat_only_where_they_may(table, value):
    key = ", ".join(f'"{name}"' for name in table.key or table.names)
    repeated = value(f'select count(*) - count(distinct ({key})) from "{table.name}"')
    assert (repeated > 0) == table.keeps_duplicates


def test_a_register_has_a_file_a_year_with_that_year_alone(folder, database):
    for table in (table for table in SIMULATED if table.group == "register"):
        files = files_of(folder, table.name)
        found = [database.sql(f"select distinct {table.year_sql} from '{path}'").fetchall() for path in files]
        assert found == [[(year,)] for year in range(YEARS[0], YEARS[1] + 1)], table.name


def test_text_reads_back_as_plain_text(folder):
    assert pq.read_schema(folder / "population_2012.parquet").field("municipality").type == "string"


def test_ids_say_nothing_about_a_person(value):
    assert abs(value("select corr(person_id, birth_year) from population")) < 0.02
    assert abs(value("select corr(person_id, immigration_year) from population")) < 0.04


CONTRADICTIONS = {
    "a person changes sex, birth year or birth country": """
        from population select person_id group by 1
        having count(distinct (sex, birth_year, birth_country)) > 1""",
    "a family is not named after its eldest member": """
        from population m left join population e on (m.family_id, m.year) = (e.person_id, e.year)
        where e.family_id is distinct from m.family_id or e.birth_year > m.birth_year
            or e.dwelling_id is distinct from m.dwelling_id""",
    "a dwelling is in two places": """
        from population select dwelling_id where dwelling_id is not null group by 1
        having count(distinct (municipality, property_id)) > 1""",
    "a dwelling is missing from its register": """
        from population anti join apartment using (dwelling_id, year) where dwelling_id is not null""",
    "someone with a dwelling has no household": """
        from population left join household using (person_id, year)
        where (dwelling_id is null) <> (household_id is null)""",
    "a couple household has not two partners": """
        from household select household_id, year where household_type = 'couple' group by all
        having count(*) filter (position = 'partner') <> 2""",
    "a dwelling changes without a move": """
        from population a join population b on (a.person_id, a.year + 1) = (b.person_id, b.year)
        anti join (from events where event = 'domestic_move') e
            on (e.person_id, year(e.date)) = (b.person_id, b.year)
        where a.dwelling_id is distinct from b.dwelling_id""",
    "an event is reported before it happens": "from events where reported_date < date",
    "a mother is a man, or too young or old": """
        from events e join population m on (e.mother_id, year(e.date)) = (m.person_id, m.year)
        where m.sex = 1 or m.year - m.birth_year not between 15 and 49""",
    "an impulse's text disagrees with its flag": """
        from impulses select action group by 1 having count(distinct address_changed) > 1""",
    "an absentee is not registered": "from truth_absent anti join population using (person_id, year)",
    "an unregistered resident is registered": "from truth_unregistered natural join population",
    "an absentee lives at a wrong address": "from truth_absent natural join truth_wrong_address",
    "the regional population is not the register's": """
        from (select municipality as region, year, sex, least(year - birth_year, 100) as age, count(*) as n
              from population group by all)
        full join regional_population using (region, year, sex, age) where n is distinct from count""",
    "a region's cohort does not balance": f"""
        from (
            select region, year + 1 as year, sex, least(age + 1, 100) as age, count from regional_population
            union all select region, year, sex, age, -count from regional_population
            union all select region, year, sex, age, -count from regional_deaths
            union all select region, year, sex, age, in_same_county + in_other_county + immigration
                - out_same_county - out_other_county - emigration from regional_moves
            union all select region, year, 0, 0, count from regional_births
        )
        select region, year, if(age = 0, 0, sex), age where year between {YEARS[0] + 1} and {YEARS[1]}
        group by all having sum(count) <> 0""",
    "domestic moves do not net to zero": """
        from regional_moves select year, sex, age, left(region, 2) group by all
        having sum(in_same_county) <> sum(out_same_county)""",
    "the regions do not sum to the nation": f"""
        from (select year, sex, age, sum(count) as n from regional_population group by all)
        full join national using (year, sex, age)
        where year <= {YEARS[1]} and coalesce(n, 0) <> population""",
    "a national cohort does not balance": f"""
        from (
            select year + 1 as year, sex, least(age + 1, 100) as age, population as n from national
            union all select year, sex, 0, births from national
            union all select year, sex, age, immigration - emigration - deaths - population from national
        )
        select year, sex, age where year between {YEARS[0] + 1} and {YEARS[1] + 51}
        group by all having abs(sum(n)) > 1e-6""",
}


@pytest.mark.parametrize("fault", CONTRADICTIONS)
def test_it_never_happens_that(fault, value):
    assert value(f"select count(*) from ({CONTRADICTIONS[fault]})") == 0


def test_the_nation_is_projected_for_51_years(value):
    assert value("select max(year) from national") == YEARS[1] + 51
