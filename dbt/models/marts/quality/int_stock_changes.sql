{{ config(materialized='by_year', meta={'reads_years': [-1, 0], 'covered': ['population']}) }}

with closing as (
    select
        person_id,
        year,
        sex,
        birth_year,
        birth_country,
        native_born
    from {{ ref('stg_rtb__population') }}
    where {{ these_years() }}
),

opening as (
    select
        person_id,
        year + 1 as year,
        sex,
        birth_year,
        birth_country,
        native_born
    from {{ ref('stg_rtb__population') }}
    where {{ these_years('year', -1) }}
),

compared as (
    select
        coalesce(closing.person_id, opening.person_id) as person_id,
        coalesce(closing.sex, opening.sex) as sex,
        coalesce(closing.birth_year, opening.birth_year) as birth_year,
        coalesce(closing.birth_country, opening.birth_country) as birth_country,
        coalesce(closing.native_born, opening.native_born) as native_born,
        closing.person_id is null as gone,
        opening.person_id is null as arrived,
        coalesce(closing.sex != opening.sex, false) as sex_changed,
        coalesce(closing.birth_year != opening.birth_year, false) as birth_year_changed,
        coalesce(closing.year, opening.year) as year
    from closing
    full outer join opening on closing.person_id = opening.person_id and closing.year = opening.year
)

select * from compared
where
    (gone or arrived or sex_changed or birth_year_changed)
    and {{ covered('population') }}
    and {{ covered('population', 'year - 1') }}
