"""A delivery that has lost a county, as its user meets it."""

import shutil

import pandas as pd

from tests.helpers import folkbok
from tests.stages import compute


def test_a_lost_county_is_refused_until_declared_and_then_gives_no_estimate(simulated, tmp_path):
    source = tmp_path / "input"
    source.mkdir()
    for path in simulated.source.glob("*_201[3-6].parquet"):
        if path.name.startswith(("population", "events", "stativ", "iot")):
            shutil.copy(path, source)
    population = pd.read_parquet(source / "population_2015.parquet")
    lost = population.loc[population["municipality"].astype(str).str.startswith("07"), "person_id"]
    for path in (source / "stativ_2015.parquet", source / "iot_2015.parquet"):
        rows = pd.read_parquet(path)
        rows[~rows["person_id"].isin(lost)].to_parquet(path)

    result = folkbok("check", source)
    assert result.exit_code == 1
    for register in ("stativ", "iot"):
        assert f"{register} lacks many persons: county 07 (Kronobergs län) in 2015." in result.output
        assert f"{register} = [2015]" in result.output

    declared = "[input.incomplete]\nstativ = [2015]\niot = [2015]"
    tables = compute(source, tmp_path / "out", ["holes", "linkage"], declared)
    assert tables["holes"].empty
    assert set(tables["linkage"].query("linked.isna()")["year"]) == {2015}
