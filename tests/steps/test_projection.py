"""The projection in whole runs: from aggregates, from registers, and from neither."""

import shutil

import pandas as pd
import pytest
from pytest import approx

from dagster_project.methods.projection.run import Results
from dagster_project.schema.results import result_tables
from tests.helpers import manifest, published
from tests.methods.projection.countries import assert_adds_up
from tests.stages import compute

SUMMED = ["projection", "projection_national", "projection_regions", "projection_base"]
ROUNDING = 0.001 * 50  # for each cell in the largest sum: a county and its 49 municipalities


def before_disclosure(project, *names):
    return {name: pd.read_parquet(project.result(name)) for name in names}


@pytest.fixture(scope="module")
def from_registers(simulated, tmp_path_factory):
    """The simulated country without its regional tables, and with a corrected base."""
    source, out = tmp_path_factory.mktemp("registers"), tmp_path_factory.mktemp("out")
    for table in ("population", "events", "stativ", "iot", "national", "regions"):
        for path in simulated.source.glob(f"{table}*.parquet"):
            shutil.copy(path, source)
    names = [*SUMMED, "projection_history", "projection_correction", "overcoverage", "undercoverage"]
    tables = compute(
        source, out, names, '[projection]\nbase = "corrected"\nbase_year = 2017\nend_year = 2020\n'
    )
    return {name: table.sort_values(list(result_tables()[name].key)) for name, table in tables.items()}


def test_a_simulated_country_is_projected_to_the_end_year(simulated):
    assert_adds_up(Results(before_disclosure(simulated, *SUMMED)), ROUNDING)
    totals = published(simulated, "projection_totals")
    assert sorted(set(totals["year"])) == list(range(2020, 2026))
    assert not [text for text in manifest(simulated)["warnings"] if text.startswith("Projection")]


def test_registers_without_a_national_table_say_so(worked_example):
    assert not (worked_example.out / "tables" / "projection_totals.csv").exists()
    gaps = {gap["what"]: gap["reason"] for gap in manifest(worked_example)["unavailable"]}
    assert gaps["Regional projection"] == "national is not delivered"


def test_tables_derived_from_registers_are_those_that_the_simulator_counted(simulated, from_registers):
    counted, derived = (
        tables["projection_history"].query("year <= 2017").set_index(["region", "year"])
        for tables in (before_disclosure(simulated, "projection_history"), from_registers)
    )
    for name in ("population", "in_same_county", "in_other_county", "out_same_county", "out_other_county"):
        assert derived[name].equals(counted[name])
    # Someone who is born and dies within a year is in neither year's population.
    for name in ("births", "deaths", "immigration", "emigration"):
        assert (derived[name] - counted[name]).abs().sum() < 0.02 * counted[name].sum()


def test_a_corrected_base_is_less_over_coverage_and_plus_under_coverage(from_registers):
    assert_adds_up(Results(from_registers), ROUNDING)
    base = from_registers["projection_correction"].query("year == 2017 and region.str.len() == 4")
    over = from_registers["overcoverage"].query("chosen").set_index("year")["overcovered"][2017]
    under = from_registers["undercoverage"].set_index(["year", "component"])["estimate"][2017, "total"]
    assert over > 0 and under > 0
    assert base["difference"].sum() == approx(under - over)
