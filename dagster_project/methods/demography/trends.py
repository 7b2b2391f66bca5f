"""Prevalence by year, measure and origin.

`everyone` counts the study population, and `classed` those without personal income. Both have year,
birth_country and persons; `everyone` also has emigrants, and `classed` a flag for each measure.
"""

import pandas as pd

from dagster_project.methods.components import unavailable_note
from dagster_project.methods.demography.measures import ORIGIN, available, caveat, measure_reasons
from dagster_project.methods.demography.origins import origin_of
from dagster_project.methods.indicators.panel import EARLIEST, LATEST
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.notes import unavailable
from dagster_project.schema.results.demography import MEASURES
from dagster_project.settings.country import CountrySettings
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from dagster_project.support.messages import Message


def prevalence(
    everyone: pd.DataFrame, classed: pd.DataFrame, covered: Delivery, settings: DemographicBiasSettings
) -> pd.DataFrame:
    population = everyone.groupby("year")["persons"].sum()
    rows = []
    for measure, reasons in measure_reasons(covered, settings).items():
        overcovered = classed[classed[measure]].groupby("year")["persons"].sum()
        for year, reason in reasons.items():
            row = {"year": year, "method": measure, "population": None, "overcovered": None}
            if not covered.lacks(year, ORIGIN, "events"):
                row["population"] = population.get(year, 0)
            if reason:
                rows.append(row | {"provisional": None, "note": unavailable(reason)})
                continue
            read = range(year + EARLIEST, year + LATEST + 1) if measure == "longitudinal_trace" else [year]
            note = caveat(measure, year, covered, settings)
            rows.append(
                row
                | {
                    "overcovered": overcovered.get(year, 0),
                    "provisional": not set(read) <= set(available(reasons)),
                    "note": note if row["population"] else Message("nobody is in the study population"),
                }
            )
    table = pd.DataFrame(rows).astype({"population": float, "overcovered": float, "provisional": "boolean"})
    return table.assign(share=table["overcovered"] / table["population"])


def by_origin(
    everyone: pd.DataFrame,
    classed: pd.DataFrame,
    covered: Delivery,
    settings: DemographicBiasSettings,
    home: CountrySettings,
) -> pd.DataFrame:
    def summed(rows: pd.DataFrame, column: str) -> pd.Series:
        origin = origin_of(rows["birth_country"], settings.country_groups, home).rename("origin")
        return rows.groupby(["year", origin])[column].sum()

    # Without the year's events neither its leavers nor its emigrants are known.
    everyone = everyone[everyone["year"].isin(covered.years("events"))]
    population = summed(everyone, "persons")
    reasons = measure_reasons(covered, settings)
    counts = {measure: summed(classed[classed[measure]], "persons") for measure in MEASURES}
    counts["emigrated"] = summed(everyone, "emigrants")
    # Emigrants are leavers, who are found in the year before.
    reasons["emigrated"] = {
        year: covered.lacks(year - 1, ORIGIN)
        if settings.leavers
        else Message("demographic_bias.leavers is off")
        for year in reasons["zero_income"]
    }

    parts = []
    for outcome, persons in counts.items():
        rows = population.reset_index(name="population").assign(outcome=outcome)
        reason = rows["year"].map(reasons[outcome])
        rows["persons"] = persons.reindex(population.index, fill_value=0).to_numpy(float)
        parts.append(
            rows.assign(
                persons=rows["persons"].where(reason.isna()), note=unavailable_note(reason).astype(object)
            )
        )
    table = pd.concat(parts, ignore_index=True)
    return table.assign(share=table["persons"] / table["population"])
