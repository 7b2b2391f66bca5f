select
    dwelling_id,
    year,
    nullif(floor_area, 0) as floor_area
from {{ source('raw', 'apartment') }}
