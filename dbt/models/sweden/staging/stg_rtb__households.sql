select
    person_id,
    year,
    household_id,
    household_type,
    position as household_position,
    coalesce(close_relative, false) as close_relative
from {{ source('raw', 'household') }}
