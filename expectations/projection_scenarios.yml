# The alternatives to the main projection.

projection_scenarios:
  - that: in every scenario, municipalities sum to their county and domestic moves net to zero
    never: >
      with terms as (
        select totals.*, coalesce(parent, '') as area, 1 as sign
        from (select * from {batch}) as totals join projection_regions using (region)
        union all by name
        select *, region as area, -1 as sign from {batch}
        where region in (select parent from projection_regions)
      )
      select scenario, area, year from terms
      where area != '' or (select whole_country from projection_basis)
      group by scenario, area, year
      having min(population) < 0 or greatest(
        abs(sum(in_same_county - out_same_county)),
        abs(sum(sign * (in_other_county - out_other_county))),
        case when area != '' then greatest(
          abs(sum(sign * population)), abs(sum(sign * births)), abs(sum(sign * deaths)),
          abs(sum(sign * immigration)), abs(sum(sign * emigration))
        ) end
      ) > 0.001
    show: true

projection_scenario_cells:
  - that: no cell is negative, and a region's cells sum to its total
    never: >
      select scenario, region, year
      from (
        select scenario, region, year, sum(population) as persons, min(population) as least
        from {batch} group by all
      ) join projection_scenarios using (scenario, region, year)
      where not (least >= 0 and abs(persons - population) <= 0.001)
    show: true

projection_scenario_age_groups:
  - that: each age group differs from the main projection's by its difference, and fits in its region
    never: >
      select scenario, region, age_group, year
      from (select * from {batch}) as own
      join projection_age_groups as main using (region, age_group, year)
      join projection_scenarios as totals using (scenario, region, year)
      where not (abs(own.population - own.difference - main.population) <= 0.001
        and own.population between 0 and totals.population + 0.001)
    show: true

projection_adjustments:
  - that: each assumption states one thing
    never: >
      select scenario, number from {batch}
      where list_count([tfr, factor, persons, total, delay_years]) + (file is not null)::int != 1
    show: true

projection_adjustment_effects:
  - that: every stated figure is what came out
    never: >
      select scenario, number, region, year
      from (select * from {batch}) as effects join projection_adjustments using (scenario, number)
      where exact and not abs("after" - coalesce(tfr, factor * "before", "before" + persons, total)) <= 0.0001
    show: true
  - that: what an adjustment gave is what the projection shows
    never: >
      select scenario, number, region, year
      from (select * from {batch}) as effects join projection_adjustments using (scenario, number)
      join projection_scenarios as shown using (scenario, region, year)
      where ages is null and tfr is null and abs("after" - case component
        when 'population' then population when 'births' then births when 'deaths' then deaths end) > 0.001
    show: true
