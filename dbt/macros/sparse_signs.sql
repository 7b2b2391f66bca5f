{% macro sparse_signs() -%}
    {#-
        A row a person and year with an event, or with a sign of life beyond the core tables. Most persons have
        none, so these registers are stacked and then joined once.
    -#}
    select person_id, year, bit_or(signs) as signs, bool_or(rtb_trace) as rtb_trace
    from (
        select
            person_id,
            year,
            {{ sign('moved', "event = 'domestic_move' and not to_unknown_address") }} as signs,
            rtb_trace
        from {{ ref('stg_rtb__events') }}
        where {{ these_dates() }}
        union all
        select person_id, year, {{ sign_unit('departed') }}, false
        from {{ ref('stg_rtb__events') }}
        where {{ these_dates() }} and event in ('emigration', 'immigration')
        group by person_id, year
        having
            max(case when event = 'emigration' then event_date end)
            > max(case when event = 'immigration' then event_date else date '1800-01-01' end)
        {% for name, register, condition in [
            ('school', ref('stg_school'), these_years()),
            ('study', ref('stg_higher_education'), these_years() ~ " and term = 2 and not distance"),
            ('cross_border', ref('stg_cross_border'), these_years()),
            ('document', ref('stg_documents'), these_dates('collection_date')),
            ('shared_home', ref('stg_rtb__households'), these_years() ~ " and household_type = 'other'"),
        ] %}
            union all
            select person_id, year, {{ sign_unit(name) }}, false from {{ register }} where {{ condition }}
        {% endfor %}
    ) as signs
    group by person_id, year
{%- endmacro %}
