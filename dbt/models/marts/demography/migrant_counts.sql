{{ config(materialized='by_year') }}

select
    sex,
    age,
    birth_country,
    count(*) as persons,
    cast(sum(half_years) as bigint) as half_years,
    cast(sum(children) as bigint) as children,
    count(*) filter (where died) as deaths,
    count(*) filter (where emigrated) as emigrants,
    year
from {{ ref('migrant_years') }}
where {{ these_years() }} and in_study
group by year, sex, age, birth_country
