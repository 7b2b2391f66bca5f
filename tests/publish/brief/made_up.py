"""Releases to brief on, made from frames."""

import pandas as pd

from dagster_project.pipeline.frames import project_frames
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings
from tests.methods.projection.countries import made_up
from tests.publish.releases import release

TABLES, REGIONS = made_up(per_cell=60, top_age=30, years=6, ahead=12)
REGIONS = REGIONS.assign(
    name=REGIONS["name"].replace({"0101": "Eastby", "0201": "<b>Ås/Øst</b>", "02": "Moors"})
)
PLANNED = {
    "age_groups": ["0", "1-5", "6-15", "16+"],
    "adjustments": [{"component": "births", "factor": 0.9, "regions": ["0101"], "why": "=Few <so> far"}],
    "needs": [{"name": "Preschool", "ages": "1-5", "share": 0.5, "capacity": {"0101": 1}}],
    "scenarios": [{"name": "Low fertility", "adjustments": [{"component": "births", "factor": 0.8}]}],
}
TOTALS = TABLES["regional_population"].groupby(["region", "year"], as_index=False)["count"].sum()
MORE = {
    "regional_households": TOTALS.assign(count=TOTALS["count"] // 4),
    "regional_projection": pd.DataFrame({"source": "SCB", "region": "0101", "year": [2026], "count": 3000}),
}


def released(out, frames, projection, **sections):
    """Gives the tables before suppression."""
    settings = {"projection": projection, **sections}
    made = project_frames(frames, Settings(**settings)).tables
    tables = {name: made[name] for name in made if result_tables()[name].folder == "tables"}
    release(out, tables, exact_base=True, settings=settings, simulated=True, documents=False)
    return tables


def rows(sheet):
    """A sheet's figures by year, under their labels."""
    header, *found = sheet.iter_rows(min_row=5, values_only=True)
    labels = sum(not title.isdigit() for title in header)
    return {row[:labels]: dict(zip(map(int, header[labels:]), row[labels:], strict=True)) for row in found}


def areas(count, name="Area"):
    """Eastby's, by sex and classes of ten years. The later ones grow."""
    cells = TABLES["regional_population"].query("region == '0101'")
    cells = (
        cells.assign(age=cells["age"] // 10 * 10)
        .groupby(["region", "year", "sex", "age"], as_index=False)
        .sum()
    )
    numbers = pd.DataFrame({"number": range(count), "area": [f"A{n:03}" for n in range(count)]})
    rows = cells.merge(numbers, "cross")
    weight = 1 + rows.pop("number") / count * (rows["year"] - 2009) / 10
    rows["count"] *= weight / weight.groupby([rows[key] for key in ("year", "sex", "age")]).transform("sum")
    names = numbers[["area"]].assign(name=name + " " + numbers["area"], region="0101")
    return {"area_population": rows, "areas": names}
