{{ config(materialized='view') }}

select
    person_id,
    sex,
    birth_year,
    municipality,
    birth_country,
    year
from {{ ref('stg_rtb__population') }}
