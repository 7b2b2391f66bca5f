import pandas as pd
import pytest
from pytest import approx

import folkbok
from tests.helpers import failed_expectations
from tests.methods.projection.countries import made_up
from tests.publish.report.made_up import page, publication, text

TABLES, REGIONS = made_up(per_cell=100)
SETTINGS = {"projection": {"age_groups": ["0-5", "6-7", "8+"]}}
CLASSES = pd.DataFrame({"age": [0, 3, 6], "last_age": [2, 5, None], "count": [100, 200, 2000]})
OTHERS = pd.concat(
    [
        *(CLASSES.assign(source="SCB", region=code, year=2019) for code in ("0101", "0102", "0201")),
        pd.DataFrame({"source": "=Consultant", "region": "0101", "year": [2010, 2016, 2018], "count": 2500}),
        pd.DataFrame({"source": "Old", "region": "0101", "year": [2010], "count": 2500}),
    ]
)


@pytest.fixture(scope="module")
def results():
    with pytest.warns(folkbok.DataWarning, match="Old has no region, year and age group in common"):
        return dict(folkbok.project(TABLES | {"regions": REGIONS, "regional_projection": OTHERS}, SETTINGS))


def test_only_what_another_projection_can_give_is_compared(results):
    table = results["projection_others"].set_index(["source", "region", "age_group", "year"])
    assert table["population"].to_dict() == {
        ("=Consultant", "0101", "all", 2016): 2500,
        ("=Consultant", "0101", "all", 2018): 2500,
        **{
            ("SCB", code, group, 2019): persons * (2 if code == "01" else 1)
            for code in ("01", "0101", "0102", "0201")  # county 02 lacks two municipalities
            for group, persons in (("0-5", 300), ("all", 2300))
        },
    }
    own = results["projection"].query("region == '0101' and year == 2019 and age <= 5")["population"].sum()
    assert table["difference"]["SCB", "0101", "0-5", 2019] == approx(300 - own)


def test_the_report_compares_each_in_its_last_year(results, tmp_path):
    markup = page(publication(results, REGIONS.assign(latitude=None, longitude=None)), tmp_path)
    read = text(markup.split('<template data-region="0101">')[1].split("</template>")[0])
    assert "Beside other projections, 2019" in read and "Beside other projections, 2018" in read
    assert "This projection =Consultant Difference All ages" in read


@pytest.mark.parametrize(("more", "difference", "failed"), [(0, 0, 0), (5, 0, 1), (9000, 9000, 1)])
def test_the_expectations_fire(results, more, difference, failed):
    totals = results["projection_totals"]
    table = totals.assign(
        source="A", age_group="all", population=totals["population"] + more, difference=difference
    )
    tables = {"projection_others": table, "projection_totals": totals}
    assert len(failed_expectations("projection_others", tables)) == failed
