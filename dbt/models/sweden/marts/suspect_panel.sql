select
    years.*,
    relatives.relative_is_active,
    relatives.relatives_top_income,
    relatives.adult_relatives,
    histories.years_registered,
    histories.years_with_rtb_trace,
    histories.years_with_other_trace,
    histories.died_earlier,
    histories.emigrated_earlier,
    histories.permits_end_year,
    histories.last_passport_year,
    histories.last_licence_year,
    histories.next_trace_year,
    histories.next_death_year,
    histories.next_emigration_year,
    amounts.sek as price_base_amount
from {{ ref('int_suspect_years') }} as years
left join {{ ref('int_suspect_relatives') }} as relatives
    on years.person_id = relatives.person_id and years.year = relatives.year
left join {{ ref('int_suspect_histories') }} as histories
    on years.person_id = histories.person_id and years.year = histories.year
left join {{ source('raw', 'price_base_amounts') }} as amounts on years.year = amounts.year
