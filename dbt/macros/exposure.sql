{% macro exposure() -%}
    {#- By the rules of migrant_years, but from the stock and its few changes, since this is the whole country. -#}
    with flows as (
        {{ yearly_flows() }}
    ),

    births as (
        {{ yearly_births() }}
    ),

    changes as (
        select * from {{ ref('int_stock_changes') }}
        where {{ these_years() }}
    ),

    everyone as (
        select
            person_id,
            sex,
            birth_country,
            native_born,
            true as registered,
            year - birth_year as age,
            year
        from {{ ref('person_year') }}
        where {{ these_years() }}
        union all
        select
            changes.person_id,
            changes.sex,
            changes.birth_country,
            changes.native_born,
            false as registered,
            changes.year - changes.birth_year as age,
            changes.year
        from changes
        inner join flows on changes.person_id = flows.person_id and changes.year = flows.year
        where changes.gone and (flows.died or flows.emigrated) and {{ setting('demographic_bias.leavers') }}
    )

    select
        everyone.person_id,
        everyone.sex,
        everyone.age,
        everyone.birth_country,
        everyone.native_born,
        not coalesce(changes.arrived, false) as registered_before,
        everyone.registered,
        case
            when {{ setting('demographic_bias.exposure') }} = 'whole_year' then 2
            when everyone.registered and not coalesce(changes.arrived, false) then 2
            when
                everyone.registered and everyone.age = {{ setting('population.extract.youngest') }} and everyone.age > 0
                and not coalesce(flows.immigrated, false)
                then 2
            else 1
        end as half_years,
        coalesce(flows.died, false) as died,
        cast(coalesce(births.children, 0) as int) as children,
        everyone.year
    from everyone
    {% for facts in ['changes', 'flows', 'births'] %}
        left join {{ facts }} on everyone.person_id = {{ facts }}.person_id and everyone.year = {{ facts }}.year
    {% endfor %}
{%- endmacro %}
