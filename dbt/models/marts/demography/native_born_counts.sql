{{ config(materialized='by_year') }}

select
    sex,
    age,
    cast(sum(half_years) as bigint) as half_years,
    count(*) filter (where died) as deaths,
    cast(sum(children) as bigint) as children,
    year
from {{ ref('native_born_years') }}
where {{ these_years() }}
group by year, sex, age
