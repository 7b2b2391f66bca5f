{#
    The signs of life travel as the bits of one number, since a join, a grouping and a stored table each cost
    by the column. Models name the signs, and only these macros know which bit is which. SCB's traces are
    columns of their own, so that the lineage of `suspected` stays exact.
#}

{% macro sign_names() -%}
    {{ return([
        'employed', 'work_income', 'studies', 'spring_course', 'job_seeking', 'support', 'guarantee_only',
        'cross_border', 'benefits', 'interest', 'zero_assessment', 'in_school', 'moved', 'moved_to_unknown_address',
        'naturalised', 'gave_birth', 'collected_document', 'shared_household', 'immigrated', 'emigrated',
        'married', 'parish_address', 'unknown_address', 'foreign_postal_address',
    ]) }}
{%- endmacro %}


{% macro bits(wanted) -%}
    {#- The number in which these signs are set. -#}
    {%- set found = namespace(bits=0) -%}
    {%- for sign in wanted -%}{%- set found.bits = found.bits + 2 ** sign_names().index(sign) -%}{%- endfor -%}
    {{ found.bits }}
{%- endmacro %}


{% macro signs_where(conditions) -%}
    {#- The number with each sign whose condition is true. -#}
    ({% for sign, condition in conditions.items() -%}
        case when {{ condition }} then {{ bits([sign]) }} else 0 end{{ ' | ' if not loop.last }}
    {%- endfor %})
{%- endmacro %}


{% macro has_any(wanted, column='signs') -%}
    (({{ column }} & {{ bits(wanted) }}) != 0)
{%- endmacro %}
