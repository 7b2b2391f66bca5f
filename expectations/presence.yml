# The methods that follow signs of life.

presence:
  - that: a probability lies between the floor and 1
    never: select 1 from {batch} where probability not between {{ settings.presence.floor }} and 1 or isnan(probability)

presence_totals:
  - that: a year's total is at least the sum of its listed probabilities
    never: >
      select year from {batch}
      join (select year, sum(probability) as listed from presence group by year) using (year)
      where listed > overcovered + 0.001
    show: true
  - that: every total has a finite interval around it
    never: >
      select year from {batch}
      where not coalesce(isfinite(upper) and lower >= 0 and overcovered between lower and upper, false)
    show: true

presence_parameters:
  - that: each distribution sums to 1
    never: select observed, state from {batch} group by all having abs(sum(probability) - 1) > 0.001
    show: true

presence_sensitivity:
  - that: each total differs from the run's own by its relative change
    never: >
      select year, assumption from {batch} as tried join presence_totals as own using (year)
      where not coalesce(abs(tried.overcovered - own.overcovered * (1 + relative_change)) < 1e-6, false)
        or not isfinite(relative_change)
    show: true

presence_signs:
  - that: shares lie between 0 and 1, and a sign is not the only one of more residents than show it
    never: >
      select sign from {batch}
      where least(residents, long_absent, only_sign) < 0 or greatest(residents, long_absent) > 1 or only_sign > residents
    show: true

residency_index_totals:
  - that: the index counts the persons whom it lists
    never: >
      select year from {batch}
      left join (select year, count(*) as listed from residency_index_verdicts group by year) using (year)
      where coalesce(overcovered, 0) != coalesce(listed, 0)
    show: true
