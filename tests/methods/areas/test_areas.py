import pandas as pd
import pytest

import folkbok
from tests.helpers import failed_expectations
from tests.methods.areas.towns import in_classes, split
from tests.methods.projection.countries import made_up


@pytest.fixture(scope="module")
def country():
    tables, regions = made_up(top_age=20)
    return tables | {"regions": regions}


@pytest.mark.parametrize(("firsts", "by_sex"), [(None, False), ([0, 3, 10], True)])
def test_areas_add_up_to_their_municipality_in_every_cell(country, firsts, by_sex):
    rows = in_classes(split(country["regional_population"]), firsts, by_sex)
    found = folkbok.project(country | {"area_population": rows})
    areas, whole = found["projection_areas"], found["projection"].query("region.str.len() == 4")
    summed, wanted = (
        in_classes(table, firsts, by_sex, ["region"], "population")["population"] for table in (areas, whole)
    )
    pd.testing.assert_series_equal(summed, wanted)
    assert areas["sex"].notna().all() == by_sex and areas["age"].isna().all() == (firsts is None)

    tables = {"projection": whole, "projection_given": whole[:0], "projection_areas": areas}
    assert not failed_expectations("projection_areas", tables)
    areas.loc[0, "population"] += 1
    assert failed_expectations("projection_areas", tables)
