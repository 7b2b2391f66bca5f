"""The run's counties and groups, for the steps that break an estimate down."""

from dagster_project.methods.demography.origins import origin_groups
from dagster_project.methods.overcoverage.breakdown import Grouping
from dagster_project.steps.step import Run
from dagster_project.support.messages import Text

GROUPING_SETTINGS = ["country", "demographic_bias", "overcoverage"]


def counties(run: Run) -> dict[str, str]:
    """By municipality. The step reads the model `counties`."""
    rows = run.warehouse.frame("select municipality, county from counties order by municipality")
    return dict(zip(rows["municipality"], rows["county"], strict=True))


def country_groups(run: Run) -> dict[str, Text]:
    return origin_groups(run.settings.demographic_bias.country_groups, run.settings.country)


def grouping(run: Run) -> Grouping:
    settings = run.settings
    groups = {code: str(name) for code, name in country_groups(run).items()}
    return Grouping(settings.overcoverage.age_groups, counties(run), groups, settings.country.code)
