"""What a reader gets back from the published projections of a country that is delivered as registers."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dagster_project.publish.cell_secret import SECRET
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from tests.stages import compute

BASE, CELL = 2017, ["region", "sex", "age"]
TABLES = ["projection", "projection_national", "projection_history", "overcoverage_cells", "undercoverage"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    (folder / SECRET).write_text("the same in every run of these tests", encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def releases(simulated, out, tmp_path_factory):
    source = tmp_path_factory.mktemp("registers")
    for table in ("population", "events", "stativ", "iot", "higher_education", "national", "regions"):
        for path in simulated.source.glob(f"{table}*.parquet"):
            shutil.copy(path, source)
    years = f"base_year = {BASE}\nend_year = {BASE + 3}\nbacktest.base_years = 1"
    return {
        base: compute(source, out, TABLES, f'[projection]\nbase = "{base}"\n{years}\n')
        for base in ("registered", "corrected")
    }


@pytest.fixture(scope="module")
def registered(simulated):
    return by_cell(pd.read_parquet(simulated.source / f"population_{BASE}.parquet").assign(persons=1))


def by_cell(rows):
    rows = rows.assign(region=rows["municipality"].astype(str), age=BASE - rows["birth_year"].astype(int))
    return rows.query("age < 99").astype({"sex": int}).groupby(CELL)["persons"].sum()


def read_back(release):
    """The base, as the first projected year less its components."""
    first = release["projection"].query(f"year == {BASE + 1} and 0 < age < 100 and region.str.len() == 4")
    gains = first[[*ARRIVALS, "adjustment"]].sum(axis=1) - first[["deaths", *DEPARTURES]].sum(axis=1)
    return first.assign(base=first["population"] - gains, age=first["age"] - 1).set_index(CELL)["base"]


def overcovered(release):
    rows = release["overcoverage_cells"].query(f"year == {BASE} and method == 'weights'")
    return by_cell(rows.rename(columns={"overcovered": "persons"}))


@pytest.mark.parametrize("base", ["registered", "corrected"])
def test_at_most_half_of_the_small_cells_can_be_read_back(releases, registered, base):
    found = read_back(releases[base]).reindex(registered.index)
    small = registered < 5
    assert small.sum() > 5000 and found.corr(registered) > 0.7
    assert (found.round() == registered)[small].mean() < 0.3
    # Nor by a reader who knows which count lies most often behind each value, and sees which cells hold anybody.
    seen = small & (found > 0.2)
    best = pd.crosstab((4 * found[seen]).round(), registered[seen]).max(axis=1).sum()
    assert best / small.sum() < 0.5


def test_the_difference_between_the_two_bases_does_not_point_to_the_over_covered(releases):
    gone = overcovered(releases["corrected"])
    before, after = (read_back(releases[base]) for base in ("registered", "corrected"))
    assert len(gone) > 50
    for difference in (before - after, 1 - after / before.where(before > 0.5)):
        assert difference.nlargest(len(gone)).index.isin(gone.index).mean() <= 0.15


def test_the_correction_does_not_give_a_municipalitys_small_count(releases):
    gone = overcovered(releases["corrected"]).groupby("region").sum()
    small = gone[gone < 5]
    before, after = (read_back(releases[base]) for base in ("registered", "corrected"))
    # Those with a few over-covered are corrected just like those with none.
    shares = (1 - after / before.where(before > 0.5)).unstack("region")
    none = shares.columns.difference(gone.index)
    gaps = (shares[small.index].mean(axis=1) - shares[none].mean(axis=1)).dropna()
    assert len(small) > 20 and abs(gaps.mean()) < 0.05 * gone.sum() / before.sum()


def test_the_correction_adds_next_to_no_migration_and_no_more_in_the_first_year(releases):
    before, after = (
        releases[base]["projection_national"].groupby("year")[["immigration", "emigration"]].sum()
        for base in ("registered", "corrected")
    )
    added = (after / before - 1).to_numpy()
    assert np.abs(added).max() < 0.03
    assert added[0] == approx(added[1], abs=0.005)


def test_the_secret_is_nowhere_else(releases, out):
    secret = (out / SECRET).read_bytes()
    assert [path.name for path in out.rglob("*") if path.is_file() and secret in path.read_bytes()] == [
        SECRET
    ]
