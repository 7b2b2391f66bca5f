# The person-year tables, as dbt hands them over.

person_year:
  # The population's key is checked already, so a join that repeats or loses a person shows in the counts.
  - that: it has a row for each row of the population
    never: >
      select 1
      from (select count(*) as persons from person_year) as linked
      cross join (select count(*) as persons from raw.population) as delivered
      cross join (select count(*) as persons from {batch}) as built
      where linked.persons != delivered.persons
  - that: each year holds all of its registered, once
    never: >
      select 1
      from (select year, count(*) as persons from {batch} group by year) as linked
      join (
        select year, count(*) as persons from raw.population
        where year between (select min(year) from {batch}) and (select max(year) from {batch}) group by year
      ) as delivered
        on linked.year = delivered.year
      where linked.persons != delivered.persons
  - that: a suspect has no trace and is not active
    never: select 1 from {batch} where suspected and (active or rtb_trace or stativ_trace or iot_trace)
  - that: the 2018 model suspects everyone whom the 2015 model does
    never: select 1 from {batch} where suspected_2015 and not suspected_2018
  - that: every family has a member
    expect: column_values_to_be_between
    given: {column: family_size, min_value: 1}

suspect_panel:
  - that: no person is in it twice in a year
    unique: [person_id, year]
  - that: it holds each year's suspects
    never: >
      select 1
      from (select year, count(*) as persons from person_year where suspected group by year) as suspects
      left join (select year, count(*) as persons from {batch} where suspected group by year) as panel
        on suspects.year = panel.year
      where suspects.persons != coalesce(panel.persons, 0)
  - that: each suspect is registered and has a history
    never: select 1 from {batch} where suspected and (not registered or years_registered is null)

address_candidates:
  - that: no person is in it twice in a year
    unique: [person_id, year]
  - that: no distance is negative
    never: select 1 from {batch} where study_km < 0 or commute_km < 0
  - that: a household has a member
    expect: column_values_to_be_between
    given: {column: household_size, min_value: 1}
