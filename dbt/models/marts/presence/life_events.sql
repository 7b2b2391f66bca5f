{{ config(materialized='table') }}

with permits as (
    select * from {{ ref('stg_permits') }}
),

lapsed as (
    select
        permits.person_id,
        permits.expiry_year as year
    from permits
    left join permits as later
        on
            permits.person_id = later.person_id
            and permits.expiry_year >= later.granted_year
            and permits.expiry_year < coalesce(later.expiry_year, 9999)
    where permits.expiry_year is not null and later.person_id is null
)

select
    person_id,
    event = 'death' as died,
    event = 'emigration' as emigration,
    false as permit_granted,
    false as permit_lapsed,
    year
from {{ ref('stg_rtb__events') }}
where event in ('death', 'emigration')
union all
select
    person_id,
    false as died,
    false as emigration,
    true as permit_granted,
    false as permit_lapsed,
    granted_year as year
from permits
where granted_year is not null
union all
select
    person_id,
    false as died,
    false as emigration,
    false as permit_granted,
    true as permit_lapsed,
    year
from lapsed
