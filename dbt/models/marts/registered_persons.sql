{{ config(materialized='view') }}

select
    person_id,
    sex,
    birth_year,
    municipality,
    birth_country,
    native_born,
    protected,
    address_status,
    foreign_postal_address,
    year
from {{ ref('stg_rtb__population') }}
