{{ config(materialized='view', meta={'signs': true}) }}

select
    person_id,
    {% for word in word_numbers() -%}
        word_{{ word }},
    {% endfor -%}
    year
from {{ ref('person_year') }}
