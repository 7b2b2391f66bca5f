{{ config(materialized='by_year', meta={
    'settings': ['wrong_address.area_per_person_m2.max', 'wrong_address.members_without_relative'],
}) }}

with households as (
    select *
    from {{ ref('stg_rtb__households') }}
    where {{ these_years() }}
),

members as (
    select *
    from households
    where household_type = 'other'
),

make_up as (
    select
        household_id,
        year,
        count(*) as household_size,
        count(*) filter (where not close_relative) as members_without_relative
    from ({{ rows_of('members', ref('stg_rtb__households'), 'household_id') }}) as everyone
    group by household_id, year
),

residents as (
    {{ rows_of('members', ref('stg_rtb__population')) }}
),

dwellings as (
    {{ rows_of('residents', ref('stg_apartments'), 'dwelling_id') }}
),

measured as (
    select
        members.person_id,
        make_up.household_size,
        make_up.members_without_relative,
        dwellings.floor_area / make_up.household_size as area_per_person,
        members.year
    from members
    inner join make_up on members.household_id = make_up.household_id and members.year = make_up.year
    inner join residents on members.person_id = residents.person_id and members.year = residents.year
    left join dwellings on residents.dwelling_id = dwellings.dwelling_id and residents.year = dwellings.year
)

select *
from measured
where
    members_without_relative >= {{ setting('wrong_address.members_without_relative') }}
    or area_per_person < {{ setting('wrong_address.area_per_person_m2.max') }}
