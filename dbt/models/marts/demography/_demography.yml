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

  - name: migrant_counts
    description: The study population of each year, by sex, age and birth country.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: persons, description: Persons in the study population.}
      - {name: half_years, description: '{{ doc("summed_half_years") }}'}
      - {name: children, description: '{{ doc("summed_children") }}'}
      - {name: deaths, description: '{{ doc("deaths") }}'}
      - {name: emigrants, description: Those in the group who emigrated in the year.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: exposure_years
    description: A row a person and year, of the registered and of last year's who died or emigrated.
    config: {meta: {group: demographic_bias}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: native_born, description: '{{ doc("native_born") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: registered_before, description: "Registered a year earlier, or that year is not delivered."}
      - {name: registered, description: Registered on 31 December. Otherwise the person died or emigrated in the year.}
      - {name: half_years, description: '{{ doc("half_years") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: children, description: '{{ doc("children") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: native_born_years
    description: A row a native-born person of the study ages and year, registered or leaving, as in `migrant_years`.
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

  - name: native_born_counts
    description: The exposure, deaths and children of the native-born of the study ages, by year, sex and age.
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
