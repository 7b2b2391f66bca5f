# The audit survey's answers and estimates.

raw.survey:
  - that: each stratum has one stratum_size, no smaller than its sample
    never: >
      select year from {batch} group by year, stratum
      having min(stratum_size) != max(stratum_size) or min(stratum_size) < count(*)
    remedy: In the survey file, restore the columns stratum and stratum_size from private/survey_sample.parquet.
  - that: each year has as many rows as its sample_size
    never: select year from {batch} group by year having min(sample_size) != count(*) or max(sample_size) != count(*)
    show: true
    remedy: In the survey file, restore a row for everyone drawn, nonrespondents too.
  - that: only respondents have errors
    never: >
      select 1 from {batch}
      where responded is not true and (
        absent or wrong_address or wrong_sex or wrong_birth_year or wrong_civil_status
        or wrong_citizenship or wrong_birth_country
      )
    remedy: In the survey file, set the column responded for everyone whose situation was established.

survey_sample:
  - that: no stratum gives more persons than it has
    never: select stratum from {batch} group by stratum having count(*) > min(stratum_size)
    show: true

survey_estimates:
  - that: an interval holds its estimate, and does not go below 0
    never: select year, error from {batch} where estimate not between lower - 1e-6 and upper + 1e-6 or lower < 0
    show: true
  - that: the bounds hold the interval
    never: select year, error from {batch} where lower_bound > lower + 1e-6 or upper_bound < upper - 1e-6
    show: true

survey_sample_sizes:
  - that: a finer precision needs no fewer persons
    never: >
      select response, precision from {batch}
      qualify persons > lag(persons) over (partition by response, relative_response order by precision)
    show: true

audited_shares:
  - that: an interval holds its estimate, and lies between none and all of the class
    never: >
      select year, error, class from {batch}
      where estimate not between lower - 1e-6 and upper + 1e-6 or lower < 0 or upper > persons + 1e-6
    show: true
  - that: the classes add up to the total
    never: >
      select year, error from {batch} where year = survey_year group by all
      having abs(sum(case when class = 'total' then -estimate else estimate end)) > 1e-3
    show: true

best_estimate:
  - that: the total is the sum of its parts, but for one that is too small to be shown
    never: >
      select year from {batch} group by year
      having abs(sum(case when kind = 'total' then -estimate else estimate end))
        > 1e-6 + coalesce(sum(estimate) filter (kind != 'total' and estimate < {{ settings.disclosure.minimum }}), 0)
    show: true
  - that: an interval holds its estimate
    never: select year, kind from {batch} where estimate not between lower - 1e-6 and upper + 1e-6
    show: true
  - that: an empty estimate says why
    never: select year, kind from {batch} where estimate is null and note is null
    show: true
