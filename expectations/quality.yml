# Warnings about the delivery. What they say goes into alerts and the report, so a count enters only
# through `change` and `share`, which blur it.
# A change must be both large and more than chance, so that neither a large nor a small register is noisy.

register_rows:
  - that: no register's number of rows jumps between years
    never: >
      select cur.year, cur.register, prev.row_count as earlier, cur.row_count as later
      from {batch} as cur
      join {batch} as prev on prev.register = cur.register and prev.year = cur.year - 1
      where abs(cur.row_count - prev.row_count) > greatest(
        prev.row_count * case
          when cur.register in ('population', 'stativ', 'iot', 'household', 'apartment')
          then {{ settings.quality.stock_jump }} else {{ settings.quality.row_jump }} end,
        {{ settings.quality.standard_errors }} * sqrt(cur.row_count + prev.row_count)
      )
    says: The register {register} has {change} rows in {year} than in {before}
    values:
      change: change(earlier, later)
      before: year - 1
    blocking: false
    remedy: >
      See register_rows.csv, and ask whether the year is partly delivered or the register's scope changed.
      input.years can leave a year out.

linkage:
  - that: no register's linkage rate jumps between years
    never: >
      select cur.year, cur.register, cur.rate, prev.rate as earlier_rate,
        size_cur.row_count as registered, size_prev.row_count as earlier_registered
      from {batch} as cur
      join {batch} as prev on prev.register = cur.register and prev.year = cur.year - 1
      join register_rows as size_cur on size_cur.register = 'population' and size_cur.year = cur.year
      join register_rows as size_prev on size_prev.register = 'population' and size_prev.year = prev.year
      where abs(cur.rate - prev.rate) > greatest(
        {{ settings.quality.linkage_jump }},
        {{ settings.quality.standard_errors }} * sqrt(
          cur.rate * (1 - cur.rate) / size_cur.row_count + prev.rate * (1 - prev.rate) / size_prev.row_count
        )
      )
    says: In {year}, {share} of the registered are found in {register}, against {earlier} in {before}
    values:
      share: share(rate * registered, registered)
      earlier: share(earlier_rate * earlier_registered, earlier_registered)
      before: year - 1
    blocking: false
    remedy: >
      See linkage.csv, and check that the year's ids come from the same key as the population's. Whoever does
      not link looks inactive, so over-coverage is too high where the rate is low.

hit_rates:
  - that: no indicator's hit rate shifts between years
    never: >
      with pairs as (
        select cur.year, cur.indicator, cur.hits / cur.suspects as rate, prev.hits / prev.suspects as earlier,
          cur.suspects, prev.suspects as earlier_suspects,
          (cur.hits + prev.hits) / (cur.suspects + prev.suspects) as pooled,
          1 / cur.suspects + 1 / prev.suspects as inverse_sizes
        from {batch} as cur
        join {batch} as prev on prev.indicator = cur.indicator and prev.year = cur.year - 1
      )
      select year, indicator, rate, earlier, suspects, earlier_suspects
      from pairs
      where greatest(rate, earlier) > {{ settings.quality.hit_rate_factor }} * least(rate, earlier)
        and abs(rate - earlier)
          > {{ settings.quality.standard_errors }} * sqrt(pooled * (1 - pooled) * inverse_sizes)
    says: In {year}, indicator {indicator} hits {share} of the suspects, against {earlier} in {before}
    values:
      share: share(rate * suspects, suspects)
      earlier: share(earlier * earlier_suspects, earlier_suspects)
      before: year - 1
    blocking: false
    remedy: >
      See indicator_counts.csv, and check whether a column that the indicator reads changed its coding or
      its coverage that year.

contradictions:
  - that: the registered are of the declared population
    never: >
      select found.year, found.kind
      from {batch} as found
      join register_rows as size on size.register = 'population' and size.year = found.year
      where found.kind in ('outside_declared_ages', 'not_foreign_born')
        and found.persons >= {{ settings.quality.minimum_persons }}
        and found.persons > {{ settings.quality.contradiction_share }} * size.row_count
    show: true
    remedy: >
      Correct [population] in the settings. It describes the delivery and leaves nobody out, and an age is the
      year less the birth year.
  - that: few histories contradict themselves
    never: >
      select found.year, found.kind, found.persons, size.row_count as registered
      from {batch} as found
      join register_rows as size on size.register = 'population' and size.year = found.year
      where found.persons >= {{ settings.quality.minimum_persons }}
        and found.persons > {{ settings.quality.contradiction_share }} * size.row_count
    says: In {year}, the contradiction "{kind:code}" affects {share} of the registered
    values:
      kind: kind | replace('_', ' ')
      share: share(persons, registered)
    blocking: false
    remedy: >
      See contradictions.csv, and check that the year's events are all delivered and that the ids are the
      same in every year. Nobody has been left out. An extract is declared under [population].

population_balance:
  - that: births, deaths and migration explain the change in the population
    never: >
      select year, residual, closing
      from {batch}
      where abs(residual) >= {{ settings.quality.minimum_persons }}
        and abs(residual) > {{ settings.quality.residual_share }} * closing
    says: At the end of {year}, the population is {share} {way} than the year's events explain
    values:
      share: share(residual | abs, closing)
      way: larger(residual)
    blocking: false
    remedy: >
      See population_balance.csv, and check that every kind of event is delivered for the year, and that both
      stocks are whole.
