select
    person_id,
    year,
    term,
    municipality as study_municipality,
    coalesce(distance, false) as distance,
    coalesce(credits, 0) as credits
from {{ source('raw', 'higher_education') }}
