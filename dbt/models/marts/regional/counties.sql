with municipalities as (
    select distinct municipality
    from {{ ref('registered_by_group') }}
    where level = 'cell'
),

uninhabited as (
    select regions.region
    from {{ source('raw', 'regions') }} as regions
    left join municipalities on regions.region = municipalities.municipality
    where municipalities.municipality is null
),

placed as (
    select
        municipalities.municipality,
        max(regions.name) as municipality_name,
        coalesce(max(regions.parent), max(uninhabited.region), municipalities.municipality) as county
    from municipalities
    left join {{ source('raw', 'regions') }} as regions on municipalities.municipality = regions.region
    left join uninhabited on left(municipalities.municipality, length(uninhabited.region)) = uninhabited.region
    group by municipalities.municipality
)

select
    placed.*,
    regions.name as county_name
from placed
left join {{ source('raw', 'regions') }} as regions on placed.county = regions.region
