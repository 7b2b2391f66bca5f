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
    {%- if sign.parts.month | sum == 1 -%}
        coalesce({{ sign.where }}, false)
    {%- else -%}
        case when {{ sign.where if sign.one_row else 'bool_or(' ~ sign.where ~ ')' }} then {{ rows }}
        {%- if sign.amount %}
            + {{ 2 ** sign.parts.level[0] }} * {{ amount_level(over_rows(sign, 'sum', sign.amount)) }}
        {%- endif %}
        {%- if sign.date %}
            + {{ 2 ** sign.parts.month[0] }} * coalesce(month({{ over_rows(sign, 'max', sign.date) }}), 0)
        {%- endif %}
        else 0 end
    {%- endif -%}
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


{% macro word_numbers() -%}
    {%- do return(packing('fields') | map(attribute='word') | unique | sort or [0]) -%}
{%- endmacro %}


{% macro words(values) -%}
    {#-
        SQL for each word that holds one of these fields, from SQL for their values. A flag is masked, since DuckDB
        checks each product for overflow, which takes three times as long.
    -#}
    {%- set found = {} if execute else {0: '0'} -%}
    {%- for word, fields in packing('fields') | selectattr('name', 'in', values) | groupby('word') -%}
        {%- set bits -%}
            {%- for field in fields -%}
                {%- if field.bits == 1 -%}
                    (-cast({{ values[field.name] }} as bigint) & {{ 2 ** field.place }})
                {%- else -%}
                    (cast({{ values[field.name] }} as bigint) * {{ 2 ** field.place }})
                {%- endif -%}
                {{ '\n| ' if not loop.last }}
            {%- endfor -%}
        {%- endset -%}
        {%- do found.update({word: bits}) -%}
    {%- endfor -%}
    {%- do return(found) -%}
{%- endmacro %}


{% macro sign_words(register) -%}
    {#- Those with the signs of one staging model: of its row, or aggregates where a person has several a year. -#}
    {%- set numbers = {} -%}
    {%- for sign in packing('signs') if sign.model == register -%}
        {%- do numbers.update({sign.name: sign_number(sign)}) -%}
    {%- endfor -%}
    {%- do return(words(numbers)) -%}
{%- endmacro %}


{% macro number_in(name) -%}
    {%- set field = packing('fields', [{'name': name, 'word': 0, 'place': 0, 'bits': 1}]) | selectattr('name', '==', name) | first -%}
    ((word_{{ field.word }} >> {{ field.place }}) & {{ 2 ** field.bits - 1 }})
{%- endmacro %}


{% macro among_adults(sign) -%}
    {#- Aggregates over a family: how many of its adults show the sign, and their highest and lowest number. -#}
    {%- set number = 'cast(' ~ number_in(sign.name) ~ ' & -cast(adult as bigint) as int)' -%}
    cast(least(count(*) filter (where {{ number }} > 0), 2) as tinyint) as {{ sign.name }}__adults
    {%- if sign.parts.month | sum > 1 -%}
        ,
        max({{ number }}) as {{ sign.name }}__highest,
        min(nullif({{ number }}, 0)) as {{ sign.name }}__lowest
    {%- endif -%}
{%- endmacro %}


{% macro of_another_adult(sign) -%}
    {#- The highest number among the family's adults, or the lowest where the highest is the person's own. -#}
    {%- set own = '(' ~ number_in(sign.name) ~ ' & -cast(linked.adult as bigint))' -%}
    {%- if sign.parts.month | sum == 1 -%}
        coalesce(families.{{ sign.name }}__adults > {{ own }}, false)
    {%- else -%}
        case
            when {{ own }} < families.{{ sign.name }}__highest then families.{{ sign.name }}__highest
            when families.{{ sign.name }}__adults > 1 then families.{{ sign.name }}__lowest
            else 0
        end
    {%- endif -%}
{%- endmacro %}


{% macro unpacked(field, place=0, bits=none) -%}
    {#- A field, or so many bits of it from a place. -#}
    {%- set bits = bits or field.bits -%}
    {%- set value = '((word_' ~ field.word ~ ' >> ' ~ (field.place + place) ~ ') & ' ~ (2 ** bits - 1) ~ ')' -%}
    {{ value ~ ' = 1' if bits == 1 else 'cast(' ~ value ~ ' as int)' }}
{%- endmacro %}
