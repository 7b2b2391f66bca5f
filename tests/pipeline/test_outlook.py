"""`folkbok check` and `folkbok run` agree on what a partial delivery gives."""

import pandas as pd
import pytest

from dagster_project.defs.launch import materialize, run_check
from dagster_project.errors import FolkbokError
from dagster_project.pipeline import inputs
from dagster_project.pipeline.outlook import FITTED, assets_needed, outlook
from dagster_project.project import Project
from dagster_project.settings import Settings
from dagster_project.steps.projection import TITLE
from tests.helpers import manifest
from tests.stages import opened

CELLS = pd.MultiIndex.from_product(
    [["0114", "0180", "1280"], range(2017, 2020), [1, 2], range(101)], names=["region", "year", "sex", "age"]
).to_frame(index=False)
FLOWS = dict.fromkeys(["in_same_county", "out_same_county"], 0.0) | dict.fromkeys(
    ["in_other_county", "out_other_county", "immigration", "emigration"], 1.0
)
NATION = pd.MultiIndex.from_product([range(2017, 2021), [1, 2], range(101)], names=["year", "sex", "age"])
WHOLE = {
    "regions": pd.DataFrame({"region": ["0114", "0180", "1280"]}),
    "regional_population": CELLS.assign(count=100.0),
    "regional_births": CELLS[["region", "year"]].drop_duplicates().assign(count=200.0),
    "regional_deaths": CELLS.assign(count=100.0 * (CELLS["age"] == 100)),
    "regional_moves": CELLS.assign(**FLOWS),
    "national": NATION.to_frame(index=False).assign(
        population=300.0,
        births=lambda rows: rows.age.between(20, 39) * 15.0,
        deaths=lambda rows: 300.0 * (rows.age == 100),
        immigration=3.0,
        emigration=3.0,
    ),
}
SCENARIO = {"name": "late", "multipliers": [{"component": "births", "factor": 2, "regions": ["2584"]}]}
# What is done to a table, the projection's settings, and what comes of it.
CASES = {
    "whole": ("national", lambda rows: rows, {}, "made"),
    "net moves": ("regional_moves", lambda rows: rows.drop(columns=list(FLOWS)).assign(net=0), {}, "made"),
    "no deaths": ("regional_deaths", lambda rows: None, {}, "left out"),
    "half the moves": ("regional_moves", lambda rows: rows.drop(columns="emigration"), {}, "left out"),
    "a region less": ("regional_population", lambda rows: rows.query("region != '0114'"), {}, "refused"),
    "adults": ("regional_population", lambda rows: rows.query("age >= 18"), {}, "refused"),
    "a county's births": ("regional_births", lambda rows: rows.assign(region="01"), {}, "left out"),
    "corrected": ("national", lambda rows: rows, {"base": "corrected"}, "left out"),
    "back-test": (
        "regional_deaths",
        lambda rows: rows.query("year == 2019"),
        {"assumptions": "backtest"},
        "left out",
    ),
    "scenario": ("national", lambda rows: rows, {"scenarios": [SCENARIO]}, "refused"),
}


def outcome(work):
    try:
        return work()
    except FolkbokError as error:
        return "refused", str(error)


@pytest.mark.parametrize("case", CASES)
def test_they_agree_on_the_projection(tmp_path, monkeypatch, case):
    monkeypatch.setattr(inputs, "validate", lambda *_: [])  # both commands run the same suites
    changed, change, settings, expected = CASES[case]
    project = Project(tmp_path / "in", tmp_path / "out", Settings(projection=settings))
    project.source.mkdir()
    for name, rows in (WHOLE | {changed: change(WHOLE[changed])}).items():
        if rows is not None:
            rows.to_parquet(project.source / f"{name}.parquet", index=False)

    def run():
        reason = materialize(workspace, ["projection_totals", "projection_scenarios"])[
            "projection_totals"
        ].unavailable
        return ("left out", reason) if reason else ("made", None)

    def check():
        found = outlook(workspace)
        return (
            ("made", None)
            if TITLE in found.certain
            else ("left out", *(g.reason for g in found.gaps if g.what == TITLE))
        )

    with opened(project) as workspace:
        ran = outcome(run)
        assert outcome(check) == ran
    assert ran[0] == expected


@pytest.mark.parametrize("run", ["worked_example", "simulated"])
def test_they_agree_on_the_registers(request, tmp_path, run):
    done = request.getfixturevalue(run)
    with opened(Project(done.source, tmp_path / "out")) as workspace:
        run_check(workspace)
        materialize(workspace, assets_needed(workspace))
        found = outlook(workspace)
    assert set(found.fitted) == set(FITTED) and len(found.certain) > 10
    for gap in manifest(done)["unavailable"]:
        promised = set(found.certain.get(gap["what"], []))
        assert not promised.intersection(gap["years"] or promised), gap
