{{ config(materialized='view', meta={'signs': true}) }}

select
    person_id,
    sex,
    birth_year,
    municipality,
    birth_country,
    native_born,
    protected,
    ({{ number_in('parish_address') }} | {{ number_in('unknown_address') }} | {{ number_in('foreign_postal_address') }})
    = 1 as unusual_address,
    case when native_born then 'native' else residence_ground end as residence_ground,
    case
        when native_born then 'native'
        {% for last, label in [(1, '00-01'), (4, '02-04'), (9, '05-09'), (19, '10-19')] -%}
            when year - immigration_year <= {{ last }} then '{{ label }}'
        {% endfor -%}
        when immigration_year is not null then '20+'
    end as years_since_immigration,
    year
from {{ ref('person_year') }}
