# The estimates of registration error.

overcoverage:
  - that: the suspected and the over-covered are between none and all of the registered
    never: >
      select year, method from {batch}
      where suspected not between 0 and registered or overcovered not between 0 and registered
    show: true
  - that: SCB's methods class only suspects as over-covered
    never: select year, method from {batch} where method in ('weights', 'regression') and overcovered > suspected
    show: true
  - that: SCB's methods count the persons whom they list
    never: >
      select year, method
      from (select year, method, overcovered as total from {batch} where method in ('weights', 'regression'))
      left join (select year, method, count(*) as listed from overcovered group by all) using (year, method)
      where total != coalesce(listed, 0)
    show: true
  - that: an interval holds its estimate
    never: select year, method from {batch} where overcovered not between lower and upper
    show: true
  - that: an empty estimate says why
    never: select year, method from {batch} where overcovered is null and note is null
    show: true
  - that: each year has one chosen estimate
    never: select year from {batch} group by year having count(*) filter (where chosen) != 1
    show: true

overcoverage_by_group:
  - that: each dimension adds up to the year's registered and over-covered
    never: >
      select year, method, dimension
      from (
        select year, method, dimension, sum(registered) as persons, sum(overcovered) as counted
        from {batch} group by all
      )
      join overcoverage using (year, method)
      where persons != registered or abs(counted - overcovered) > 0.5
    show: true
  - that: each interval holds its estimate
    never: select year, method, dimension from {batch} where lower > overcovered + 1e-6 or upper < overcovered - 1e-6
    show: true

undercoverage_by_county:
  - that: the counties add up to the total
    never: >
      select year from (select year, sum(estimate) as summed from {batch} group by year)
      join undercoverage using (year)
      where component = 'total' and abs(summed - estimate) > 1e-6
    show: true

wrong_address_by_region:
  - that: each level adds up to the total
    never: >
      select year, level from (select year, level, sum(registered_here) as summed from {batch} group by all)
      join wrong_address using (year)
      where component = 'total' and abs(summed - mean) > 1e-3
    show: true
  - that: whoever lives elsewhere lives somewhere
    never: select year, level from {batch} group by all having abs(sum(living_elsewhere - living_here)) > 1e-3
    show: true

undercoverage:
  - that: no estimate is negative
    expect: column_values_to_be_between
    given: {column: estimate, min_value: 0}
  - that: the components add up to the total
    never: >
      select year from {batch} group by year
      having abs(sum(case when component = 'total' then -estimate else estimate end)) > 1e-6
    show: true
  - that: an empty estimate says why
    never: select year, component from {batch} where estimate is null and note is null
    show: true

wrong_address_submodels:
  - that: each submodel holds the narrower one
    never: >
      select year, component from {batch}
      qualify persons < lag(persons, 1, 0) over (partition by year, component order by submodel)
    show: true

wrong_address:
  - that: the mean lies between the minimum and the maximum
    never: select year, component from {batch} where mean not between minimum - 1e-6 and maximum + 1e-6
    show: true
  - that: the components add up to the total
    never: >
      select year from {batch} group by year
      having abs(sum(case when component = 'total' then -mean else mean end)) > 1e-6
    show: true

registration_error:
  - that: the total is the sum of its parts
    never: >
      select year from {batch}
      where abs(total - coalesce(overcoverage, 0) - coalesce(undercoverage, 0) - coalesce(wrong_address, 0)) > 1e-6
    show: true
  - that: the corrected population is the registered, less over-coverage, plus under-coverage
    never: >
      select year from {batch} where abs(corrected_population - registered + overcoverage - undercoverage) > 1e-6
    show: true
  - that: each part is the figure that the first page has
    never: >
      select year, kind from {batch} join (select year, kind, estimate from best_estimate) using (year)
      where estimate != case kind when 'overcoverage' then overcoverage when 'wrong_address' then wrong_address end
    show: true
  - that: a complete year has all three parts
    never: select year from {batch} where complete and overcoverage + undercoverage + wrong_address is null
    show: true
