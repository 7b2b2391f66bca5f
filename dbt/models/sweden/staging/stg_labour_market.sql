select
    person_id,
    year
from {{ source('raw', 'labour_market') }}
