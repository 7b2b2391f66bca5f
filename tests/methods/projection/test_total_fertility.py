import pandas as pd
import pytest

from dagster_project.methods.projection.arrays import WOMEN, ratio
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.methods.projection.total_fertility import births_at_tfr_one, fertility_pattern
from dagster_project.settings.projection import AutoSettings
from tests.helpers import SHARED, needs_shared
from tests.methods.projection.countries import country_of


@needs_shared
def test_the_rate_from_births_alone_is_near_the_sum_of_the_rates_by_age():
    folder = SHARED / "linkoping-2019"
    tables = {name: pd.read_csv(folder / f"{name}.csv", dtype={"region": str}) for name in REGIONAL_TABLES}
    tables["national"] = pd.read_parquet(SHARED / "sweden-2019/national.parquet")
    country = country_of(tables, pd.DataFrame({"region": ["0580"]}), regions=["0580"], end_year=2020)
    history = country.municipalities
    pattern = fertility_pattern(history, country.nation, AutoSettings())
    for year, cohort, mothers in zip(history.years, history.cohort, history.mothers, strict=True):
        end = country.population[year]
        found = mothers.sum(-1) / births_at_tfr_one(pattern, country.nation, year, cohort, end)
        by_age = ratio(mothers, (cohort + end)[:, WOMEN] / 2).sum(-1)
        assert found[0] == pytest.approx(by_age[0], abs=0.03)
