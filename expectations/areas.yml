# Areas within municipalities.

projection_areas:
  - that: no cell is negative, and the areas add up to their municipality in every year, sex and age class
    never: >
      with parts as (
        select region, year, sex, age, last_age, sum(population) as persons, min(population) as least
        from {batch} group by all
      ), classes as (
        select distinct age as first_age, last_age,
          unnest(range(coalesce(age, 0), coalesce(last_age, 130) + 1)) as single_age
        from parts
      ), wholes as (
        select region, year, case when (select count(sex) from parts) > 0 then sex end as sex,
          first_age, sum(population) as whole
        from projection join classes on age = single_age group by all
      )
      select parts.region, parts.year from parts left join wholes
        on parts.region = wholes.region and parts.year = wholes.year
        and parts.sex is not distinct from wholes.sex and age is not distinct from first_age
      where not (least >= 0 and abs(persons - coalesce(whole, persons)) <= 0.001)
    show: true
