{{ config(materialized='by_year') }}

select
    municipality,
    sex,
    -- Compulsory school is one class, and the registers of adults begin after it.
    cast(case
        when year - birth_year < 7 then 0
        when year - birth_year < 16 then 7
        when year - birth_year < 20 then 16
        else least(year - birth_year - (year - birth_year) % 5, 85)
    end as smallint) as age_class,
    native_born,
    count(*) as registered,
    {% for name in ['stativ', 'iot'] + linked_tables() | list -%}
        cast(count_if(in_{{ name }}) as bigint) as in_{{ name }},
    {% endfor -%}
    year
from {{ ref('person_year') }}
where {{ these_years() }}
group by all
