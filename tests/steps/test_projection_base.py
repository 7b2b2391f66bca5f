"""What a reader gets back from the published projections of a country that is delivered as registers."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.confidentiality import (
    PROJECTED,
    added_migration,
    by_cell,
    differences_that_hit,
    overcovered,
    read_back,
    small_cells_found,
)
from dagster_project.publish.cell_secret import SECRET
from tests.stages import compute

BASE = 2017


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
    cases = {
        "registered": 'base = "registered"',
        "corrected": 'base = "corrected"',
        "by weights": 'base = "corrected"\n[overcoverage]\nmethod = "weights"',
    }
    names = [*PROJECTED, "registration_error"]
    return {
        name: compute(source, out, names, f"[projection]\n{years}\n{case}\n") for name, case in cases.items()
    }


@pytest.fixture(scope="module")
def registered(simulated):
    return by_cell(
        pd.read_parquet(simulated.source / f"population_{BASE}.parquet").assign(persons=1, year=BASE)
    )


@pytest.mark.parametrize("base", ["registered", "corrected"])
def test_at_most_half_of_the_small_cells_can_be_read_back(releases, registered, base):
    assert (registered < 5).sum() > 5000 and read_back(releases[base]).corr(registered) > 0.7
    by_rounding, at_best = small_cells_found(releases[base], registered)
    assert by_rounding < 0.3 and at_best < 0.5


def test_the_difference_between_the_two_bases_does_not_point_to_the_over_covered(releases):
    assert len(overcovered(releases["corrected"])) > 50
    assert max(differences_that_hit(releases["registered"], releases["corrected"])) <= 0.15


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
    added = added_migration(releases["registered"], releases["by weights"]).to_numpy()
    assert np.abs(added).max() < 0.03
    assert added[0] == approx(added[1], abs=0.005)
    # A larger correction adds migration in proportion, and with no step in the first year.
    errors = releases["corrected"]["registration_error"].set_index("year").loc[BASE]
    added = added_migration(releases["registered"], releases["corrected"]).to_numpy()
    assert np.abs(added).max() < 0.03 * errors["overcoverage"] / errors["scb_overcoverage"]
    assert added[0] - added[1] == approx(added[1] - added[2], abs=0.005)


@pytest.mark.parametrize(("case", "method"), [("corrected", "presence"), ("by weights", "weights")])
def test_a_corrected_base_is_the_published_corrected_population(releases, case, method):
    errors = releases[case]["registration_error"].set_index("year").loc[BASE]
    before, after = (
        releases[name]["projection_regions"].query("level == 'county'")["base_population"].sum()
        for name in ("registered", case)
    )
    assert errors["method"] == method
    assert after - before == approx(errors["corrected_population"] - errors["registered"], abs=1)


def test_the_secret_is_nowhere_else(releases, out):
    secret = (out / SECRET).read_bytes()
    assert [path.name for path in out.rglob("*") if path.is_file() and secret in path.read_bytes()] == [
        SECRET
    ]
