{{ config(materialized='by_year', meta={'settings': ['wrong_address.local_students']}) }}

with students as (
    select * from {{ ref('int_campus_students') }}
    where {{ these_years() }} and (not studies_at_home or {{ setting('wrong_address.local_students') }})
),

households as (
    select * from {{ ref('int_other_households') }}
    where {{ these_years() }}
),

commuters as (
    select * from {{ ref('int_long_commutes') }}
    where {{ these_years() }}
),

candidates as (
    {% for component in ['students', 'households', 'commuters'] %}
        select
            person_id,
            year
        from {{ component }}
        {% if not loop.last %}union distinct{% endif %}
    {% endfor %}
),

population as (
    {{ rows_of('candidates', ref('stg_rtb__population')) }}
),

positions as (
    {{ rows_of('candidates', ref('stg_rtb__households')) }}
),

incomes as (
    select * from ({{ rows_of('students', ref('stg_iot')) }}) as iot
    where {{ setting('wrong_address.local_students') }}
)

select
    population.person_id,
    population.municipality,
    students.campus,
    commuters.workplace,
    positions.household_position,
    students.studies_at_home,
    students.study_km,
    households.household_size,
    households.members_without_relative,
    households.area_per_person,
    commuters.commute_km,
    incomes.study_support,
    incomes.work_income,
    population.year - population.birth_year as age,
    population.year
from population
{% for facts in ['positions', 'students', 'households', 'commuters', 'incomes'] %}
    left join {{ facts }}
        on population.person_id = {{ facts }}.person_id and population.year = {{ facts }}.year
{% endfor %}
where not population.protected
