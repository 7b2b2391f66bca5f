{{ config(materialized='by_year', meta={
    'settings': [
        'demographic_bias.exposure',
        'demographic_bias.leavers',
        'demographic_bias.oldest',
        'demographic_bias.youngest',
        'population.extract.youngest',
    ],
}) }}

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
from ({{ exposure() }}) as exposed
where
    native_born
    and age between {{ setting('demographic_bias.youngest') }} and {{ setting('demographic_bias.oldest') }}
