{{ config(materialized='by_year') }}

select
    count(*) as registered,
    count(*) filter (where suspected) as suspected,
    count(*) filter (where suspected_2015) as suspected_2015,
    count(*) filter (where suspected_2018) as suspected_2018,
    year
from {{ ref('person_year') }}
where {{ these_years() }}
group by year
