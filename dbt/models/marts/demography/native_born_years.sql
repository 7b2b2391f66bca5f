{{ config(materialized='by_year', meta={'settings': ['demographic_bias.oldest', 'demographic_bias.youngest']}) }}

select
    person_id,
    sex,
    age,
    registered_before,
    registered,
    half_years,
    died,
    children,
    year
from {{ ref('exposure_years') }}
where
    {{ these_years() }} and native_born
    and age between {{ setting('demographic_bias.youngest') }} and {{ setting('demographic_bias.oldest') }}
