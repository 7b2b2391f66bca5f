{{ config(materialized='by_year', meta={
    'reads_years': [-1, 2],
    'years': 'around_population',
    'settings': ['demographic_bias.income_sum', 'demographic_bias.unknown_address_is_move'],
}) }}

-- The rules look at most two years behind a year without a trace, and one ahead.
with wanted as (
    select distinct
        untraced.person_id,
        untraced.year + steps.step as year
    from {{ ref('migrant_traces') }} as untraced
    cross join (values (-2), (-1), (0), (1)) as steps (step)
    where
        untraced.register_trace
        and untraced.in_study
        and {{ these_years('untraced.year', -1, 2) }}
        and {{ these_years('untraced.year + steps.step') }}
),

population as (
    {{ rows_of('wanted', ref('stg_rtb__population')) }}
),

traces as (
    {{ rows_of('wanted', ref('migrant_traces')) }}
),

events as (
    {{ migrant_events('wanted') }}
),

incomes as (
    select
        person_id,
        year,
        {{ personal_income() }} as income
    from ({{ rows_of('wanted', ref('stg_iot')) }}) as iot
),

studies as (
    select distinct
        person_id,
        year
    from ({{ rows_of('wanted', ref('stg_higher_education')) }}) as courses
)

select
    wanted.person_id,
    population.birth_year,
    population.immigration_year,
    population.dwelling_id,
    population.property_id,
    population.address_status,
    traces.residence_ground,
    traces.household_income,
    incomes.income as personal_income,
    amounts.sek as price_base_amount,
    events.died,
    events.emigrated,
    events.immigrated,
    events.changed_citizenship,
    events.changed_civil_status,
    events.moved,
    population.person_id is not null as registered,
    population.citizenship != 'swedish' as foreign_citizen,
    studies.person_id is not null as in_higher_education,
    not population.native_born and not coalesce(traces.register_trace, false) as traced,
    coalesce(traces.register_trace and traces.in_study, false) as judged,
    wanted.year
from wanted
{% for facts in ['population', 'traces', 'events', 'incomes', 'studies'] %}
    left join {{ facts }} on wanted.person_id = {{ facts }}.person_id and wanted.year = {{ facts }}.year
{% endfor %}
left join {{ source('raw', 'price_base_amounts') }} as amounts on wanted.year = amounts.year
