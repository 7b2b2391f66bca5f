# Deliveries that can be read, and would give wrong figures.

raw.population:
  # Even a border municipality, or an extract of immigrants and their children, has more than a fifth.
  - that: the natives are born in the country
    never: >
      select '{{ settings.country.code }}' as code, string_agg(year, ', ' order by year) as years
      from (
        select year from {batch}
        where not {{ settings.population.foreign_born_only }}
        group by year
        having count(birth_country) >= 100
          and count(*) filter (where birth_country = '{{ settings.country.code }}') < count(birth_country) / 5
      )
      having count(*) > 0
    says: Few or none in population have the birth_country {code}, so the natives would count as foreign-born ({years})
    remedy: >
      If the registers are another country's, write its code under [country], as in code = "NO". If the country
      has another code in the files, map it with `codes` under [[input.files]]. If this is an extract of the
      foreign-born, write foreign_born_only = true under [population].
  # This also finds a wrong code where the birth countries cannot: without them, or among the foreign-born alone,
  # where a citizenship of a country that nobody was born in comes from naturalisation.
  - that: the citizens are the country's own
    never: >
      with counted as (
        select year, citizenship, count(*) as persons,
          citizenship in ('{{ settings.country.codes.own | join("', '") }}') as own,
          citizenship like '%european' or citizenship in (select distinct birth_country from {batch}) as explained
        from {batch} where citizenship != 'unknown' group by year, citizenship
      )
      select '{{ settings.country.code }}' as code, string_agg(year, ', ' order by year) as years
      from (
        select year from counted group by year
        having sum(persons) >= 100 and if(
          {{ settings.population.foreign_born_only }},
          max(if(own or explained, 0, persons)) > greatest(sum(if(own, persons, 0)), sum(persons) / 10),
          sum(if(own, persons, 0)) < sum(persons) / 5
        )
      )
      having count(*) > 0
    says: The citizenships in population are those of another country's register than {code}'s ({years})
    remedy: >
      Write the country's code under [country], as in code = "NO", and give its own citizens that code.

raw.stativ:
  - &swedish
    that: the country is Sweden
    never: select 1 from {batch} where not {{ settings.country.is_sweden }} limit 1
    says: It is a Swedish register, which is judged by Swedish rules and amounts, but `code` under [country] is not Sweden's
    remedy: >
      Give another country's registers names of their own, and declare them under [signs].

raw.iot:
  - *swedish
  # Since 1990, far over a tenth of Swedish incomes are above 100,000 SEK, and few are above 2 million.
  # In euros under a tenth are above the first, and in öre or Icelandic krónur most are above the second.
  - that: incomes are in Swedish kronor
    never: >
      select too_low, string_agg(year, ', ' order by year) as years
      from (
        select year,
          count(*) filter (where income > 100000) < count(*) / 10 as too_low,
          count(*) filter (where income > 2000000) > count(*) / 2 as too_high
        from (
          select year, greatest(work_income, earned_income, service_income, disposable_income) as income
          from {batch}
        )
        where income > 0 and year >= 1990 and {{ settings.population.extract.oldest }} >= 25
        group by year
        having count(*) >= 100
      )
      where too_low or too_high
      group by too_low
    says: The incomes in iot are far {way} than Swedish ones, as in another currency or unit ({years})
    values:
      way: larger(-1 if too_low else 1)
    remedy: >
      The rules compare incomes with Swedish amounts, and hold for Sweden only: another country writes its code
      under [country], and declares its registers under [signs]. If the incomes are Swedish,
      state their `unit` under [[input.files]]. If this is an extract of the young, give `oldest` under
      [population].

holes:
  - that: no register lacks a county or another group of the registered
    never: select * from {batch}
    says: "The register {register} lacks many persons: {lacking}. Its declaration is {register} = {years}"
    remedy: >
      Those who are missing would be taken for absent, so ask for their rows. To go on without them, write the
      declarations under [input.incomplete] in the settings. Every estimate that needs those years is then
      unavailable.
