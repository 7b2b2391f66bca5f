# The projection's fertility, life expectancy and age structure.

projection_indicators:
  - that: every indicator is possible, and there is fertility wherever there are births
    never: >
      select region, year from (select * from {batch}) left join projection_totals using (region, year)
      where least(tfr, dependency_ratio, life_expectancy_men, life_expectancy_women, mean_age) < 0
        or not isfinite(greatest(tfr, dependency_ratio, life_expectancy_men, life_expectancy_women, mean_age))
        or (births > 0.001 and tfr = 0) or observed = (births is not null)
    show: true
  - that: the projected fertility of a region with 100 births or more is between 0.5 and 8 children a woman
    never: >
      select region, min(year) as year from (select * from {batch}) join projection_totals using (region, year)
      where births >= 100 and tfr not between 0.5 and 8 group by region
    show: true
    says: Region {region} has an unlikely fertility in {year}
    blocking: false
    remedy: Check the region's births, the national table's, and any adjustment of births.

projection_scenario_indicators:
  - that: every indicator is possible
    never: >
      select scenario, region, year from {batch}
      where least(tfr, dependency_ratio, life_expectancy_men, life_expectancy_women, mean_age) < 0
        or not isfinite(greatest(tfr, dependency_ratio, life_expectancy_men, life_expectancy_women, mean_age))
    show: true
