# The control group and its regression.

control_group:
  - that: each control is absent, resident or unknown
    expect: column_values_to_be_in_set
    given: {column: status, value_set: [absent, resident, unknown]}
  - that: each control is a suspect of the control year
    never: >
      select 1 from (select person_id, control_year as year from {batch})
      anti join suspect_facts using (person_id, year)

indicator_weights:
  - that: each coefficient is finite, with a positive standard error
    never: >
      select indicator from {batch}
      where coefficient is not null
        and not coalesce(isfinite(coefficient) and isfinite(standard_error) and standard_error > 0, false)
    show: true
  - that: each coefficient lies within its interval
    never: >
      select indicator from {batch}
      where coefficient is not null and not coalesce(coefficient between lower and upper, false)
    show: true
  - that: an indicator without a coefficient says why
    never: select indicator from {batch} where coefficient is null and note is null
    show: true
  - that: no weight is negative
    expect: column_values_to_be_between
    given: {column: weight, min_value: 0}
