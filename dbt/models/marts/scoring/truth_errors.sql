{{ config(materialized='view', meta={'settings': ['population.extract.whole']}) }}

with of_registered as (
    select
        'absent' as error,
        person_id,
        year
    from {{ source('raw', 'truth_absent') }}
    union all
    select
        'wrong_address' as error,
        person_id,
        year
    from {{ source('raw', 'truth_wrong_address') }}
    union all
    select
        concat('wrong_', attribute) as error,
        person_id,
        year
    from {{ source('raw', 'truth_wrong_attributes') }}
)

select of_registered.*
from of_registered
{% if setting('population.extract.whole') != 'true' %}
    semi join {{ ref('stg_rtb__population') }} as members
        on of_registered.person_id = members.person_id and of_registered.year = members.year
{% endif %}
union all
select
    'unregistered' as error,
    person_id,
    year
from {{ source('raw', 'truth_unregistered') }}
