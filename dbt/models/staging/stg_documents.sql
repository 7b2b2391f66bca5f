select
    person_id,
    kind,
    date as collection_date,
    municipality as collection_municipality,
    {{ year_of('date') }} as year
from {{ source('raw', 'documents') }}
