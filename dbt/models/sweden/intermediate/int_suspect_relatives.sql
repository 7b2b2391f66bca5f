{{ config(materialized='by_year', meta={'settings': ['overcoverage.adult_age']}) }}

with suspects as (
    select
        person_id,
        year,
        family_id
    from {{ ref('person_year') }}
    where suspected and family_size > 1 and {{ these_years() }}
),

members as (
    {{ rows_of('suspects', ref('person_year'), 'family_id') }}
),

incomes as (
    {{ rows_of('members', ref('stg_iot')) }}
)

select
    suspects.person_id,
    bool_or(members.active) as relative_is_active,
    max(coalesce(incomes.income, 0)) as relatives_top_income,
    count(*) filter (
        where members.year - members.birth_year >= {{ setting('overcoverage.adult_age') }}
    ) as adult_relatives,
    suspects.year
from suspects
inner join members
    on
        suspects.family_id = members.family_id
        and suspects.year = members.year
        and suspects.person_id != members.person_id
left join incomes on members.person_id = incomes.person_id and members.year = incomes.year
group by suspects.person_id, suspects.year
