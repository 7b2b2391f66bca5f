"""SCB's noise from 2025 is allowed for, and real faults still show through it."""

import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from dagster_project.methods.projection.observed.aggregates import REGIONAL_TABLES
from dagster_project.schema.inputs import MOVES
from dagster_project.sweden.geography import sweden_regions
from tests.helpers import SHARED, needs_shared
from tests.methods.projection.countries import country_of, made_up

UNEXPLAINED = "do not explain the change"


def with_noise(tables, last_year, noisy=True):
    """The tables moved so that they end in `last_year`, with noise of variance 2 in that year."""
    random, shift = np.random.default_rng(1), last_year - tables["regional_population"]["year"].max()
    moved = {name: table.assign(year=table["year"] + shift) for name, table in tables.items()}
    for table in (moved[name] for name in REGIONAL_TABLES if noisy):
        for column in [name for name in ("count", *MOVES) if name in table]:
            reach = np.where(table["year"] == last_year, table[column].clip(upper=2), 0).astype(int)
            table[column] = table[column] + random.integers(-reach, reach + 1)
    return moved


@pytest.fixture(scope="module")
def small():
    tables, regions = made_up({"0114": "01", "0115": "01", "0305": "03", "0319": "03"})
    return tables, regions.drop(columns="name").merge(sweden_regions()[["region", "name"]])


def test_noise_is_named_and_draws_no_other_warning(small):
    (warning,) = country_of(with_noise(small[0], 2025), small[1]).warnings
    assert str(warning).startswith("SCB adds random noise") and "exactly in 2025" in warning


def test_nothing_is_allowed_before_2025_or_abroad_and_exact_counts_are_not_called_noisy(small):
    tables, regions = small
    for year, named in ((2024, regions), (2025, regions.assign(name="Halden"))):
        warnings = " ".join(map(str, country_of(with_noise(tables, year), named).warnings))
        assert UNEXPLAINED in warnings and "noise" not in warnings
    assert not country_of(with_noise(tables, 2025, noisy=False), regions).warnings


@needs_shared
def test_in_sweden_only_a_real_fault_is_named():
    folder = SHARED / "sweden-2019"
    tables = {name: pd.read_parquet(folder / f"{name}.parquet") for name in (*REGIONAL_TABLES, "national")}
    regions = pd.read_csv(folder / "regions.csv", dtype={"region": str}, encoding="utf-8")
    noisy = with_noise(tables, 2025)
    assert len(country_of(noisy, regions).warnings) == 1
    noisy["regional_deaths"] = noisy["regional_deaths"].query("region != '0580' or year < 2025")
    with pytest.raises(RefusedError, match="no deaths for 0580 in 2025,"):
        country_of(noisy, regions)
