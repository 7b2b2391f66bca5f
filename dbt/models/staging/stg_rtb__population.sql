{{ config(meta={'settings': ['country.code', 'country.codes']}) }}

with delivered as (
    select
        *,
        birth_country = {{ setting('country.code') }} as native_born,
        case
            when {{ in_countries('citizenship', 'swedish') }} then 'swedish'
            when {{ in_countries('citizenship', 'european') }} then 'european'
            when {{ in_countries('citizenship', 'non_european') }} then 'non_european'
            else 'unknown'
        end as citizenship_group,
        {{ in_countries('citizenship', 'own') }} as own_citizen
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
        when {{ in_countries('birth_country', 'neighbours') }} then 2
        when citizenship_group != 'non_european' then 3
        else 4
    end as tinyint) as origin,
    coalesce(family_id, person_id) as family_id,
    coalesce(protected, false) as protected,
    coalesce(foreign_postal_address, false) as foreign_postal_address
from delivered
