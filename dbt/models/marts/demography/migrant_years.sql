{{ config(materialized='by_year', meta={
    'reads_years': [-1, 0],
    'settings': [
        'country.code',
        'demographic_bias.exposure',
        'demographic_bias.income_sum',
        'demographic_bias.leavers',
        'demographic_bias.leavers_look_back',
        'demographic_bias.oldest',
        'demographic_bias.youngest',
        'population.extract.youngest',
    ],
    'covered': ['population'],
}) }}

-- Last year's rows, moved into the year that they open.
with opening as (
    select
        person_id,
        sex,
        birth_year,
        birth_country,
        has_income,
        year + 1 as year
    from {{ ref('person_year') }}
    where {{ these_years('year', -1) }} and birth_country is distinct from {{ setting('country.code') }}
),

flows as (
    {{ yearly_flows() }}
),

departures as (
    select * from flows
    where died or emigrated
),

births as (
    {{ yearly_births() }}
),

gone as (
    {{ not_registered('departures') }}
),

leavers as (
    select opening.*
    from opening
    inner join gone on opening.person_id = gone.person_id and opening.year = gone.year
    where {{ setting('demographic_bias.leavers') }} and {{ covered('population', 'gone.year') }}
),

leavers_incomes as (
    select
        person_id,
        year,
        {{ personal_income() }} > 0 as has_income
    from ({{ rows_of('leavers', ref('stg_iot')) }}) as iot
),

everyone as (
    select
        person_id,
        sex,
        birth_country,
        has_income,
        family_income,
        true as registered,
        year - birth_year as age,
        year
    from {{ ref('person_year') }}
    where {{ these_years() }}
    union all
    select
        leavers.person_id,
        leavers.sex,
        leavers.birth_country,
        coalesce(
            leavers_incomes.has_income, leavers.has_income and {{ setting('demographic_bias.leavers_look_back') }}
        ) as has_income,
        0 as family_income,
        false as registered,
        leavers.year - leavers.birth_year as age,
        leavers.year
    from leavers
    left join leavers_incomes
        on leavers.person_id = leavers_incomes.person_id and leavers.year = leavers_incomes.year
)

select
    everyone.person_id,
    everyone.sex,
    everyone.age,
    everyone.birth_country,
    opening.person_id is not null as registered_before,
    everyone.registered,
    everyone.has_income,
    everyone.family_income,
    everyone.age <= {{ setting('demographic_bias.oldest') }} as in_study,
    case
        when {{ setting('demographic_bias.exposure') }} = 'whole_year' then 2
        when everyone.registered and opening.person_id is not null then 2
        -- An extract's lowest age is not in last year's rows, but was here unless it immigrated.
        when
            everyone.age = {{ setting('population.extract.youngest') }} and everyone.age > 0
            and not coalesce(flows.immigrated, false)
            then 2
        else 1
    end as half_years,
    coalesce(flows.died, false) as died,
    coalesce(flows.emigrated, false) as emigrated,
    cast(coalesce(births.children, 0) as int) as children,
    everyone.year
from everyone
{% for facts in ['opening', 'flows', 'births'] %}
    left join {{ facts }} on everyone.person_id = {{ facts }}.person_id and everyone.year = {{ facts }}.year
{% endfor %}
-- A year older than the oldest, since an indicator asks whether they are traced next year.
where
    everyone.birth_country != {{ setting('country.code') }}
    and everyone.age between {{ setting('demographic_bias.youngest') }} and {{ setting('demographic_bias.oldest') }} + 1
