{{ config(meta={'settings': ['wrong_address.earth_radius_km']}) }}

with midpoints as (
    select
        region,
        radians(latitude) as latitude,
        radians(longitude) as longitude
    from {{ source('raw', 'regions') }}
    where latitude is not null and longitude is not null
)

select
    here.region as from_region,
    there.region as to_region,
    2 * {{ setting('wrong_address.earth_radius_km') }} * asin(least(1, sqrt(
        power(sin((there.latitude - here.latitude) / 2), 2)
        + cos(here.latitude) * cos(there.latitude) * power(sin((there.longitude - here.longitude) / 2), 2)
    ))) as km
from midpoints as here
cross join midpoints as there
