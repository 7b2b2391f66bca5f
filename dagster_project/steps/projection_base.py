"""What the projection starts from: the country with its noise, and the errors to correct it for."""

from dagster_project.errors import UnavailableError
from dagster_project.methods.cell_key import CellKeys
from dagster_project.methods.projection.corrected import CoverageErrors
from dagster_project.methods.projection.error_shares import Protection
from dagster_project.methods.projection.observed.country import Country
from dagster_project.methods.projection.protected import protected
from dagster_project.methods.registration_error.by_region import scaled_to_estimates
from dagster_project.publish.cell_secret import has_noisy_base
from dagster_project.schema.delivery import EVERYONE
from dagster_project.schema.results.groups import OVERCOVERAGE_CELLS
from dagster_project.schema.results.overcoverage import OVERCOVERAGE
from dagster_project.schema.results.registration_error import UNDERCOVERAGE
from dagster_project.schema.years import overcoverage_years
from dagster_project.steps.step import Run
from dagster_project.support.messages import Message, reason_of

READS = ("undercovered_cells", OVERCOVERAGE, OVERCOVERAGE_CELLS, UNDERCOVERAGE)


def publishable(run: Run, country: Country) -> Country:
    if run.secret and has_noisy_base(run.covered.years, run.settings):
        return protected(country, CellKeys(run.secret), run.settings.disclosure.minimum)
    return country


def require_correctable(run: Run, country: Country) -> None:
    if reason := run.covered.lacks(0, EVERYONE):
        raise UnavailableError(reason)
    if not country.geography.is_whole:
        raise UnavailableError(
            Message("a corrected base needs the whole country, and projection.regions names a part")
        )
    try:
        overcoverage_years(run.covered)
    except UnavailableError as error:
        raise UnavailableError(
            Message("a corrected base needs over-coverage: {reason}", reason=reason_of(error))
        ) from None


def coverage_errors(run: Run, country: Country) -> CoverageErrors | None:
    if run.settings.projection.base != "corrected":
        return None
    require_correctable(run, country)
    if reason := run.why_not(OVERCOVERAGE_CELLS):
        raise UnavailableError(Message("a corrected base needs over-coverage: {reason}", reason=reason))
    chosen = run.load(OVERCOVERAGE).query("chosen").dropna(subset="overcovered")
    cells = run.load(OVERCOVERAGE_CELLS).merge(chosen[["year", "method"]])
    under = run.local.frame("select * from undercoverage where estimate is not null order by year, component")
    total = under[under["component"] == "total"]
    if not total.loc[total["year"] == country.base_year, "complete"].all():
        run.warn(
            Message("Projection: the base year's under-coverage lacks a component, so too little is added.")
        )
    found = scaled_to_estimates(run.warehouse.frame("select * from undercovered_cells order by all"), under)
    return CoverageErrors(
        chosen.set_index("year")["registered"].to_dict(),
        cells,
        total.set_index("year")["estimate"].to_dict(),
        found,
        Protection(CellKeys(run.secret), run.settings.disclosure.minimum) if run.secret else None,
    )
