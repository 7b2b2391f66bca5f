{#
    Every register but STATIV and IoT, as one row a person and year. A join costs by everyone who is looked up, however
    small the register, so they are stacked and joined once. Besides the words of its signs, a row has `marks_0`,
    `marks_1` and so on, with a bit for each name in marks().
#}

{% macro linked_tables() -%}
    {#- The stacked tables in which a missing row is read as a fact about the person, with their staging models. -#}
    {%- set tables = {'household': 'stg_rtb__households', 'school': 'stg_school', 'labour_market': 'stg_labour_market'} -%}
    {%- for name in declared_tables() %}{% do tables.update({name: 'stg_' ~ name}) %}{% endfor -%}
    {%- do return(tables) -%}
{%- endmacro %}


{% macro marks() -%}
    {%- do return((['rtb_trace'] + linked_tables().values() | list) | batch(60) | list) -%}
{%- endmacro %}


{% macro is_marked(name) -%}
    {%- for names in marks() -%}
        {%- if name in names -%}((marks_{{ loop.index0 }} & {{ 2 ** names.index(name) }}) != 0){%- endif -%}
    {%- endfor -%}
{%- endmacro %}


{% macro stacked_registers() -%}
    {%- set registers = (var('sign_models', []) | list + linked_tables().values() | list) | unique -%}
    select
        person_id,
        {% for word in word_numbers() -%}
            bit_or(word_{{ word }}) as word_{{ word }},
        {% endfor -%}
        {% for _ in marks() -%}
            bit_or(marks_{{ loop.index0 }}) as marks_{{ loop.index0 }},
        {% endfor -%}
        year
    from (
        {{ stacked_events() }}
        {% for register in registers if register not in ['stg_stativ', 'stg_iot'] -%}
            {%- set sign = packing('signs') | selectattr('model', '==', register) | first -%}
            {#- One of Sweden's registers of dates has no year stored, by which to skip its other files. -#}
            {%- set is_dated = sign and sign.date and sign.source not in declared_tables() -%}
            union all
            {{ stacked_select(sign_words(register), register, 'true') }}
            from {{ ref(register) }}
            where {{ these_dates(sign.date) if is_dated else these_years() }}
            {{ 'group by person_id, year' if sign and not sign.one_row }}
        {% endfor -%}
    ) as stacked
    group by person_id, year
{%- endmacro %}


{% macro stacked_select(own_words, mark, marked) -%}
    select
        person_id,
        {% for word in word_numbers() -%}
            cast({{ own_words.get(word, 0) }} as bigint) as word_{{ word }},
        {% endfor -%}
        {% for names in marks() -%}
            cast({{ marked }} as bigint) * {{ 2 ** names.index(mark) if mark in names else 0 }} as marks_{{ loop.index0 }},
        {% endfor -%}
        year
{%- endmacro %}


{% macro stacked_events() -%}
    {%- set facts = words({
        'moved': "bool_or(event = 'domestic_move' and not to_unknown_address)",
        'moved_to_unknown_address': 'bool_or(to_unknown_address)',
        'naturalised': "bool_or(event = 'citizenship')",
        'immigrated': "bool_or(event = 'immigration')",
        'emigrated': "coalesce(max(case when event = 'emigration' then event_date end)"
            ~ " > coalesce(max(case when event = 'immigration' then event_date end), date '1800-01-01'), false)",
    }) -%}
    {{ stacked_select(facts, 'rtb_trace', 'bool_or(rtb_trace)') }}
    from {{ ref('stg_rtb__events') }}
    where {{ these_dates() }}
    group by person_id, year
    union all
    {{ stacked_select(words({'gave_birth': 'true'}), none, 'false') }}
    from ({{ yearly_births() }}) as mothers
{%- endmacro %}
