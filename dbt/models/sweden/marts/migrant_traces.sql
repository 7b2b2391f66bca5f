{{ config(materialized='by_year', meta={
    'settings': [
        'demographic_bias.household',
        'demographic_bias.household_income_is_trace',
        'demographic_bias.income_sum',
        'demographic_bias.unknown_address_is_move',
    ],
    'covered': ['events', 'higher_education', 'iot', 'stativ'],
}) }}

-- Every measure starts from having no personal income, so nobody else needs to be traced.
with no_income as (
    select * from {{ ref('migrant_years') }}
    where
        {{ these_years() }} and not has_income
        and {{ covered('events') }} and {{ covered('stativ') }} and {{ covered('iot') }}
),

-- Empty where the family stands in for the household. A leaver has no household but themselves.
at_home as (
    select * from no_income
    where registered and {{ setting('demographic_bias.household') }} = 'household'
),

homes as (
    {{ rows_of('at_home', ref('stg_rtb__households')) }}
),

members as (
    {{ rows_of('homes', ref('stg_rtb__households'), 'household_id') }}
),

iot as (
    {{ rows_of('members', ref('stg_iot')) }}
),

home_incomes as (
    select
        members.household_id,
        members.year,
        round(sum({{ personal_income() }}), 4) as income
    from members
    inner join iot on members.person_id = iot.person_id and members.year = iot.year
    group by members.household_id, members.year
),

households as (
    select
        homes.person_id,
        homes.year,
        home_incomes.income
    from homes
    inner join home_incomes on homes.household_id = home_incomes.household_id and homes.year = home_incomes.year
),

events as (
    {{ migrant_events('no_income') }}
),

stativ as (
    {{ rows_of('no_income', ref('stg_stativ')) }}
),

studies as (
    select distinct
        person_id,
        year
    from ({{ rows_of('no_income', ref('stg_higher_education')) }}) as courses
),

traces as (
    select
        no_income.person_id,
        no_income.sex,
        no_income.age,
        no_income.birth_country,
        no_income.in_study,
        no_income.half_years,
        no_income.children,
        no_income.died,
        no_income.emigrated,
        stativ.residence_ground,
        case
            when {{ setting('demographic_bias.household') }} = 'family' then no_income.family_income
            else coalesce(households.income, 0)
        end as household_income,
        coalesce(events.immigrated, false) as immigrated,
        coalesce(events.changed_citizenship, false) as changed_citizenship,
        coalesce(events.changed_civil_status, false) as changed_civil_status,
        coalesce(events.moved, false) as moved,
        coalesce(stativ.employed, false) as employed,
        coalesce(stativ.job_seeker or stativ.job_seeker_days > 0, false) as sought_work,
        coalesce(stativ.upper_secondary_graduate, false) as graduated,
        studies.person_id is not null as in_higher_education,
        no_income.year
    from no_income
    {% for facts in ['households', 'events', 'stativ', 'studies'] %}
        left join {{ facts }} on no_income.person_id = {{ facts }}.person_id and no_income.year = {{ facts }}.year
    {% endfor %}
)

select
    household_income <= 0 as zero_household_income,
    household_income <= 0 and not changed_citizenship as zero_household_income_citizenship,
    {{ covered('higher_education') }} and not (
        (household_income > 0 and {{ setting('demographic_bias.household_income_is_trace') }})
        or immigrated or emigrated or died or changed_citizenship or moved or changed_civil_status
        or employed or sought_work or graduated or in_higher_education
    ) as register_trace,
    *
from traces
