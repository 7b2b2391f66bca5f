{% macro rare_signs() -%}
    {#-
        A row a person and year with an event, or with a sign of life beyond the core tables. Most persons have
        none, so these registers are stacked and then joined once. Each sign is a register and a condition.
        A document without a municipality was collected abroad.
    -#}
    {%- set events, courses = ref('stg_rtb__events'), ref('stg_higher_education') -%}
    {%- set others = {
        'gave_birth': ('mother_id', events, these_dates() ~ " and event = 'birth' and mother_id is not null"),
        'in_school': ('person_id', ref('stg_school'), these_years()),
        'studies': ('person_id', courses, these_years() ~ " and term = 2 and not distance"),
        'spring_course': ('person_id', courses, these_years() ~ " and term = 1 and not distance"),
        'cross_border': ('person_id', ref('stg_cross_border'), these_years()),
        'collected_document': (
            'person_id',
            ref('stg_documents'),
            these_dates('collection_date')
            ~ " and (collection_municipality is not null or not " ~ covered('documents.municipality') ~ ")",
        ),
        'shared_household': (
            'person_id', ref('stg_rtb__households'), these_years() ~ " and household_type = 'other'"
        ),
    } -%}
    select
        person_id,
        year,
        bool_or(rtb_trace) as rtb_trace,
        bit_or(signs) | {{ signs_where({
            'immigrated': "max(immigration_date) is not null",
            'emigrated': "max(emigration_date) > coalesce(max(immigration_date), date '1800-01-01')",
        }) }} as signs
    from (
        select
            person_id,
            year,
            rtb_trace,
            {{ signs_where({
                'moved': "event = 'domestic_move' and not to_unknown_address",
                'moved_to_unknown_address': "to_unknown_address",
                'naturalised': "event = 'citizenship'",
            }) }} as signs,
            case when event = 'immigration' then event_date end as immigration_date,
            case when event = 'emigration' then event_date end as emigration_date
        from {{ events }}
        where {{ these_dates() }}
        {% for sign, (person, register, condition) in others.items() %}
            union all
            select {{ person }}, year, false, {{ bits([sign]) }}, null, null
            from {{ register }} where {{ condition }}
        {% endfor %}
    ) as stacked
    group by person_id, year
{%- endmacro %}
