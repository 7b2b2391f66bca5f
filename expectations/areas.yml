# Areas within municipalities. Their cells are rounded, so a sum may differ by a thousandth for each area in it.

projection_areas:
  - that: no cell is negative, and the areas add up to their municipality in every year, sex and age class
    never: >
      with parts as (
        select region, year, sex, age, last_age, sum(population) as persons, min(population) as least,
          count(*) as areas
        from {batch} group by all
      ), classes as (
        select distinct age as first_age,
          unnest(range(coalesce(age, 0), coalesce(last_age, 130) + 1)) as single_age
        from parts
      ), wholes as (
        select region, year, case when (select count(sex) from parts) > 0 then sex end as sex,
          first_age, sum(population) as whole
        from (
          select region, year, sex, age, population from projection_unrounded
          union all select region, year, sex, age, population from projection_given
        ) join classes on coalesce(age, 0) = single_age group by all
      )
      select parts.region, parts.year from parts left join wholes
        on parts.region = wholes.region and parts.year = wholes.year
        and parts.sex is not distinct from wholes.sex and age is not distinct from first_age
      where (least >= 0 and abs(persons - whole) <= 0.001 * areas) is not true
    show: true

projection_given:
  - that: where it has all ages, each municipality's total is that of regional_projection
    never: >
      select region, year
      from (
        select region, year, sum(population) as persons from {batch} group by all
        having min(coalesce(age, 0)) = 0 and count(last_age) < count(*)
      ) join (select region, year, sum(count) as given from raw.regional_projection group by all) using (region, year)
      where (abs(persons - given) <= 0.001) is not true
    show: true

projection_area_totals:
  - that: each total is the sum of its area's cells, and lies within its intervals
    never: >
      select area, year from (select * from {batch})
      join (select area, year, sum(population) as persons from projection_areas group by all) using (area, year)
      where (abs(persons - population) <= 0.001 and 0 <= lower_95 and lower_95 <= lower_80 + 1e-6
        and population between lower_80 - 1e-6 and upper_80 + 1e-6 and upper_80 <= upper_95 + 1e-6) is not true
    show: true

projection_area_age_groups:
  - that: each age group fits in its area, and lies within its interval
    never: >
      select area, age_group, year from (select * from {batch}) as own
      join projection_area_totals as totals using (area, year)
      where (own.population between 0 and totals.population + 0.001
        and own.population between own.lower_80 - 1e-6 and own.upper_80 + 1e-6) is not true
    show: true

projection_area_groups:
  - that: each group is the sum of its areas
    never: >
      select region, "grouping", "group", year from (select * from {batch} where age_group = '0+')
      left join (
        select region, "grouping", "group", year, sum(population) as persons
        from projection_area_members join projection_area_totals using (area, region) group by all
      ) using (region, "grouping", "group", year)
      where (abs(persons - population) <= 0.001) is not true
    show: true

projection_scenario_areas:
  - that: no cell is negative, and each scenario's areas add up to its municipality
    never: >
      with parts as (
        select scenario, region, year, sum(population) as persons, min(population) as least,
          count(distinct area) as areas
        from {batch} group by all
      ), ages as (
        select distinct unnest(range(coalesce(age, 0), coalesce(last_age, 130) + 1)) as age
        from (select distinct age, last_age from {batch})
      ), own as (
        select scenario, region, year, sum(population) as whole
        from projection_scenario_cells semi join ages using (age) group by all
      ), main as (
        select region, year, sum(population) as main_whole from projection_area_totals group by all
      )
      select scenario, region, year from parts left join own using (scenario, region, year) join main using (region, year)
      where (least >= 0 and abs(persons - coalesce(whole, main_whole)) <= 0.001 * areas) is not true
    show: true

projection_area_base:
  - that: each area's ages add up to its observed total
    never: >
      select area from (select area, year, sum(population) as persons from {batch} group by all)
      left join projection_area_history using (area, year)
      where (abs(persons - coalesce(population, 0)) <= 0.001) is not true
    show: true

projection_municipal_base:
  - that: each municipality's base is the sum of its areas'
    never: >
      select region from (select region, year, sum(population) as persons from {batch} group by all)
      left join (select region, year, sum(population) as areas from projection_area_history group by all)
        using (region, year)
      where (abs(persons - areas) <= 0.001) is not true
    show: true

projection_area_comparison:
  - that: the areas' back-tests erred less than twice as much as a constant share would have
    never: >
      select 1 from {batch} where method in ('in_use', 'constant_share')
      having sum(forecasts) > 100 and sum(total_error * forecasts) filter (method = 'in_use')
        > 2 * sum(total_error * forecasts) filter (method = 'constant_share') + 0.002 * sum(forecasts)
    blocking: false
    remedy: Look in area_population for years in which boundaries or codes changed, and leave out the years before.

projection_area_coverage:
  - that: the areas' wider intervals held most outcomes in the back-tests
    never: >
      select 1 from {batch} where level = 'area'
      having sum(forecasts) > 100 and sum(coverage_95 * forecasts) < 0.75 * sum(forecasts)
    blocking: false
    remedy: Take the areas' ranges as too narrow.
