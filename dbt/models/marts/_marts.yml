version: 2

models:
  - name: person_year
    description: >
      A row a registered person and year, linked to every register and to their family. Each declared table adds a
      flag `in_NAME`, and a delivery with many signs of life has more words, from `word_1` on.
    config: {meta: {group: person_years}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: native_born, description: '{{ doc("native_born") }}'}
      - {name: immigration_year, description: The year of the latest immigration.}
      - {name: residence_ground, description: "The ground for residence, by STATIV."}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: family_id, description: '{{ doc("family_id") }}'}
      - {name: family_size, description: '{{ doc("family_size") }}'}
      - {name: protected, description: '{{ doc("protected") }}'}
      - name: rtb_trace
        description: >
          Has an event in the year, other than being widowed or moved to an unknown address.
      - {name: stativ_trace, description: '{{ doc("stativ_trace") }}'}
      - name: iot_trace
        description: >
          Someone registered in the family has an income that is a trace in `overcoverage.model`.
      - {name: in_stativ, description: Has a row in `stativ`.}
      - {name: in_iot, description: Has a row in `iot`.}
      - {name: in_household, description: Has a row in `household`.}
      - {name: in_school, description: Has a row in `school`.}
      - {name: in_labour_market, description: Has a row in `labour_market`.}
      - {name: has_income, description: '{{ doc("has_income") }}'}
      - {name: family_income, description: '{{ doc("family_income") }}'}
      - {name: suspected, description: '{{ doc("suspected") }}'}
      - {name: active, description: '{{ doc("active") }}'}
      - {name: suspected_2015, description: "Suspected under SCB's 2015 model, whichever model is chosen."}
      - {name: suspected_2018, description: "Suspected under SCB's 2018 model, whichever model is chosen."}
      - {name: word_0, description: "What the presence model reads, as the bits of a number. `life_signs` unpacks it."}
      - {name: year, description: '{{ doc("year") }}'}

  - name: year_summary
    description: A row a year, with the registered, the suspected, and how many link to STATIV and IoT.
    config: {meta: {group: person_years}}
    data_tests:
      - grain: {name: one_row_a_year, arguments: {columns: [year]}}
    columns:
      - {name: registered, description: Persons registered on 31 December.}
      - {name: suspected, description: "Of those, suspected under `overcoverage.model`."}
      - {name: suspected_2015, description: Suspected under SCB's 2015 model.}
      - {name: suspected_2018, description: Suspected under SCB's 2018 model.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: registered_by_group
    description: >
      The registered of each year, by sex, birth year and municipality (level `cell`), and by origin.
    config: {meta: {group: person_years}}
    columns:
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: residence_ground, description: As in `registered_persons`.}
      - {name: years_since_immigration, description: As in `registered_persons`.}
      - {name: foreign_born, description: Of the registered.}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - name: level
        description: >
          `cell` for a row by sex, year of birth and municipality, and `origin` for one by the three others. Each
          level holds everyone.
      - {name: registered, description: Persons registered on 31 December.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: late_notifications
    description: A row a person and year missing from the stock because their arrival was reported late.
    config: {meta: {group: under_coverage}}
    data_tests:
      - grain: {name: one_row_a_late_arrival, arguments: {columns: [person_id, year]}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: undercoverage_counts
    description: A row a year and measure, counting distinct persons behind the other components.
    config: {meta: {group: under_coverage}}
    data_tests:
      - grain: {name: one_row_a_measure, arguments: {columns: [year, measure]}}
    columns:
      - {name: measure, description: '{{ doc("undercoverage_measure") }}'}
      - {name: persons, description: Persons whom the measure finds.}
      - {name: year, description: '{{ doc("year") }}'}
