{{ config(materialized='by_year', meta={
    'reads_years': [-49, 0],
    'settings': ['wrong_address.document_visits', 'wrong_address.document_years', 'wrong_address.documents'],
}) }}

{% set years_back = setting('wrong_address.document_years') ~ ' - 1' %}

with documents as (
    select *
    from {{ ref('stg_documents') }}
    where
        {{ setting('wrong_address.documents') }}
        and collection_municipality is not null
        and {{ these_dates('collection_date', '-(' ~ years_back ~ ')', 0) }}
),

years as (
    select year from {{ ref('year_summary') }}
    where {{ these_years() }}
),

loyal as (
    select
        documents.person_id,
        years.year,
        min(documents.collection_municipality) as collection_municipality
    from documents
    inner join years on years.year - documents.year between 0 and {{ years_back }}
    group by documents.person_id, years.year
    having
        min(documents.collection_municipality) = max(documents.collection_municipality)
        and count(distinct documents.collection_date) >= {{ setting('wrong_address.document_visits') }}
),

population as (
    {{ rows_of('loyal', ref('stg_rtb__population')) }}
)

select
    loyal.person_id,
    population.municipality,
    loyal.collection_municipality as lives_in,
    loyal.year
from loyal
inner join population on loyal.person_id = population.person_id and loyal.year = population.year
where not population.protected and loyal.collection_municipality != population.municipality
