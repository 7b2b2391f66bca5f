{{ config(meta={'covered': ['core']}) }}

-- What the rules and the control group need from a suspect's whole history, earlier and later.
with suspects as (
    select
        person_id,
        year
    from {{ ref('int_suspect_years') }}
    where suspected
),

registered_years as (
    select
        everyone.person_id,
        everyone.year,
        everyone.rtb_trace,
        everyone.stativ_trace or everyone.iot_trace as other_trace
    from {{ ref('person_year') }} as everyone
    {{ among('suspects', 'everyone') }}
    where {{ covered('core', 'everyone.year') }}
),

events as (
    select everyone.*
    from {{ ref('stg_rtb__events') }} as everyone
    {{ among('suspects', 'everyone') }}
    where everyone.event in ('death', 'emigration', 'immigration')
),

documents as (
    select everyone.*
    from {{ ref('stg_documents') }} as everyone
    {{ among('suspects', 'everyone') }}
    -- One collected at an embassy has no municipality, and shows the opposite.
    where everyone.collection_municipality is not null
),

from_traces as (
    select
        suspects.person_id,
        suspects.year,
        count(*) as years_registered,
        count(*) filter (where history.rtb_trace) as years_with_rtb_trace,
        count(*) filter (where history.other_trace) as years_with_other_trace,
        min(history.year) filter (
            where history.year > suspects.year and (history.rtb_trace or history.other_trace)
        ) as next_trace_year
    from suspects
    inner join registered_years as history on suspects.person_id = history.person_id
    group by suspects.person_id, suspects.year
),

from_events as (
    select
        suspects.person_id,
        suspects.year,
        bool_or(events.event = 'death' and events.year < suspects.year) as died_earlier,
        max(events.event_date) filter (
            where events.event = 'emigration' and events.year < suspects.year
        ) as last_emigration,
        max(events.event_date) filter (
            where events.event = 'immigration' and events.year < suspects.year
        ) as last_immigration,
        min(events.year) filter (
            where events.event = 'death' and events.year > suspects.year
        ) as next_death_year,
        min(events.year) filter (
            where events.event = 'emigration' and events.year > suspects.year
        ) as next_emigration_year
    from suspects
    inner join events on suspects.person_id = events.person_id
    group by suspects.person_id, suspects.year
),

from_permits as (
    select
        suspects.person_id,
        suspects.year,
        case when count(permits.expiry_year) = count(*) then max(permits.expiry_year) end as permits_end_year
    from suspects
    inner join {{ ref('stg_permits') }} as permits
        on suspects.person_id = permits.person_id and suspects.year >= permits.granted_year
    group by suspects.person_id, suspects.year
),

from_documents as (
    select
        suspects.person_id,
        suspects.year,
        max(documents.year) filter (where documents.kind in ('passport', 'id_card')) as last_passport_year,
        max(documents.year) filter (where documents.kind = 'driving_licence') as last_licence_year
    from suspects
    inner join documents on suspects.person_id = documents.person_id and suspects.year >= documents.year
    group by suspects.person_id, suspects.year
)

select
    from_traces.*,
    from_events.died_earlier,
    from_events.next_death_year,
    from_events.next_emigration_year,
    from_permits.permits_end_year,
    from_documents.last_passport_year,
    from_documents.last_licence_year,
    from_events.last_emigration is not null
    and (from_events.last_immigration is null or from_events.last_immigration < from_events.last_emigration)
        as emigrated_earlier
from from_traces
{% for facts in ['from_events', 'from_permits', 'from_documents'] %}
    left join {{ facts }}
        on from_traces.person_id = {{ facts }}.person_id and from_traces.year = {{ facts }}.year
{% endfor %}
