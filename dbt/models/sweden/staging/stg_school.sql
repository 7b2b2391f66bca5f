select
    person_id,
    year
from {{ source('raw', 'school') }}
