"""A user's assumptions table, and a scenario's national table."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from dagster_project.errors import RefusedError, UsageError
from dagster_project.methods.projection.accuracy.backtest import candidates
from dagster_project.settings import Settings
from dagster_project.settings.projection import AssumptionSet
from dagster_project.steps.projection_files import SCB_2020, read_assumptions, read_scenario_files
from dagster_project.steps.projection_scenarios import project_scenarios
from tests.methods.projection.countries import country_of, made_up, projected

TABLES, REGIONS = made_up()
GEOGRAPHY = country_of(TABLES, REGIONS).geography
CHOSEN = projected(
    TABLES,
    REGIONS.assign(name="Växjö"),
    assumptions="backtest",
    backtest={"windows": [2]},
    mortality_factors={"0102": 0.9},
).tables
TABLE = CHOSEN["projection_assumptions"]


def read(folder, table, **how):
    path = folder / "mine.csv"
    table.to_csv(path, index=False, **how)
    return read_assumptions(GEOGRAPHY, Settings(projection={"assumptions": path}))


def test_published_assumptions_give_the_same_projection_again(tmp_path):
    extras = {"assumptions": read(tmp_path, TABLE)}
    again = projected(TABLES, REGIONS, assumptions=tmp_path / "mine.csv", extras=extras).tables
    assert_frame_equal(again["projection"], CHOSEN["projection"])


@pytest.mark.parametrize(
    ("table", "how"),
    [
        (TABLE, {"encoding": "utf-8-sig"}),
        (TABLE, {"encoding": "cp1252", "sep": ";", "decimal": ",", "lineterminator": "\r\n"}),
        (TABLE, {"encoding": "utf-16", "sep": "\t", "na_rep": "NA"}),
        (TABLE.astype({"region": int}), {}),
        (TABLE.astype({"region": float, "in_same_county_years": float}), {}),
        (TABLE.rename(columns=str.upper).assign(IN_METHOD=lambda table: table["IN_METHOD"].str.lower()), {}),
    ],
)
def test_however_it_was_saved_it_reads_alike(tmp_path, table, how):
    assert read(tmp_path, table, **how) == read(tmp_path, TABLE)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.drop(columns="in_method"), "there is no column in_method"),
        (TABLE.assign(in_method="ARI"), "column in_method is 'ARI' for region 01"),
        (TABLE.assign(fertility_years=0), "column fertility_years is '0' for region 01"),
        (TABLE.assign(out_same_county_years=None), "column out_same_county_years is empty for region 0101"),
        (TABLE[1:], "column region has no row for 01"),
        (TABLE.replace({"region": {"0102": "0101"}}), "column region has 0101 twice"),
    ],
)
def test_a_wrong_table_is_refused_with_file_column_and_cause(tmp_path, table, message):
    with pytest.raises(RefusedError, match=f"mine.csv: {message}"):
        read(tmp_path, table)


def test_scbs_choices_do_not_fit_another_country():
    with pytest.raises(UsageError, match="Sweden's regions"):
        read_assumptions(GEOGRAPHY, Settings(projection={"assumptions": "scb2020"}))


def test_a_scenarios_national_table_is_read_as_a_delivered_one(tmp_path):
    TABLES["national"].to_csv(tmp_path / "high.csv", sep=";", index=False)
    scenario = {"name": "high", "national": tmp_path / "high.csv"}
    files, warnings = read_scenario_files(
        project_scenarios.own_settings(Settings(projection={"scenarios": [scenario]}))
    )
    table = files["high"]["national"]
    assert_frame_equal(
        table.sort_values(["year", "sex", "age"], ignore_index=True), TABLES["national"], check_dtype=False
    )
    assert warnings == []


def test_backtest_tries_every_choice_of_scbs_unless_the_candidates_are_changed():
    def tried(**backtest):
        settings = Settings(projection={"assumptions": "backtest", "backtest": backtest})
        given = read_assumptions(GEOGRAPHY, settings)
        return candidates(settings.projection, given.sets.values() if given else ())

    chosen = pd.read_csv(SCB_2020, dtype=str, encoding="utf-8").drop(columns=["region", "name"])
    assert {AssumptionSet(**row.dropna()) for _, row in chosen.iterrows()} <= set(tried())
    assert len(tried(windows=[3])) == 5 < len(tried(windows=[3], scb_choices=True))
