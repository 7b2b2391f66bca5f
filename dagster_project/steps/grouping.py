"""The run's counties and groups, for the steps that break an estimate down."""

from dagster_project.methods.demography.origins import origin_groups
from dagster_project.methods.overcoverage.breakdown import Grouping
from dagster_project.steps.step import Run

GROUPING_SETTINGS = ["country", "demographic_bias", "overcoverage"]


def counties(run: Run) -> dict[str, str]:
    """By municipality. The step reads the model `counties`."""
    rows = run.warehouse.frame("select municipality, county from counties order by municipality")
    return dict(zip(rows["municipality"], rows["county"], strict=True))


def grouping(run: Run) -> Grouping:
    settings = run.settings
    named = origin_groups(settings.demographic_bias.country_groups, settings.country)
    groups = {code: str(name) for code, name in named.items()}
    return Grouping(settings.overcoverage.age_groups, counties(run), groups, settings.country.code)
