select
    person_id,
    address_changed,
    action as action_text,
    {{ year_of('date') }} as year
from {{ source('raw', 'impulses') }}
