"""The death and fertility rates of the foreign-born: observed, adjusted, and beside the native-born's."""

from collections.abc import Iterable
from functools import cache

import pandas as pd

from dagster_project.methods.demography import rates
from dagster_project.methods.demography.measures import (
    RateReasons,
    available,
    caveat,
    measure_reasons,
    rate_reasons,
    with_presence,
)
from dagster_project.methods.demography.mortality_ratios import mortality_ratios
from dagster_project.methods.demography.origins import origin_of
from dagster_project.schema.delivery import EVERYONE, Delivery
from dagster_project.schema.results import rates as tables
from dagster_project.schema.results.demography import BY_PRESENCE, MEASURES, MIGRANT_MEASURES, OBSERVED
from dagster_project.schema.results.life_tables import NATIVE_BORN, RATE_COUNTS
from dagster_project.schema.results.overcoverage import PRESENCE_TOTALS
from dagster_project.settings import Settings
from dagster_project.steps.absence import PROBABILITIES, PersonJoin, absent_exposure
from dagster_project.steps.migrant_tables import count_migrants, in_years, report_gaps, save_any
from dagster_project.steps.step import Reasons, Run, step
from dagster_project.support.messages import Message, clauses, joined

FERTILITY = Message("Fertility of the foreign-born")
REHEARSAL_READS = ["birth_counts"]
_RATES = {"asdr": Message("Death rates of the foreign-born"), "asfr": FERTILITY}
_NATIVES = Message("Rates of the native-born")


def _supports(covered: Delivery, settings: Settings) -> Reasons:
    """An adjusted rate is listed only for what neither the observed rate nor its measure lacks."""
    reasons = rate_reasons(covered, settings.demographic_bias)
    measures = measure_reasons(covered, settings.demographic_bias)
    listed = {}
    for (rate, method), years in reasons.items():
        if method == OBSERVED:
            listed[_RATES[rate]] = years
        elif any(why and not (reasons[rate, OBSERVED][y] or measures[method][y]) for y, why in years.items()):
            listed[Message("{title}: {part:code}", title=_RATES[rate], part=method)] = years
    if covered.extract.foreign_born_only:
        listed[_NATIVES] = {year: covered.lacks(year, EVERYONE) for year in measures[MEASURES[0]]}
    return listed


@step(
    "Rates of the foreign-born",
    group="demographic_bias",
    reads=[
        *("birth_counts", "migrant_counts", "native_born_counts"),
        *("migrant_years", "native_born_years", MIGRANT_MEASURES, *PROBABILITIES, PRESENCE_TOTALS),
    ],
    writes=[
        tables.DEMOGRAPHIC_RATES,
        tables.DEATH_RATES_BY_SEX,
        tables.SWEDISH_BORN_RATES,
        tables.MORTALITY_RATIOS,
        RATE_COUNTS,
    ],
    settings=["country", "demographic_bias"],
    supports=_supports,
)
def estimate_demographic_rates(run: Run) -> None:
    settings, extract = run.settings.demographic_bias, run.covered.extract
    report_gaps(run, _supports(run.covered, run.settings))
    totals = run.query(f"select * from {PRESENCE_TOTALS.name} where overcovered is not null")
    reasons = with_presence(
        _without_missing_births(run, rate_reasons(run.covered, settings)),
        set(totals["year"]),
        run.why_not(PRESENCE_TOTALS),
    )
    observed = {year for rate in _RATES for year in available(reasons[rate, OBSERVED])}
    adjusted = sorted({year for rate in _RATES for year in available(reasons[rate, BY_PRESENCE])})
    for year in sorted(observed - set(adjusted)):
        rate = next(rate for rate in _RATES if not reasons[rate, OBSERVED][year])
        if reason := reasons[rate, BY_PRESENCE][year]:
            run.unavailable(Message("Rates adjusted by the presence model"), reason, [year])
    unseen_age = extract.youngest if extract.youngest == settings.youngest > 0 else None
    if unseen_age:
        reason = Message("whoever dies in the year of entering the extract is never in it")
        run.unavailable(
            Message("Death rates at age {age}", age=unseen_age),
            reason,
            available(reasons["asdr", OBSERVED]),
        )

    everyone, classed = count_migrants(run)
    removed = rates.removed_by_measures(classed, settings)
    removed_natives: dict[str, pd.DataFrame] = {}
    if adjusted:
        join = PersonJoin.for_queries(run, PROBABILITIES)
        for found, rows, by in (
            (removed, "migrant_years where in_study", ["birth_country"]),
            (removed_natives, "native_born_years", []),
        ):
            absent = absent_exposure(join, rows, adjusted, by)
            keeps_events = settings.remove_events == "no_measure"
            found[BY_PRESENCE] = absent.assign(deaths=0, children=0) if keeps_events else absent
    foreign = rates.at_risk(everyone, removed, reasons, settings, unseen_age)
    notes = _Notes(run, reasons, totals)
    pooled, by_sex = rates.estimate_rates(foreign, settings)
    save_any(run, tables.DEMOGRAPHIC_RATES, notes.added(pooled), reasons["asdr", OBSERVED])
    save_any(run, tables.DEATH_RATES_BY_SEX, notes.added(by_sex), reasons["asdr", OBSERVED])
    by_origin = rates.at_risk(
        _with_origin(run, everyone),
        {method: _with_origin(run, rows) for method, rows in removed.items()},
        reasons,
        settings,
        unseen_age,
        ["origin"],
    )
    counted = [rates.as_counts(by_origin)]

    if extract.foreign_born_only:
        for table in (tables.SWEDISH_BORN_RATES, tables.MORTALITY_RATIOS):
            run.skip(table, Message("the delivery holds only {who}", who=extract.who))
    else:
        counts = run.warehouse.frame("select * from native_born_counts")
        natives = rates.at_risk(counts, removed_natives, reasons, settings, unseen_age)
        counted.append(rates.as_counts(natives).assign(origin=NATIVE_BORN))
        for table, rows in (
            (tables.SWEDISH_BORN_RATES, rates.estimate_rates(natives, settings)[0]),
            (tables.MORTALITY_RATIOS, mortality_ratios(foreign.deaths, natives.deaths, settings)),
        ):
            save_any(run, table, notes.added(rows), reasons["asdr", OBSERVED])
    save_any(run, RATE_COUNTS, notes.added(pd.concat(counted)), reasons["asdr", OBSERVED])


def _with_origin(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    groups = run.settings.demographic_bias.country_groups
    return rows.assign(origin=origin_of(rows["birth_country"], groups, run.settings.country))


def rehearse(run: Run) -> None:
    """Record the gaps that the inputs' rows show, before anything is computed."""
    _without_missing_births(run, rate_reasons(run.covered, run.settings.demographic_bias))


def _births(run: Run, years: Iterable[int]) -> pd.DataFrame:
    return run.warehouse.frame(f"select * from birth_counts where {in_years(years)} order by year")


def _without_missing_births(run: Run, reasons: RateReasons) -> RateReasons:
    """A birth is the child's event, so an extract of the mothers' own events would give a fertility of 0."""
    extract = run.covered.extract
    years = available(reasons["asfr", OBSERVED])
    births = _births(run, years)
    if years and (extract.youngest or extract.foreign_born_only):
        why = Message("events lacks the births of children outside the extract")
        delivered = births.loc[births["never_registered"] > births["births"] / 2, "year"].tolist()
    else:
        why = Message("events holds no birth")
        delivered = years if len(births) else []
    if not (missing := sorted(set(years) - set(delivered))):
        return reasons
    run.unavailable(_RATES["asfr"], why, missing)
    return {
        (rate, method): by_year | dict.fromkeys(missing if rate == "asfr" else (), why)
        for (rate, method), by_year in reasons.items()
    }


class _Notes:
    """What a rate inherits from its measure, and from births without a mother."""

    def __init__(self, run: Run, reasons: RateReasons, presence: pd.DataFrame) -> None:
        settings = run.settings.demographic_bias
        self._caveats = {
            (measure, year): caveat(measure, year, run.covered, settings)
            for measure in MEASURES
            for year in reasons["asdr", OBSERVED]
        } | {(BY_PRESENCE, row.year): row.note for row in presence.itertuples()}
        births = _births(run, available(reasons["asfr", OBSERVED]))
        self._unlinked = births["year"][
            births["with_mother"] < settings.births_with_mother * births["births"]
        ]
        self._few_mothers = Message(
            "under {share:.0%} of births have a mother_id",
            share=settings.births_with_mother,
        )
        if len(self._unlinked):
            run.warn(
                Message(
                    "{rate} may be too low in {years:years}: {reason}",
                    rate=_RATES["asfr"],
                    years=self._unlinked,
                    reason=self._few_mothers,
                )
            )

    def added(self, rows: pd.DataFrame) -> pd.DataFrame:
        unlinked = set(self._unlinked)

        @cache
        def note(own: object, method: str, year: int, of_births: bool) -> Message | None:
            caveats = joined(clauses(self._caveats.get((method, year))))
            inherited = caveats and Message("its measure: {caveats}", caveats=caveats)
            return joined(
                [*clauses(own), inherited, self._few_mothers if of_births and year in unlinked else None]
            )

        of_births = rows["rate"] != "asdr" if "rate" in rows else [False] * len(rows)
        return rows.assign(note=list(map(note, rows["note"], rows["method"], rows["year"], of_births)))
