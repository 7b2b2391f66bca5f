{#
    A person-year's signs of life, packed into 32 bits while person_year links the registers anyway.
    dagster_project/methods/presence/signs.py unpacks them, and says what each means.
#}

{% macro sign_unit(name) -%}
    {%- set first_bit = {
        'employed': 0, 'work': 1, 'guarantee_only': 2, 'study': 3, 'support': 4, 'cross_border': 5,
        'benefits': 6, 'interest': 7, 'zero_assessment': 8, 'school': 9, 'document': 10, 'moved': 11,
        'shared_home': 12, 'postal_abroad': 13, 'departed': 14, 'address': 15, 'relatives': 17,
        'family_size': 19, 'stage': 21, 'origin': 24, 'income': 27,
    } -%}
    {{ 2 ** first_bit[name] }}
{%- endmacro %}


{% macro sign(name, condition) -%}
    (case when {{ condition }} then {{ sign_unit(name) }} else 0 end)
{%- endmacro %}


{% macro has_sign(signs, names) -%}
    ({{ signs }} & ({% for name in names %}{{ sign_unit(name) }}{{ ' + ' if not loop.last }}{% endfor %})) != 0
{%- endmacro %}


{% macro own_signs() -%}
    {#- Columns, from the registers as person_year joins them. -#}
    {%- set age = 'population.year - population.birth_year' -%}
    coalesce(stativ.signs, 0) | coalesce(iot.signs, 0) | coalesce(sparse.signs, 0)
    | {{ sign('postal_abroad', 'population.foreign_postal_address') }}
    | (case population.address_status when 'parish' then 1 when 'unknown' then 2 else 0 end
        * {{ sign_unit('address') }}) as own_signs,
    coalesce(iot.income_level, 0) as income_level,
    case
        when {{ age }} >= {{ setting('presence.pension_age') }} then 5
        when {{ age }} >= {{ setting('presence.settled_age') }} then 4
        when {{ age }} >= {{ setting('presence.adult_age') }} then 3
        when {{ age }} >= {{ setting('presence.school_age') }} then 2
        else 1
    end as stage,
    case
        when population.year - population.immigration_year < {{ setting('presence.recent_years') }}
            then case when stativ.came_to_study then 4 else 3 end
        when population.citizenship in ('european', 'non_european') then 2
        when population.birth_country != 'SE' then 1
        else 0
    end as origin
{%- endmacro %}


{% macro stativ_signs() -%}
    {{ sign('employed', 'employed') }}
    + {{ sign('study', 'studying or upper_secondary') }}
    + {{ sign('support', 'job_seeker or job_seeker_days > 0 or sfi') }} as signs
{%- endmacro %}


{% macro iot_signs() -%}
    {{ sign('work', 'work_income != 0') }}
    + {{ sign('guarantee_only', 'guarantee_only') }}
    + {{ sign('support', 'social_assistance != 0 or introduction_benefit != 0') }}
    + {{ sign('benefits', 'tax_free_benefits != 0') }}
    + {{ sign('interest', 'interest_income != 0') }}
    + {{ sign('zero_assessment', 'automatic_zero_assessment') }} as signs,
    {#- Three levels to a doubling. No round amount is on a boundary, where engines could differ. #}
    case
        when earned_income != 0
            then cast(least(floor(3 * log2(greatest(earned_income, 2500) / 2000) + 0.5), 31) as int)
        else 0
    end as income_level
{%- endmacro %}


{% macro firm_sign() -%}
    {{ has_sign('own_signs', ['employed', 'study', 'support', 'school']) }}
{%- endmacro %}


{% macro family_signs() -%}
    {#- Aggregates over a family. -#}
    bit_or(case when stage >= 3 then own_signs % {{ sign_unit('school') }} else 0 end) as adults_signs,
    max(case when stage >= 3 then income_level else 0 end) as adults_income_level,
    max(case when stage >= 3 then origin end) as adults_origin,
    count(case when {{ firm_sign() }} then 1 end) as with_firm_sign,
    count(case when income_level > 0 then 1 end) as with_income
{%- endmacro %}


{% macro packed_signs() -%}
    {#- A child has the adults' livelihood and origin, and their own studies count as school. -#}
    case
        when stage >= 3 then own_signs
        else
            (own_signs - own_signs % {{ sign_unit('school') }}) | adults_signs
            | {{ sign('school', has_sign('own_signs', ['study'])) }}
    end
    + {{ sign_unit('relatives') }} * case
        when family_size = 1 or adults_origin is null then 0
        when with_firm_sign > case when {{ firm_sign() }} then 1 else 0 end then 3
        when with_income > least(income_level, 1) then 2
        else 1
    end
    + {{ sign_unit('family_size') }} * (least(family_size, 4) - 1)
    + {{ sign_unit('stage') }} * stage
    + {{ sign_unit('origin') }} * case when stage >= 3 then origin else coalesce(adults_origin, origin) end
    + {{ sign_unit('income') }}
    * cast(case when stage >= 3 then income_level else adults_income_level end as bigint)
{%- endmacro %}
