{{ config(meta={'settings': ['country.code', 'country.codes']}) }}

with delivered as (
    select
        *,
        birth_country = {{ setting('country.code') }} as native_born,
        case
            when citizenship {{ in_countries('swedish') }} then 'swedish'
            when citizenship {{ in_countries('european') }} then 'european'
            when citizenship {{ in_countries('non_european') }} then 'non_european'
            else 'unknown'
        end as citizenship_group,
        citizenship {{ in_countries('own') }} as own_citizen
    from {{ source('raw', 'population') }}
)

select
    person_id,
    year,
    sex,
    birth_year,
    municipality,
    dwelling_id,
    property_id,
    civil_status,
    birth_country,
    native_born,
    immigration_year,
    address_status,
    citizenship_group as citizenship,
    cast(case
        when own_citizen or citizenship_group = 'unknown' then case when not native_born then 1 else 0 end
        when birth_country {{ in_countries('neighbours') }} then 2
        when citizenship_group != 'non_european' then 3
        else 4
    end as tinyint) as origin,
    coalesce(family_id, person_id) as family_id,
    coalesce(protected, false) as protected,
    coalesce(foreign_postal_address, false) as foreign_postal_address
from delivered
