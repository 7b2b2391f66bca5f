{{ config(materialized='view', meta={
    'settings': ['demographic_bias.exposure', 'demographic_bias.leavers', 'population.extract.youngest'],
}) }}

{{ exposure() }}
