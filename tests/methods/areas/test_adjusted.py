"""The areas follow an adjusted projection, and the scenario without the adjustments."""

from pytest import approx

from dagster_project.pipeline.frames import project_frames
from dagster_project.settings import Settings
from dagster_project.settings.projection import WITHOUT_ADJUSTMENTS
from tests.methods.areas.towns import in_classes, split
from tests.methods.projection.countries import made_up


def test_the_areas_add_up_to_a_stated_population_and_to_the_unadjusted_one():
    tables, regions = made_up(top_age=30)
    own = tables["regional_population"].query("region == '0101'")
    total = own.query("year == 2015")["count"].sum() + 100
    stated = {"component": "population", "total": int(total), "regions": ["0101"]}
    frames = tables | {"regions": regions, "area_population": in_classes(split(own))}
    made = project_frames(frames, Settings(projection={"adjustments": [stated]})).tables
    assert made["projection_areas"].query("year == 2016")["population"].sum() == approx(total)
    rows = f"year == 2016 and region == '0101' and scenario == '{WITHOUT_ADJUSTMENTS}'"
    areas, whole = (
        made[name].query(rows)["population"].sum()
        for name in ("projection_scenario_areas", "projection_scenarios")
    )
    assert areas == approx(whole) and abs(whole - total) > 10
