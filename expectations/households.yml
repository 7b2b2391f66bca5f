# Households and dwellings needed.

projection_households:
  - that: no count is negative, empty or infinite
    never: &households_are_counts >
      select region, year, size from {batch} where not coalesce(households >= 0 and isfinite(households + persons), false)
    show: true
  - that: the households hold no more persons than the region has
    never: >
      select region, year
      from (select * from {batch}) as sizes join projection_totals using (region, year)
      group by region, year, population
      having sum(persons) > 1.05 * population + 50
    show: true

projection_scenario_households:
  - that: no count is negative, empty or infinite
    never: *households_are_counts
    show: true

projection_dwellings_needed:
  - that: its households are the sum of their sizes
    never: >
      select region, year
      from (select * from {batch}) as totals join projection_households as sizes using (region, year)
      group by region, year, totals.households
      having abs(sum(sizes.households) - totals.households) > 0.001
    show: true
  - that: the dwellings needed are the further households and their reserve
    never: >
      select region, year from {batch}
      qualify abs(
        (households - lag(households) over (partition by region order by year))
        * (1 + {{ settings.projection.households.reserve }}) - needed
      ) > 0.001
    show: true

projection_scenario_dwellings_needed:
  - that: the dwellings needed are the further households and their reserve
    never: >
      select scenario, region, year from {batch}
      qualify abs(
        (households - lag(households) over (partition by scenario, region order by year))
        * (1 + {{ settings.projection.households.reserve }}) - needed
      ) > 0.001
    show: true

projection_household_history:
  - that: every count is above zero
    never: select region, year from {batch} where not coalesce(households > 0, false)
    show: true

projection_dwelling_types:
  - that: a dwelling has from none to ten persons
    never: select type from {batch} group by type having min(occupants) < 0 or sum(occupants) > 10.001
    show: true
