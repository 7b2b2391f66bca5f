version: 2

models:
  - name: migrant_years
    description: >
      A row a foreign-born person and year, registered or leaving, with their exposure and events. It holds the
      study ages (`in_study`) and the one above, which an indicator reads.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: registered_before, description: Registered a year earlier.}
      - {name: registered, description: Registered on 31 December. Otherwise the person died or emigrated in the year.}
      - {name: has_income, description: '{{ doc("has_income") }}'}
      - {name: family_income, description: '{{ doc("family_income") }}'}
      - {name: in_study, description: '{{ doc("in_study") }}'}
      - {name: half_years, description: '{{ doc("half_years") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: emigrated, description: '{{ doc("emigrated") }}'}
      - {name: children, description: '{{ doc("children") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: migrant_traces
    description: A row for each of those without personal income, with their other traces and three measures.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: zero_household_income, description: Neither the person nor the household has an income.}
      - name: zero_household_income_citizenship
        description: >
          As `zero_household_income`, and no change of citizenship in the year.
      - name: register_trace
        description: >
          Over-covered by the register-trace measure: true where there is no income, event, work or study. False
          where `higher_education` does not cover the year.
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: in_study, description: '{{ doc("in_study") }}'}
      - {name: half_years, description: '{{ doc("half_years") }}'}
      - {name: children, description: '{{ doc("children") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: emigrated, description: '{{ doc("emigrated") }}'}
      - {name: residence_ground, description: '{{ doc("residence_ground") }}'}
      - {name: household_income, description: '{{ doc("household_income") }}'}
      - {name: immigrated, description: '{{ doc("immigrated") }}'}
      - {name: changed_citizenship, description: '{{ doc("changed_citizenship") }}'}
      - {name: changed_civil_status, description: '{{ doc("changed_civil_status") }}'}
      - {name: moved, description: '{{ doc("moved") }}'}
      - {name: employed, description: '{{ doc("employed") }}'}
      - {name: sought_work, description: Registered with the employment service at some time in the year.}
      - {name: graduated, description: Finished upper secondary school in the year.}
      - {name: in_higher_education, description: '{{ doc("in_higher_education") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: migrant_panel
    description: >
      A row a person and year around each year in which `register_trace` holds (`judged`), with everything that
      the longitudinal indicators read.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: immigration_year, description: '{{ doc("immigration_year") }}'}
      - {name: dwelling_id, description: '{{ doc("dwelling_id") }}'}
      - {name: property_id, description: '{{ doc("property_id") }}'}
      - {name: address_status, description: '{{ doc("address_status") }}'}
      - {name: residence_ground, description: '{{ doc("residence_ground") }}'}
      - {name: household_income, description: '{{ doc("household_income") }}'}
      - {name: personal_income, description: "Personal income, as `demographic_bias` sums it, in SEK."}
      - {name: price_base_amount, description: '{{ doc("price_base_amount") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: emigrated, description: '{{ doc("emigrated") }}'}
      - {name: immigrated, description: '{{ doc("immigrated") }}'}
      - {name: changed_citizenship, description: '{{ doc("changed_citizenship") }}'}
      - {name: changed_civil_status, description: '{{ doc("changed_civil_status") }}'}
      - {name: moved, description: '{{ doc("moved") }}'}
      - {name: registered, description: '{{ doc("registered") }}'}
      - {name: foreign_citizen, description: '{{ doc("foreign_citizen") }}'}
      - {name: in_higher_education, description: '{{ doc("in_higher_education") }}'}
      - {name: traced, description: "Foreign-born and registered, and not over-covered by `register_trace`."}
      - name: judged
        description: >
          Over-covered by `register_trace` and within the study's ages, so the indicators are evaluated for this
          year.
      - {name: year, description: '{{ doc("year") }}'}

  - name: migrant_counts
    description: The study population of each year, counted once by sex and age and once by birth country.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - name: persons
        description: >
          Persons in the study population. Rows by sex and age hold them all, and so do rows by birth country.
      - {name: half_years, description: '{{ doc("summed_half_years") }}'}
      - {name: children, description: '{{ doc("summed_children") }}'}
      - {name: deaths, description: '{{ doc("deaths") }}'}
      - {name: emigrants, description: Those in the group who emigrated in the year.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: swedish_born_years
    description: A row a Swedish-born person of the study ages and year, registered or leaving, as in `migrant_years`.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: registered_before, description: "Registered a year earlier, or that year is not delivered."}
      - {name: registered, description: Registered on 31 December. Otherwise the person died or emigrated in the year.}
      - {name: half_years, description: '{{ doc("half_years") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: children, description: '{{ doc("children") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: swedish_born_counts
    description: The exposure, deaths and children of the Swedish-born of the study ages, by year, sex and age.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: half_years, description: '{{ doc("summed_half_years") }}'}
      - {name: deaths, description: '{{ doc("deaths") }}'}
      - {name: children, description: '{{ doc("summed_children") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: birth_counts
    description: Each year's births, to tell whether they can be counted toward their mothers' fertility.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: year, description: '{{ doc("year") }}'}
      - {name: births, description: Births among the events.}
      - {name: with_mother, description: "Of those, with a `mother_id`."}
      - {name: never_registered, description: "Of those, of children who are in no year of `population`."}
