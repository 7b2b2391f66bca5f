{{ config(materialized='view', meta={'signs': true}) }}

select
    person_id,
    {% for field in packing('fields') if field.name != 'registered' -%}
        {%- set sign = (
            packing('signs') | selectattr('name', '==', field.name) | list
            + packing('signs') | selectattr('in_family', '==', field.name) | list
        ) | first -%}
        {{ unpacked(field) if not sign else unpacked(field, *sign.parts.rows) ~ ('' if sign.one_row else ' > 0') }}
            as {{ field.name }},
        {% for part, (place, bits) in (sign.parts if sign else {}).items() if bits > 1 -%}
            {{ unpacked(field, place, bits) }} as {{ field.name }}__{{ part }},
        {% endfor -%}
    {% endfor -%}
    year
from {{ ref('person_year') }}
