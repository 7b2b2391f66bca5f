# The foreign-born: their person-years, measures, rates and predictors.

migrant_years:
  - that: it holds every registered foreign-born person of the study ages, once
    never: >
      select 1
      from (
        select year, count(*) filter (where registered and in_study) as persons from {batch} group by year
      ) as studied
      join (
        select year, count(*) as persons from raw.population
        where birth_country != '{{ settings.country.code }}'
          and year - birth_year
            between {{ settings.demographic_bias.youngest }} and {{ settings.demographic_bias.oldest }}
          and year between (select min(year) from {batch}) and (select max(year) from {batch})
        group by year
      ) as delivered on studied.year = delivered.year
      where studied.persons != delivered.persons
  - that: whoever is not registered died or emigrated in the year
    never: select 1 from {batch} where not (registered or died or emigrated)

migrant_traces:
  - that: no person is in it twice in a year
    unique: [person_id, year]
  - that: nobody who died or migrated is without a trace
    never: select 1 from {batch} where register_trace and (died or emigrated or immigrated)

migrant_panel:
  - that: no person is in it twice in a year
    unique: [person_id, year]
  - that: whoever is judged is registered, and has no income
    never: select 1 from {batch} where judged and (not registered or traced or personal_income > 0)

migrant_counts:
  - that: no group has more deaths or emigrants than persons
    never: select 1 from {batch} where deaths > persons or emigrants > persons

migrant_indicator_hits:
  - that: only those whom register_trace holds have hits
    never: >
      select 1 from {batch}
      anti join (select * from migrant_measures where register_trace) using (person_id, year)

migrant_overcoverage:
  - that: the over-covered are a share of the study population
    expect: column_values_to_be_between
    given: {column: share, min_value: 0, max_value: 1}
  - that: each measure holds no more persons than the one that it narrows
    never: >
      select wide.year, narrow.method
      from {batch} as wide join migrant_overcoverage as narrow using (year)
      where narrow.overcovered > wide.overcovered and (
        wide.method = 'zero_income'
        or (wide.method, narrow.method) in (
          ('zero_household_income', 'zero_household_income_citizenship'), ('register_trace', 'longitudinal_trace')
        )
      )
    show: true

migrants_by_origin:
  - that: the origins add up to each measure's total
    never: >
      select year, method
      from (
        select year, outcome as method, sum(population) as everyone, sum(persons) as persons
        from {batch} group by all
      ) join migrant_overcoverage using (year, method)
      where everyone != population or persons != overcovered
    show: true

demographic_rates:
  - that: no rate is negative
    expect: column_values_to_be_between
    given: {column: value, min_value: 0}
  - that: no measure adds events or exposure
    never: >
      select 1
      from {batch} as adjusted
      join (select * from demographic_rates where method = 'observed') as observed using (year, rate, age)
      where adjusted.exposure > observed.exposure or adjusted.events > observed.events
  - that: each total fertility rate is the sum of its age-specific rates
    never: >
      select year, method from {batch} where rate != 'asdr' group by all
      having abs(sum(case when rate = 'tfr' then -value else value end)) > 1e-9
    show: true

death_rates_by_sex:
  - that: the sexes' exposure adds up to that of the pooled rates
    never: >
      select 1
      from (select year, method, age, sum(exposure) as both_sexes from {batch} group by all)
      full join (select * from demographic_rates where rate = 'asdr') using (year, method, age)
      where both_sexes is distinct from exposure

native_born_counts:
  - that: no exposure is negative, and whoever dies or gives birth has some
    never: select 1 from {batch} where half_years < 0 or half_years < deaths or (half_years = 0 and children > 0)

swedish_born_rates:
  - that: presence adds no events or exposure
    never: >
      select 1
      from {batch} as adjusted
      join (select * from swedish_born_rates where method = 'observed') as observed using (year, rate, age)
      where adjusted.exposure > observed.exposure or adjusted.events > observed.events
  - that: each total fertility rate is the sum of its age-specific rates
    never: >
      select year, method from {batch} where rate != 'asdr' group by all
      having abs(sum(case when rate = 'tfr' then -value else value end)) > 1e-9
    show: true

mortality_ratios:
  - that: each ratio lies within its interval
    never: select year, method from {batch} where not ratio between lower and upper
    show: true
  - that: an empty ratio says why
    never: select year, method from {batch} where ratio is null and note is null
    show: true

migrant_predictors:
  - that: each odds ratio lies within its interval
    never: select method, variable, category from {batch} where not odds_ratio between lower and upper
    show: true
  - that: each variable's categories add up to the persons in the regression
    never: >
      select method
      from (select method, variable, sum(persons) as persons from {batch} group by all)
      group by method having min(persons) != max(persons)
    show: true

migrant_composition:
  - that: each variable's shares add up to 1
    never: >
      select method, variable from {batch} group by all
      having abs(sum(population_share) - 1) > 1e-9 or abs(sum(overcovered_share) - 1) > 1e-9
    show: true

migrant_parsimony:
  - that: the steps lead from zero_income to register_trace
    never: >
      select year, method
      from (select year, max(overcovered) as first, min(overcovered) as last from {batch} group by year)
      join migrant_overcoverage using (year)
      where (method = 'zero_income' and overcovered != first) or (method = 'register_trace' and overcovered != last)
    show: true
