select
    person_id,
    year
from {{ source('raw', 'cross_border') }}
