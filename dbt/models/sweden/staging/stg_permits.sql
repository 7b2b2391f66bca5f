select
    person_id,
    year(granted) as granted_year,
    year(expires) as expiry_year
from {{ source('raw', 'permits') }}
