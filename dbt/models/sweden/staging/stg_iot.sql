{{ config(meta={'settings': ['overcoverage.model', 'overcoverage.rules.income']}) }}

with amounts as (
    select
        person_id,
        year,
        coalesce(coordination_number, false) as coordination_number,
        coalesce(work_income, 0) as work_income,
        coalesce(earned_income, 0) as earned_income,
        coalesce(service_income, 0) as service_income,
        coalesce(guarantee_pension, 0) as guarantee_pension,
        coalesce(study_support, 0) as study_support,
        coalesce(social_assistance, 0) as social_assistance,
        coalesce(introduction_benefit, 0) as introduction_benefit,
        coalesce(tax_free_benefits, 0) as tax_free_benefits,
        coalesce(interest_income, 0) as interest_income,
        coalesce(disposable_income, 0) as disposable_income,
        coalesce(automatic_zero_assessment, false) as automatic_zero_assessment
    from {{ source('raw', 'iot') }}
),

kinds as (
    select
        *,
        guarantee_pension != 0 and guarantee_pension = service_income as guarantee_only,
        study_support != 0 or social_assistance != 0 or introduction_benefit != 0
        or work_income != 0 as work_or_support
    from amounts
),

traces as (
    select
        *,
        work_or_support or earned_income != 0 as own_income_trace_2015,
        work_or_support or (earned_income != 0 and not guarantee_only) as own_income_trace_2018
    from kinds
)

select
    *,
    case
        when {{ setting('overcoverage.model') }} = '2015' then own_income_trace_2015
        else own_income_trace_2018
    end as own_income_trace,
    case
        when {{ setting('overcoverage.rules.income') }} = 'earned_income' then earned_income
        else disposable_income
    end as income
from traces
