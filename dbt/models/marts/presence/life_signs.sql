{{ config(materialized='view') }}

select
    person_id,
    true as registered,
    least(greatest(year - birth_year, 0), 120) as age,
    sex = 2 as woman,
    protected,
    background,
    case when years_since_immigration between 0 and 14 then years_since_immigration else 15 end as stay,
    ground,
    least(family_size - 1, 3) as others_in_family,
    relatives,
    sign_income_level as income_level,
    {%- for sign in sign_names() %}
        {{ has_any([sign]) }} as {{ sign }},
    {%- endfor %}
    year
from {{ ref('person_year') }}
