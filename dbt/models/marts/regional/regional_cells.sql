-- Rebuilt whole, since a later year can show that a code is a municipality's and no county's.
with placed as (
    select
        transitions.*,
        case
            when transitions.transition <> 'move' then transitions.transition
            when moved_from.county = moved_to.county then 'same_county'
            else 'other_county'
        end as flow
    from {{ ref('int_regional_transitions') }} as transitions
    left join {{ ref('counties') }} as moved_from on transitions.origin = moved_from.municipality
    left join {{ ref('counties') }} as moved_to on transitions.destination = moved_to.municipality
),

both_ends as (
    select
        *,
        destination as region,
        true as arrives
    from placed
    where destination is not null
    union all
    select
        *,
        origin as region,
        false as arrives
    from placed
    where origin is not null
)

select
    region,
    sex,
    age,
    sum(case when arrives then persons else 0 end) as population,
    sum(case when flow = 'birth' then persons else 0 end) as births,
    sum(case when flow = 'death' then persons else 0 end) as deaths,
    sum(case when flow = 'same_county' and arrives then persons else 0 end) as in_same_county,
    sum(case when flow = 'other_county' and arrives then persons else 0 end) as in_other_county,
    sum(case when flow = 'immigration' then persons else 0 end) as immigration,
    sum(case when flow = 'same_county' and not arrives then persons else 0 end) as out_same_county,
    sum(case when flow = 'other_county' and not arrives then persons else 0 end) as out_other_county,
    sum(case when flow = 'emigration' then persons else 0 end) as emigration,
    year
from both_ends
group by region, sex, age, year
