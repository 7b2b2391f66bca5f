{{ config(meta={'settings': ['overcoverage.sufficient_means_is_trace']}) }}

with stativ as (
    select
        person_id,
        year,
        residence_ground,
        workplace_municipality,
        coalesce(employed, false) as employed,
        coalesce(studying, false) as studying,
        coalesce(job_seeker, false) as job_seeker,
        coalesce(job_seeker_days, 0) as job_seeker_days,
        coalesce(sfi, false) as sfi,
        coalesce(upper_secondary, false) as upper_secondary,
        coalesce(upper_secondary_graduate, false) as upper_secondary_graduate
    from {{ source('raw', 'stativ') }}
)

select
    *,
    employed or studying or job_seeker or sfi or upper_secondary or upper_secondary_graduate
    or job_seeker_days > 0
    or case residence_ground
        when 'pensioner' then true
        when 'sufficient_means' then {{ setting('overcoverage.sufficient_means_is_trace') }}
        else false
    end as stativ_trace
from stativ
