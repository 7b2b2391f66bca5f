select
    vehicle_id,
    year,
    person_id,
    coalesce(coordination_number, false) as coordination_number,
    coalesce(passenger_car and in_traffic, false) as car_in_traffic
from {{ source('raw', 'vehicles') }}
