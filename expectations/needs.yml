# Needs.

projection_needs:
  - that: each interval holds the narrower one, which holds the need
    never: &need_is_within >
      select name, region, area, year from {batch}
      where not coalesce(need >= 0 and isfinite(need), false)
      or not (0 <= lower_95 and lower_95 <= lower_80 + 0.001 and lower_80 <= need + 0.001
        and need <= upper_80 + 0.001 and upper_80 <= upper_95 + 0.001)
    show: true
  - that: the areas' needs add up to their municipality's
    never: >
      select name, region, year from {batch} group by all
      having abs(sum(need) filter (level = 'area') - sum(need) filter (level = 'municipality')) > 0.001
    show: true
  - that: capacity is passed in the first year with a need above it
    never: >
      select name, region, area from {batch} group by name, region, "grouping", area
      having min(passed_in) is distinct from min(year) filter (need > capacity + 0.000001)
    show: true

projection_scenario_needs:
  - that: each interval holds the narrower one, which holds the need
    never: *need_is_within
    show: true
  - that: the areas' needs add up to their municipality's
    never: >
      select scenario, name, region, year from {batch} group by all
      having abs(sum(need) filter (level = 'area') - sum(need) filter (level = 'municipality')) > 0.001
    show: true

projection_need_base:
  - that: no need is negative or larger than its region
    never: >
      select needs.name, region from (select * from {batch}) as needs join projection_regions using (region)
      where not need between 0 and base_population + 0.001
    show: true
