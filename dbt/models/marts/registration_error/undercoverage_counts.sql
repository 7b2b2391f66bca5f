{{ config(materialized='by_year') }}

select
    measure,
    count(*) as persons,
    year
from {{ ref('undercovered') }}
where {{ these_years() }}
group by measure, year
