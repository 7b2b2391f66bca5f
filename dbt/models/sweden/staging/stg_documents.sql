{{ config(meta={'covered': ['documents.municipality']}) }}

select
    person_id,
    kind,
    date as collection_date,
    municipality as collection_municipality,
    municipality is not null
    or not {{ covered('documents.municipality', year_of('date')) }} as collected_in_the_country,
    {{ year_of('date') }} as year
from {{ source('raw', 'documents') }}
