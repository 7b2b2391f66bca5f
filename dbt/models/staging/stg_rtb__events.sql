with events as (
    select
        person_id,
        event,
        date as event_date,
        reported_date,
        mother_id,
        {{ year_of('date') }} as year,
        coalesce(event = 'civil_status' and new_civil_status in ('Ä', 'EP'), false) as widowed,
        coalesce(event = 'domestic_move' and to_unknown_address, false) as to_unknown_address
    from {{ source('raw', 'events') }}
)

select
    *,
    -- The authority records these two without the person doing anything.
    not widowed and not to_unknown_address as rtb_trace
from events
