# Other people's projections.

projection_others:
  - that: each total differs from the main projection's by its difference
    never: >
      select source, region, year
      from (select * from {batch} where age_group = 'all') as other
      join projection_totals as main using (region, year)
      where not abs(other.population - other.difference - main.population) <= 0.001
    show: true
  - that: another projection begins within a quarter of this one
    never: >
      select source, min(region) as region from (
        select * from (select * from {batch}) where age_group = 'all'
        qualify year = min(year) over (partition by source, region)
      ) where abs(difference) > 20 + 0.25 * (population - difference) group by source
    show: true
    says: "{source} is far from this projection in region {region}"
    blocking: false
    remedy: Check that regional_projection counts single persons, and has no totals among its ages or sexes.
