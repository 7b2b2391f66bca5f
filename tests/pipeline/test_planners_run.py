"""A planner's day: a first run, a changed scenario, and then areas, households and needs."""

from types import SimpleNamespace

import dagster as dg
import pandas as pd
import pytest

import folkbok
from dagster_project.defs.instance import open_instance
from dagster_project.defs.metadata import name_of
from dagster_project.project import Project
from tests.methods.areas.towns import in_classes, split
from tests.methods.projection.countries import made_up

ROUNDED = {"projection", "projection_areas", "projection_scenario_areas", "projection_age_groups"}


def settings(factor, **more):
    scenario = {"name": "few", "multipliers": [{"component": "births", "factor": factor}]}
    return {"projection": {"scenarios": [scenario], "end_year": 2019, **more}, "disclosure": {"minimum": 0}}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder, (frames, regions) = tmp_path_factory.mktemp("planner"), made_up(top_age=70)
    project = Project(folder / "input", folder / "out")
    project.source.mkdir()

    def run(chosen, **delivered):
        for name, frame in delivered.items():
            frame.to_parquet(project.source / f"{name}.parquet")
        release = folkbok.run(project.source, project.out, chosen)
        with open_instance(project) as instance:
            (last,) = instance.get_run_records(limit=1)
            events = instance.all_logs(last.dagster_run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        return SimpleNamespace(
            release=release,
            built={name_of(each.dagster_event.asset_key) for each in events},
            exact=folkbok.project({f.stem: pd.read_parquet(f) for f in project.source.iterdir()}, chosen),
        )

    population = frames["regional_population"]
    return SimpleNamespace(
        first=run(settings(0.9), **frames, regions=regions),
        changed=run(settings(0.5)),
        further=run(
            settings(0.5, needs=[{"name": "school", "ages": "3-9"}]),
            area_population=in_classes(split(population), [0, 3, 10], True),
            regional_households=(population.groupby(["region", "year"])["count"].sum() // 2).reset_index(),
        ),
    )


pytestmark = pytest.mark.filterwarnings("ignore::folkbok.DataWarning")


def test_a_changed_scenario_builds_only_the_scenarios_and_the_release(day):
    assert "projection" in day.first.built and "projection_areas" not in day.first.built
    assert "projection_scenarios" in day.changed.built
    others = {name for name in day.changed.built if "scenario" not in name and "adjustment" not in name}
    assert others == {"release", "report", "workbook"}
    assert set(day.changed.release["revisions"]["table"]) <= day.changed.built


@pytest.mark.parametrize("when", ["changed", "further"])
def test_cells_are_thousandths_and_all_else_comes_from_unrounded_ones(day, when):
    release, exact = getattr(day, when).release, getattr(day, when).exact
    assert when == "changed" or {"projection_scenario_needs", "projection_households", *ROUNDED} <= set(
        release
    )
    for name in exact.keys() & release.keys():
        found, wanted = (each[name].select_dtypes(float) for each in (release, exact))
        pd.testing.assert_frame_equal(found, wanted, rtol=1e-11, atol=0.001 if name in ROUNDED else 1e-10)
        if name in ROUNDED:
            found = found.drop(columns="population") if name == "projection_age_groups" else found
            assert found.equals(found.round(3)) and not found.equals(wanted[found.columns])
