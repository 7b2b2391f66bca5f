"""Registers that cannot be those of the country in the settings."""

import numpy as np
import pandas as pd
import pytest

from dagster_project.intake.reading.doubts import YEARLY_INCOMES
from dagster_project.settings import Settings
from tests.helpers import failed_expectations

NATIVES, KRONOR = "the natives are born in the country", "incomes are in Swedish kronor"
CITIZENS = "the citizens are the country's own"


@pytest.fixture(scope="module")
def delivered(simulated):
    def two_years(name):
        return pd.concat(
            pd.read_parquet(simulated.source / f"{name}_{year}.parquet") for year in (2008, 2009)
        )

    return {name: two_years(name) for name in ("population", "iot")}


def failed(name, rows, code="SE", **population):
    settings = Settings(country={"code": code}, population=population)
    return failed_expectations(f"raw.{name}", {f"raw.{name}": rows}, settings)


def test_natives_of_another_country_are_refused_if_only_in_one_year(delivered):
    rows = delivered["population"].astype({"birth_country": str})
    finnish = rows["birth_country"].replace({"SE": "FI", "FI": "SE"})
    assert failed("population", rows) == []
    assert failed("population", rows.assign(birth_country=finnish)) == [NATIVES]
    mixed = np.where(rows["year"] == 2009, finnish, rows["birth_country"])
    assert failed("population", rows.assign(birth_country=mixed)) == [NATIVES]


def test_an_extract_of_the_foreign_born_must_be_declared(delivered):
    rows = delivered["population"].query("birth_country != 'SE'")
    assert failed("population", rows) == [NATIVES]
    assert failed("population", rows, foreign_born_only=True) == []


def test_a_wrong_or_forgotten_code_is_refused(delivered):
    swedish = delivered["population"].astype({"birth_country": str, "citizenship": str})
    born = swedish["birth_country"].replace({"SE": "NO", "NO": "SE"})
    rows = swedish.assign(
        birth_country=born, citizenship=born.mask(swedish["citizenship"] == "swedish", "NO")
    )
    assert failed("population", rows, "NO") == []
    assert failed("population", rows) == failed("population", swedish, "NO") == [NATIVES, CITIZENS]
    assert failed("population", rows.assign(birth_country=None).astype({"birth_country": "string"})) == [
        CITIZENS
    ]

    immigrants = rows.query("birth_country != 'NO'")
    assert failed("population", immigrants, "NO", foreign_born_only=True) == []
    assert failed("population", immigrants, foreign_born_only=True) == [CITIZENS]
    assert failed("iot", delivered["iot"], "NO") == ["the country is Sweden"]


@pytest.mark.parametrize(("factor", "wanted"), [(1 / 9, [KRONOR]), (0.5, []), (2, []), (100, [KRONOR])])
def test_incomes_in_another_currency_are_refused(delivered, factor, wanted):
    rows = delivered["iot"].assign(**{name: delivered["iot"][name] * factor for name in YEARLY_INCOMES})
    assert failed("iot", rows) == wanted
    assert failed("iot", rows, oldest=19) == []
