version: 2

models:
  - name: person_year
    description: A row a registered person and year, linked to events, STATIV and the income register.
    config: {meta: {group: person_years}}
    columns:
      - {name: person_id, description: The person.}
      - {name: year, description: Registered on 31 December of this year.}
      - {name: family_size, description: "Registered members of the family, the person included."}
      - {name: rtb_trace, description: Has an event that counts as a trace.}
      - {name: stativ_trace, description: Has a trace in STATIV.}
      - {name: iot_trace, description: Someone registered in the family has an own income trace.}
      - {name: has_income, description: "Personal income, as the migrant measures sum it, is above 0."}
      - {name: family_income, description: "That income summed over the family, for those who have none."}
      - {name: suspected, description: "No trace and not protected, in a year that the four core tables cover."}
      - {name: active, description: "Not suspected, in such a year."}
      - {name: suspected_2015, description: Suspected under the 2015 model.}
      - {name: suspected_2018, description: Suspected under the 2018 model.}
  - name: year_summary
    description: A row a year, with the registered, the suspected, and how many link to STATIV and IoT.
    config: {meta: {group: person_years}}
    data_tests:
      - grain: {name: one_row_a_year, arguments: {columns: [year]}}
  - name: registered_by_group
    description: >
      The registered of each year, by sex, birth year and municipality (level `cell`), and by birth country.
    config: {meta: {group: person_years}}
  - name: suspect_panel
    description: >
      A row a person and year around each suspected year, with everything that the indicators read. Facts
      about relatives and about the whole history are filled in for suspected years only.
    config: {meta: {group: over_coverage}}
  - name: late_notifications
    description: A row a person and year missing from the stock because their arrival was reported late.
    config: {meta: {group: under_coverage}}
    data_tests:
      - grain: {name: one_row_a_late_arrival, arguments: {columns: [person_id, year]}}
  - name: undercoverage_counts
    description: A row a year and measure, counting distinct persons behind the other components.
    config: {meta: {group: under_coverage}}
    data_tests:
      - grain: {name: one_row_a_measure, arguments: {columns: [year, measure]}}
  - name: address_candidates
    description: >
      A row a registered, unprotected person and year who studies away, commutes far, or lives in a large or
      crowded household, with the measures that the submodels compare.
    config: {meta: {group: wrong_address}}
  - name: address_impulses
    description: A row an impulse, under the year before it came in. Eligible is registered and not protected.
    config: {meta: {group: wrong_address}}
  - name: address_documents
    description: >
      A row a person and year whose recent documents were all collected in one other municipality. Empty
      unless the settings turn the component on.
    config: {meta: {group: wrong_address}}
