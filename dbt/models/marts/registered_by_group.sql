{{ config(materialized='by_year') }}

select
    sex,
    birth_year,
    municipality,
    birth_country,
    residence_ground,
    years_since_immigration,
    case when grouping(sex) = 0 then 'cell' else 'origin' end as level,
    count(*) as registered,
    count(case when not native_born then 1 end) as foreign_born,
    year
from {{ ref('registered_persons') }}
where {{ these_years() }}
group by grouping sets (
    (year, sex, birth_year, municipality), (year, birth_country, residence_ground, years_since_immigration)
)
