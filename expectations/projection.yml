# The projection. Sums may differ by a thousandth of a person, which floating point never reaches.
# The cells of `projection` are rounded, so a sum of some of them may differ by that much for each.

projection:
  - that: no count is negative, empty or infinite
    never: >
      select region, year, sex, age from {batch}
      where least(population, births, deaths, in_same_county, in_other_county, immigration,
        out_same_county, out_other_county, emigration) < 0
      or not coalesce(isfinite(population + births + deaths + in_same_county + in_other_county + immigration
        + out_same_county + out_other_county + emigration + adjustment), false)
    show: true
  - that: in every cell, regions sum to their county and to the nation, and domestic moves net to zero
    never: >
      with terms as (
        select cells.*, coalesce(parent, '') as area, 1 as sign
        from (select * from {batch}) as cells join projection_regions using (region)
        union all by name
        select *, region as area, -1 as sign from {batch}
        where region in (select parent from projection_regions)
        union all by name
        select *, '' as area, -1 as sign from projection_national
      )
      select area, year, sex, age from terms
      where area != '' or (select whole_country from projection_basis)
      group by area, year, sex, age
      having greatest(
        abs(sum(sign * population)), abs(sum(sign * births)), abs(sum(sign * deaths)),
        abs(sum(sign * immigration)), abs(sum(sign * emigration)),
        abs(sum(in_same_county - out_same_county)),
        abs(sum(sign * (in_other_county - out_other_county))),
        case when area != '' then abs(sum(sign * in_other_county)) end
      ) > 0.002 * count(*)
    show: true
  - that: each region's cells sum to its totals
    never: >
      select region, year
      from (select region, year, sum(columns(* exclude (region, year, sex, age))) from {batch} group by all) as sums
      full join projection_totals as totals using (region, year)
      where (greatest(
        abs(sums.population - totals.population), abs(sums.births - totals.births), abs(sums.deaths - totals.deaths),
        abs(sums.immigration - totals.immigration), abs(sums.emigration - totals.emigration),
        abs(sums.in_same_county - totals.in_same_county), abs(sums.out_same_county - totals.out_same_county),
        abs(sums.in_other_county - totals.in_other_county), abs(sums.out_other_county - totals.out_other_county)
      ) <= 0.001) is not true
    show: true

projection_totals:
  - that: each year's components explain the change in population
    never: >
      select region, year
      from (select * from {batch}) as totals join projection_regions using (region)
      qualify abs(
        coalesce(lag(population) over (partition by region order by year), base_population)
        + births - deaths + in_same_county + in_other_county + immigration
        - out_same_county - out_other_county - emigration + adjustment - population
      ) > 0.001
    show: true
  - that: no adjustment is more than a small share of the population
    never: >
      select region, year, adjustment from {batch}
      where abs(adjustment) > 1 + population * {{ settings.projection.warn_gap }}
    show: true
    says: In region {region}, the components miss the change in {year} by {persons} persons
    values:
      persons: adjustment | abs | round | int
    blocking: false
    remedy: Either the national table does not balance, or these regions' assumptions remove more people than there are.

projection_intervals:
  - that: the 95% interval holds the 80% interval, which holds the projection
    never: >
      select region, year from {batch}
      where not (0 <= lower_95 and lower_95 <= lower_80 and lower_80 <= population
        and population <= upper_80 and upper_80 <= upper_95)
    show: true

projection_age_groups:
  - that: each age group is the sum of its ages in the first projected year
    never: >
      with first as (select * from projection where year = (select min(year) from projection_totals))
      select region, age_group from (select * from {batch}) as groups join first using (region, year)
      where age between first_age and coalesce(last_age, age)
      group by region, age_group, groups.population
      having abs(sum(first.population) - groups.population) > 0.001 * count(*)
    show: true
  - that: each interval holds the narrower ones, and the projection
    never: >
      select region, age_group, year from {batch}
      where not (0 <= lower_95 and lower_95 <= lower_80 and lower_80 <= population
        and population <= upper_80 and upper_80 <= upper_95
        and lower_80_with_nation <= lower_80 and upper_80 <= upper_80_with_nation)
    show: true

projection_age_history:
  - that: no age group is negative or larger than its region
    never: >
      select region, age_group, year
      from (select * from {batch}) as groups join projection_history as totals using (region, year)
      where not groups.population between 0 and totals.population + 0.001
    show: true
