{{ config(materialized='by_year', meta={'reads_years': [-1, 2], 'years': 'around_population'}) }}

-- The rules look at most two years behind a suspected year, and one ahead.
with steps as (
    select -2 as step
    union all
    select -1 as step
    union all
    select 0 as step
    union all
    select 1 as step
),

wanted as (
    select distinct
        suspects.person_id,
        suspects.year + steps.step as year
    from {{ ref('person_year') }} as suspects
    cross join steps
    where
        suspects.suspected
        and {{ these_years('suspects.year', -1, 2) }}
        and {{ these_years('suspects.year + steps.step') }}
),

status as (
    {{ rows_of('wanted', ref('person_year')) }}
),

population as (
    {{ rows_of('wanted', ref('stg_rtb__population')) }}
),

stativ as (
    {{ rows_of('wanted', ref('stg_stativ')) }}
),

iot as (
    {{ rows_of('wanted', ref('stg_iot')) }}
),

cross_border as (
    {{ rows_of('wanted', ref('stg_cross_border')) }}
),

school as (
    {{ rows_of('wanted', ref('stg_school')) }}
),

labour_market as (
    {{ rows_of('wanted', ref('stg_labour_market')) }}
),

events as (
    {{ yearly_flows() }}
),

studies as (
    select
        person_id,
        year,
        -- Rounded, so that the order of summing cannot carry a total across a threshold.
        round(sum(credits), 6) as credits
    from ({{ rows_of('wanted', ref('stg_higher_education')) }}) as courses
    group by person_id, year
)

select
    wanted.person_id,
    population.sex,
    population.birth_year,
    population.municipality,
    population.dwelling_id,
    population.property_id,
    population.family_id,
    population.civil_status,
    population.birth_country,
    population.citizenship,
    population.immigration_year,
    population.address_status,
    population.foreign_postal_address,
    status.family_size,
    status.suspected,
    status.active,
    events.died,
    events.emigrated,
    events.immigrated,
    stativ.residence_ground,
    iot.own_income_trace,
    iot.guarantee_only,
    iot.income,
    iot.tax_free_benefits,
    iot.interest_income,
    iot.automatic_zero_assessment,
    studies.credits,
    population.person_id is not null as registered,
    population.family_id = population.person_id as eldest_in_family,
    not population.native_born as born_abroad,
    population.citizenship != 'swedish' as foreign_citizen,
    wanted.year - population.birth_year as age,
    studies.person_id is not null as in_higher_education,
    cross_border.person_id is not null as cross_border,
    school.person_id is not null as in_school,
    labour_market.person_id is not null as in_labour_market,
    wanted.year
from wanted
{% for register in [
    'status', 'population', 'events', 'stativ', 'iot', 'studies', 'cross_border', 'school', 'labour_market'
] %}
    left join {{ register }}
        on wanted.person_id = {{ register }}.person_id and wanted.year = {{ register }}.year
{% endfor %}
