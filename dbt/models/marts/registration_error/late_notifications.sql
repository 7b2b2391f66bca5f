{{ config(meta={'settings': ['undercoverage.wait_days']}) }}

with late_arrivals as (
    select
        person_id,
        year,
        event_date,
        reported_date
    from {{ ref('stg_rtb__events') }}
    where event in ('birth', 'immigration') and year(reported_date) > year
),

departures as (
    select
        person_id,
        year,
        event_date
    from {{ ref('stg_rtb__events') }}
    where event in ('death', 'emigration')
),

-- An arrival is missing from every year's stock that was drawn before it was reported.
missed as (
    select
        arrivals.person_id,
        arrivals.event_date,
        years.year
    from late_arrivals as arrivals
    inner join {{ ref('year_summary') }} as years on arrivals.year <= years.year
    where
        {{ days_between('make_date(years.year, 12, 31)', 'arrivals.reported_date') }}
        > {{ setting('undercoverage.wait_days') }}
),

still_here as (
    select distinct
        person_id,
        year
    from missed
    where not exists (
        select 1 from departures
        where
            departures.person_id = missed.person_id
            and departures.event_date > missed.event_date
            and departures.year <= missed.year
    )
)

{{ not_registered('still_here') }}
