"""The method `audited`: delivered answers correct the registers' over-coverage and wrong address."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.audit import groups
from dagster_project.methods.audit.classes import CLASS_OF, RISKS
from dagster_project.methods.audit.model_check import contradictions
from dagster_project.methods.registration_error import wrong_address
from dagster_project.schema.delivery import Delivery, not_delivered
from dagster_project.schema.notes import CARRIED
from dagster_project.schema.results.audited import AUDITED_CELLS, AUDITED_GROUPS, AUDITED_SHARES
from dagster_project.schema.results.overcoverage import AUDITED_TOTALS, AUDITED_VERDICTS, PRESENCE_TOTALS
from dagster_project.schema.years import core_years, population_years, provisional_years
from dagster_project.settings import Settings
from dagster_project.steps.audit_classes import (
    CLASS_SOURCES,
    SurveyYear,
    class_counts,
    class_sizes,
    classified,
    group_sizes,
    load_surveys,
)
from dagster_project.steps.grouping import GROUPING_SETTINGS, grouping
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message, reason_of
from dagster_project.support.sql import literals

_TITLES = {
    "absent": Message("Over-coverage by the audit survey"),
    "wrong_address": Message("Wrong address by the audit survey"),
}
_OF_ABSENCE = [AUDITED_TOTALS, AUDITED_VERDICTS, AUDITED_GROUPS, AUDITED_CELLS]
_NO_SURVEY = not_delivered("survey")
_ENDS = ["estimate", "lower", "upper"]


def _supports(covered: Delivery, settings: Settings) -> Reasons:
    reach, surveyed = settings.survey.carry_years, covered.common_years("survey.absent", "population")
    years = [y for y in sorted(covered.years("population")) if any(abs(y - s) <= reach for s in surveyed)]
    return {_TITLES["absent"]: dict.fromkeys(years)}


# This step does not read truth/, so simulated answers cannot reach it.
@step(
    "Corrections by the audit survey",
    group="audit_survey",
    reads=["raw.survey", "counties", *CLASS_SOURCES, PRESENCE_TOTALS],
    writes=[*_OF_ABSENCE, AUDITED_SHARES],
    settings=[*GROUPING_SETTINGS, "survey", "wrong_address"],
    supports=_supports,
)
def correct_by_survey(run: Run) -> None:
    surveys = list(load_surveys(run, reach=run.settings.survey.carry_years))
    shares, reasons = [], {}
    for error, title in _TITLES.items():
        usable, reasons[error] = _usable(run, surveys, error)
        if surveys and not usable:
            run.unavailable(title, reasons[error])
        sources = _sources(run, usable, error)
        shares += [_by_class(run, error, found, year) for year, found in sources.items()]
        if error == "absent" and sources:
            _save_overcoverage(run, sources)
    if shares:
        run.save(AUDITED_SHARES, pd.concat(shares))
    for table in (*_OF_ABSENCE, AUDITED_SHARES):
        if table.name not in run.saved:
            run.skip(table, reasons["absent"])


def _usable(run: Run, surveys: list[SurveyYear], error: str) -> tuple[list[SurveyYear], Message]:
    """The surveys that give the error's total, and why the last of the others does not."""
    usable, reason = [], _NO_SURVEY
    for found in surveys:
        try:
            if lacking := found.unlinked or run.covered.lacks(
                found.year, "survey.responded", f"survey.{error}"
            ):
                raise UnavailableError(lacking)
            found.survey.total(error, class_sizes(found.counts, error))
            usable.append(found)
        except UnavailableError as why:
            reason = reason_of(why)
    return usable, reason


def _sources(run: Run, surveys: list[SurveyYear], error: str) -> dict[int, SurveyYear]:
    """For each year within reach of a survey, the nearest; of two, the later."""
    sources = {}
    for year in population_years(run.covered) if surveys else ():
        near = [
            found
            for found in reversed(surveys)
            if abs(found.year - year) <= run.settings.survey.carry_years
            and (error != "absent" or _same_classes(run, error, found.year, year))
        ]
        if near:
            sources[year] = min(near, key=lambda found: abs(found.year - year))
    return sources


def _same_classes(run: Run, error: str, one: int, other: int) -> bool:
    """A class means the same in two years only if the same flags could be set in both."""
    if error == "absent":
        modelled = run.local.frame("select year from presence_totals where overcovered is not null")["year"]
        having = [set(modelled), set(core_years(run.covered)), run.covered.years("population.birth_country")]
    else:
        reasons = wrong_address.reasons(run.covered, run.settings.wrong_address).values()
        having = [{year for year, why in by_year.items() if not why} for by_year in reasons]
    return all((one in years) == (other in years) for years in having)


def _total(run: Run, error: str, found: SurveyYear, year: int, protected: bool) -> pd.DataFrame:
    """The year's total as one row. The protected are never drawn, and are taken to be like others of their class."""
    counts = found.counts, found.counts if year == found.year else class_counts(run.local, year)
    then, now = (class_sizes(rows[protected | ~rows["protected"]], error) for rows in counts)
    total = found.survey.total(error, then)[_ENDS].to_frame("total").T
    bounds = found.survey.bounds(error, then, run.settings.survey.lowest_relative_response)
    widest = total.assign(lower=bounds["lower_bound"], upper=bounds["upper_bound"])
    if year != found.year:
        shares = found.survey.shares(error, then) if _same_classes(run, error, found.year, year) else None
        apart, drift = abs(year - found.year), run.settings.survey.drift
        total, widest = (
            groups.carried_total(row, then, now, shares, apart, drift) for row in (total, widest)
        )
    total = total.assign(lower_bound=widest["lower"], upper_bound=widest["upper"])
    return total.assign(persons=now.sum(), year=year, survey_year=found.year)


def _by_class(run: Run, error: str, found: SurveyYear, year: int) -> pd.DataFrame:
    """The year's total, and in the survey's own year each class's part of it."""
    rows = _total(run, error, found, year, protected=False)
    if year == found.year:
        survey, sizes = found.survey, class_sizes(found.counts[~found.counts["protected"]], error)
        apart = pd.DataFrame(np.diag(sizes), sizes.index, sizes.index)
        parts = survey.by_domain(error, apart, survey.answers[CLASS_OF[error]])[_ENDS]
        rows = pd.concat([parts.assign(persons=sizes, year=year, survey_year=year), rows])
    return rows.assign(error=error, share=rows["estimate"] / rows["persons"], note=None).reset_index(
        names="class"
    )


def _save_overcoverage(run: Run, sources: dict[int, SurveyYear]) -> None:
    rows = (_total(run, "absent", found, year, protected=True) for year, found in sources.items())
    totals = pd.concat(rows, ignore_index=True).rename(columns={"estimate": "overcovered"})
    moved = totals["year"] != totals["survey_year"]
    provisional = provisional_years(run.covered, run.settings.overcoverage.provisional_years)
    run.save(
        AUDITED_TOTALS,
        totals.assign(
            provisional=moved & totals["year"].isin(provisional),
            note=totals["survey_year"].map(lambda year: Message(CARRIED, year=year)).where(moved),
        ),
    )
    for row in totals[~moved].tail(1).to_dict("records"):
        run.headline(f"over-covered in {row['year']}", row["overcovered"])
    for warning in contradictions(totals[~moved], run.local.frame("select * from presence_totals")):
        run.warn(warning)

    verdicts, all_groups, all_cells = [], [], []
    for found in {found.year: found for found in sources.values()}.values():
        shares = found.survey.shares("absent", class_sizes(found.counts, "absent"))
        years = [year for year, source in sources.items() if source is found]
        for year, by_category, cells in _breakdowns(run, found, shares, years):
            all_groups.append(by_category.assign(year=year))
            all_cells.append(cells)
            # A person is classed by their class. Their own answer was given in confidence.
            likely = literals(["", *shares.index[shares > 0.5]])
            verdicts.append(f"select person_id, year from {classified(year)} where risk in ({likely})")
    run.save(AUDITED_VERDICTS, " union all ".join(verdicts))
    run.save(AUDITED_GROUPS, pd.concat(all_groups).rename(columns={"estimate": "overcovered"}))
    run.save(AUDITED_CELLS, pd.concat(all_cells))


def _breakdowns(
    run: Run, found: SurveyYear, shares: pd.Series, years: list[int]
) -> Iterator[tuple[int, pd.DataFrame, pd.DataFrame]]:
    """Each year with its estimates by dimension and category, and its cells, which add up to those."""
    split, survey = grouping(run), found.survey
    surveyed = group_sizes(run.local, found.year, split)
    answered = split.categories(survey.answers.fillna({"birth_year": found.year}))
    estimates = {
        dimension: groups.by_group(survey.by_domain("absent", sizes, answered[dimension]), sizes, shares)
        for dimension, sizes in surveyed[1].items()
    }
    for year in years:
        (cells, sizes), of_year = surveyed, estimates
        if year != found.year:
            cells, sizes = group_sizes(run.local, year, split)
            apart, drift = abs(year - found.year), run.settings.survey.drift
            of_year = {
                name: groups.carried(rows, surveyed[1][name], sizes[name], shares, apart, drift)
                for name, rows in estimates.items()
            }
        of_year = split.reconciled(of_year)
        # The least share keeps a cell open to a group's own finds.
        every = groups.for_classes(shares, RISKS).clip(lower=1e-12)
        cells = cells.assign(overcovered=cells["persons"] * cells["risk"].map(every))
        cells = cells.groupby(["year", "municipality", "sex", "birth_year"], as_index=False)[
            "overcovered"
        ].sum()
        margins = [(named, of_year[name]["estimate"]) for name, named in split.categories(cells).items()]
        cells["overcovered"] = groups.raked(cells["overcovered"], margins)
        yield year, pd.concat(of_year, names=["dimension", "category"]).reset_index(), cells
