"""The exposure and events that belong to absentees, from each person's probability at each year end."""

from collections.abc import Iterable

import pandas as pd

from dagster_project.engines.database import Database
from dagster_project.schema.results.overcoverage import PRESENCE_TOTALS
from dagster_project.schema.results.presence import PRESENCE
from dagster_project.settings import Settings

# Only the larger probabilities are listed, so they are scaled to the year's total, as in the breakdowns.
# Decimals sum exactly in any order, which keeps a result the same from run to run.
SCALED_PRESENCE = f"""(
    select person_id, year, (probability * scale)::decimal(18, 12) as share
    from {PRESENCE.name} join (
        select year, any_value(overcovered) / nullif(sum(probability::decimal(18, 12)), 0)::double as scale
        from {PRESENCE.name} join {PRESENCE_TOTALS.name} using (year) group by year
    ) using (year)
)"""


def absent_exposure(local: Database, shares: str, years: Iterable[int], settings: Settings) -> pd.DataFrame:
    """By year, swedish_born, sex and age: the absentees' half_years, deaths and children.

    `shares` has person_id, year and the `share` of the person who is absent on 31 December. The study
    population and its exposure are those of the model migrant_years.
    """
    local.execute(f"create or replace temp table absent_shares as from {shares}")
    study, entering = settings.demographic_bias, settings.population.youngest or -1
    whole_year = study.exposure == "whole_year"

    def of_year(year: int) -> str:
        in_year = f"date between '{year}-01-01' and '{year}-12-31'"
        return f"""
            with listed as (
                select person_id, coalesce(max(share) filter (where year < {year}), 0) as at_start,
                    coalesce(max(share) filter (where year = {year}), 0) as at_end
                from absent_shares where year between {year - 1} and {year} group by person_id
            ),
            persons as (
                select person_id, arg_max_null(birth_country, year) = 'SE' as swedish_born,
                    arg_max(sex, year) as sex, {year} - arg_max(birth_year, year) as age,
                    min(year) < {year} as opened, max(year) = {year} as closed
                from raw.population semi join listed using (person_id)
                where year between {year - 1} and {year} group by person_id
            ),
            flows as (
                select person_id, bool_or(event = 'death') as died, bool_or(event = 'emigration') as emigrated,
                    bool_or(event = 'immigration') as immigrated
                from raw.events where {in_year} and event in ('death', 'emigration', 'immigration')
                group by person_id
            ),
            births as (
                select mother_id as person_id, count(distinct events.person_id) as children
                from raw.events where {in_year} and event = 'birth' group by mother_id
            )
            select {year} as year, swedish_born, sex, age,
                sum((at_start + at_end) * case
                    when opened and closed then 1
                    when {whole_year} or (age = {entering} and immigrated is not true) then 2
                    else 1
                end)::double as half_years,
                sum(if(died, at_start, 0))::double as deaths,
                -- A woman who was here at either end of the year may have given birth here.
                sum(coalesce(children, 0) * if(closed, least(at_start, at_end), at_start))::double as children
            from listed join persons using (person_id)
            left join flows using (person_id) left join births using (person_id)
            where (closed or ({study.leavers} and (died or emigrated))) and swedish_born is not null
                and age between {study.youngest} and {study.oldest}
            group by all
        """

    return pd.concat([local.frame(of_year(year)) for year in years], ignore_index=True)
