# Life tables and total fertility by origin.

rate_counts:
  - that: the origins add up to the foreign-born of demographic_rates
    never: >
      select 1
      from (
        select rate, year, method, sum(exposure) as exposure from {batch}
        where origin != 'Native-born' group by all
      ) as by_origin
      join (
        select rate, year, method, sum(exposure) as exposure from demographic_rates group by all
      ) as published using (rate, year, method)
      where abs(by_origin.exposure - published.exposure) > 0.01

life_expectancy:
  - that: nobody is expected to live longer than the table's ages
    never: select 1 from {batch} where estimate <= 0 or estimate > oldest - youngest
  - &within
    that: each interval holds its estimate
    never: >
      select 1 from {batch}
      where estimate not between lower and upper
        or advantage not between advantage_lower and advantage_upper
        or bias not between bias_lower and bias_upper

life_tables:
  - that: the survivors never grow in number
    never: >
      select 1 from {batch}
      qualify survivors > lag(survivors) over (partition by origin, sex, method order by youngest)
  - that: its first age group has the years of life_expectancy
    never: >
      select 1 from {batch} as by_age join life_expectancy using (origin, sex, method, youngest)
      where abs(years_left - estimate) > 0.002

total_fertility:
  - *within

fertility_tables:
  - that: its rates add up to total_fertility
    never: >
      select 1
      from (
        select origin, method, sum(value * (oldest - youngest + 1)) as summed from {batch} group by all
      ) as by_age
      join total_fertility using (origin, method)
      where abs(summed - estimate) > 0.002
