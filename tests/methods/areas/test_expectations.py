import json

import pytest

from dagster_project.methods.projection.thousandths import in_thousandths
from dagster_project.schema.results import result_tables
from tests.helpers import failed_expectations
from tests.methods.areas.towns import BASE, as_read, in_classes, projected, steady, town, unchanged


@pytest.fixture(scope="module")
def tables():
    rows = in_classes(town(dict.fromkeys("abcdef", steady())), [0, 18, 65])
    listed = {"area": list("abc"), "groups": json.dumps({"side": "N"})}
    plan = {"area": ["a"], "year": BASE + 1, "completed": 10}
    made = projected(rows, areas=listed, area_dwellings=plan).tables
    found = {
        name: table.typed(made[name][list(table.columns)])
        for name, table in result_tables().items()
        if name in made
    }
    found |= {name: in_thousandths(found[name]) for name in ("projection_areas", "projection_scenario_areas")}
    none = found["projection_scenario_areas"][:0]
    return found | {
        "raw.regional_projection": as_read("regional_projection", unchanged(rows)),
        **dict.fromkeys(("projection_unrounded", "projection_scenario_cells"), none),
    }


@pytest.mark.parametrize(
    ("name", "column", "change"),
    [
        ("projection_areas", "population", 1),
        ("projection_given", "population", 1),
        ("projection_area_totals", "lower_80", 1e4),
        ("projection_area_age_groups", "population", 1e4),
        ("projection_area_groups", "population", 1),
        ("projection_scenario_areas", "population", 1),
        ("projection_area_base", "population", 1),
        ("projection_municipal_base", "population", 1),
        ("projection_area_comparison", "total_error", "method == 'in_use'"),
        ("projection_area_coverage", "coverage_95", -0.5),
    ],
)
def test_each_suite_passes_and_can_fail(tables, name, column, change):
    rows = tables[name]
    assert not failed_expectations(name, tables)
    broken = rows.assign(
        **{column: rows[column] + (rows.eval(change) if isinstance(change, str) else change)}
    )
    assert failed_expectations(name, tables | {name: broken})
