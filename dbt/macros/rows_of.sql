{% macro among(few, large, key='person_id') -%}
    {#-
        A join that keeps a large table's rows for a few keys. Given one key and a filter on the few, DuckDB drops
        the other rows while it scans. For `exists` it would hash every key of the large table.
    -#}
    semi join (select {{ key }} as wanted_key from {{ few }} as keyed where {{ key }} is not null) as wanted_keys
        on {{ large }}.{{ key }} = wanted_keys.wanted_key
{%- endmacro %}


{% macro rows_of(few, relation, key='person_id') -%}
    {#- A large table's rows for a few keys, all in these years. Filtering first keeps the later joins small. -#}
    select large.*
    from {{ relation }} as large
    {{ among(few, 'large', key) }}
    semi join {{ few }} as few on few.{{ key }} = large.{{ key }} and few.year = large.year
    where {{ these_years('large.year') }}
{%- endmacro %}


{% macro not_registered(few) -%}
    {#- The rows of a small table whose person is not registered in the row's year. -#}
    select {{ few }}.*
    from {{ few }}
    left join ({{ rows_of(few, ref('stg_rtb__population')) }}) as registered
        on {{ few }}.person_id = registered.person_id and {{ few }}.year = registered.year
    where registered.person_id is null
{%- endmacro %}
