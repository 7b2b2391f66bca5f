{#
    SQL from the declarations of the signs of life. The variable `packing` has the delivery's signs, and the place of
    each field in a person-year's words. Words are stored and not columns, since a table costs by the column.
#}

{% macro packing(key, while_parsing=[]) -%}
    {%- if execute and model.resource_type == 'model' and not model.config.meta.get('signs') -%}
        {%- do exceptions.raise_compiler_error(model.name ~ " reads the signs. Declare `signs` in the model's meta.") -%}
    {%- endif -%}
    {%- do return(given('packing', key, while_parsing)) -%}
{%- endmacro %}


{% macro sign_number(sign) -%}
    {#- 0 where the sign does not show, and else its rows, its amount's level and its last month, as one number. -#}
    {%- set _, row_bits = sign.parts.rows -%}
    {%- set rows = '1' if sign.one_row else 'least(count(case when ' ~ sign.where ~ ' then 1 end), ' ~ (2 ** row_bits - 1) ~ ')' -%}
    cast(case when {{ sign.where if sign.one_row else 'bool_or(' ~ sign.where ~ ')' }} then {{ rows }}
    {%- if sign.amount %}
        + {{ 2 ** sign.parts.level[0] }} * {{ amount_level(over_rows(sign, 'sum', sign.amount)) }}
    {%- endif %}
    {%- if sign.date %}
        + {{ 2 ** sign.parts.month[0] }} * coalesce(month({{ over_rows(sign, 'max', sign.date) }}), 0)
    {%- endif %}
    else 0 end as {{ 'int' if sign.amount or sign.date else 'tinyint' }})
{%- endmacro %}


{% macro over_rows(sign, aggregate, value) -%}
    {{ value if sign.one_row else aggregate ~ '(case when ' ~ sign.where ~ ' then ' ~ value ~ ' end)' }}
{%- endmacro %}


{% macro amount_level(amount) -%}
    {#-
        0 for none, and 1 for a loss. Neither a round amount nor what is left when payments cancel is on a boundary
        between two levels, where engines could differ.
    -#}
    case
        when {{ amount }} > 1e-6
            then least(cast(floor(12 * log2({{ amount }} / 100) + 0.5) as int) + {{ packing('level_of_100') }}, {{ packing('top_level') }})
        when {{ amount }} < -1e-6 then 1
        else 0
    end
{%- endmacro %}


{% macro of_another_adult(sign) -%}
    {#- The highest number among the family's adults, or the lowest where the highest is the person's own. -#}
    {%- set own = 'linked.' ~ sign.name -%}
    {%- if sign.parts.month | sum == 1 -%}
        case when families.{{ sign.name }}__adults > {{ own }} * cast(linked.adult as tinyint) then 1 else 0 end
    {%- else -%}
        case
            when not linked.adult or {{ own }} < families.{{ sign.name }}__highest
                then coalesce(families.{{ sign.name }}__highest, 0)
            when families.{{ sign.name }}__adults > 1 then families.{{ sign.name }}__lowest
            else 0
        end
    {%- endif -%}
{%- endmacro %}


{% macro packed_words() -%}
    {#- A flag is masked, since DuckDB checks each product for overflow, which takes three times as long. -#}
    {%- for word, fields in packing('fields') | groupby('word') %}
        {% for field in fields -%}
            {%- if field.bits == 1 -%}
                (-cast({{ field.name }} as bigint) & {{ 2 ** field.place }})
            {%- else -%}
                (cast({{ field.name }} as bigint) * {{ 2 ** field.place }})
            {%- endif -%}
            {{ ' | ' if not loop.last }}
        {%- endfor %} as word_{{ word }},
    {%- endfor %}
{%- endmacro %}


{% macro unpacked(field, place=0, bits=none) -%}
    {#- A field, or so many bits of it from a place. -#}
    {%- set bits = bits or field.bits -%}
    {%- set value = '((word_' ~ field.word ~ ' >> ' ~ (field.place + place) ~ ') & ' ~ (2 ** bits - 1) ~ ')' -%}
    {{ value ~ ' = 1' if bits == 1 else 'cast(' ~ value ~ ' as int)' }}
{%- endmacro %}
