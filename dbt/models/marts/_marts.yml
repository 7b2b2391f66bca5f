version: 2

models:
  - name: person_year
    description: A row a registered person and year, linked to events, STATIV and the income register.
    config: {meta: {group: person_years}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: family_id, description: '{{ doc("family_id") }}'}
      - {name: family_size, description: '{{ doc("family_size") }}'}
      - {name: protected, description: '{{ doc("protected") }}'}
      - {name: in_stativ, description: Has a row in STATIV for the year.}
      - {name: in_iot, description: Has a row in the income register for the year.}
      - name: rtb_trace
        description: >
          Has an event in the year, other than being widowed or moved to an unknown address.
      - {name: stativ_trace, description: '{{ doc("stativ_trace") }}'}
      - name: iot_trace
        description: >
          Someone registered in the family has an income that is a trace in `overcoverage.model`.
      - {name: has_income, description: '{{ doc("has_income") }}'}
      - {name: family_income, description: '{{ doc("family_income") }}'}
      - {name: suspected, description: '{{ doc("suspected") }}'}
      - {name: active, description: '{{ doc("active") }}'}
      - {name: suspected_2015, description: "Suspected under SCB's 2015 model, whichever model is chosen."}
      - {name: suspected_2018, description: "Suspected under SCB's 2018 model, whichever model is chosen."}
      - {name: background, description: '{{ doc("background") }}'}
      - name: years_since_immigration
        description: >
          Since the latest immigration; for a child without one, since the adults' latest. Empty if there is none.
      - {name: ground, description: '{{ doc("ground") }}'}
      - {name: signs, description: "The signs of life as the bits of one number. `life_signs` has a column for each."}
      - {name: sign_income_level, description: '{{ doc("sign_income_level") }}'}
      - {name: relatives, description: '{{ doc("relatives") }}'}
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
      - {name: in_stativ, description: With a row in STATIV.}
      - {name: in_iot, description: With a row in the income register.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: registered_by_group
    description: >
      The registered of each year, by sex, birth year and municipality (level `cell`), and by birth country.
    config: {meta: {group: person_years}}
    columns:
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - name: level
        description: >
          `cell` for a row by sex, year of birth and municipality, and `birth_country` for one by that alone. Each
          level holds everyone.
      - {name: registered, description: Persons registered on 31 December.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: suspect_panel
    description: >
      A row a person and year around each suspected year, with everything that the indicators read. Facts
      about relatives and about the whole history are filled in for suspected years only.
    config: {meta: {group: over_coverage}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: dwelling_id, description: '{{ doc("dwelling_id") }}'}
      - {name: property_id, description: '{{ doc("property_id") }}'}
      - {name: family_id, description: '{{ doc("family_id") }}'}
      - {name: civil_status, description: '{{ doc("civil_status") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: citizenship, description: '{{ doc("citizenship") }}'}
      - {name: immigration_year, description: '{{ doc("immigration_year") }}'}
      - {name: address_status, description: '{{ doc("address_status") }}'}
      - {name: foreign_postal_address, description: '{{ doc("foreign_postal_address") }}'}
      - {name: family_size, description: '{{ doc("family_size") }}'}
      - {name: suspected, description: '{{ doc("suspected") }}'}
      - {name: active, description: '{{ doc("active") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: emigrated, description: '{{ doc("emigrated") }}'}
      - {name: immigrated, description: '{{ doc("immigrated") }}'}
      - {name: residence_ground, description: '{{ doc("residence_ground") }}'}
      - {name: own_income_trace, description: '{{ doc("own_income_trace") }}'}
      - {name: guarantee_only, description: '{{ doc("guarantee_only") }}'}
      - {name: income, description: '{{ doc("income") }}'}
      - {name: tax_free_benefits, description: '{{ doc("tax_free_benefits") }}'}
      - {name: interest_income, description: '{{ doc("interest_income") }}'}
      - {name: automatic_zero_assessment, description: '{{ doc("automatic_zero_assessment") }}'}
      - {name: credits, description: '{{ doc("credits") }}'}
      - {name: registered, description: '{{ doc("registered") }}'}
      - {name: eldest_in_family, description: '{{ doc("eldest_in_family") }}'}
      - {name: born_abroad, description: '{{ doc("born_abroad") }}'}
      - {name: foreign_citizen, description: '{{ doc("foreign_citizen") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: in_higher_education, description: '{{ doc("in_higher_education") }}'}
      - {name: cross_border, description: '{{ doc("cross_border") }}'}
      - {name: in_school, description: '{{ doc("in_school") }}'}
      - {name: in_labour_market, description: '{{ doc("in_labour_market") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: relative_is_active, description: '{{ doc("relative_is_active") }}'}
      - {name: relatives_top_income, description: '{{ doc("relatives_top_income") }}'}
      - {name: adult_relatives, description: '{{ doc("adult_relatives") }}'}
      - {name: years_registered, description: '{{ doc("years_registered") }}'}
      - {name: years_with_rtb_trace, description: '{{ doc("years_with_rtb_trace") }}'}
      - {name: years_with_other_trace, description: '{{ doc("years_with_other_trace") }}'}
      - {name: died_earlier, description: '{{ doc("died_earlier") }}'}
      - {name: emigrated_earlier, description: '{{ doc("emigrated_earlier") }}'}
      - {name: permits_end_year, description: '{{ doc("permits_end_year") }}'}
      - {name: last_passport_year, description: '{{ doc("last_passport_year") }}'}
      - {name: last_licence_year, description: '{{ doc("last_licence_year") }}'}
      - {name: next_trace_year, description: '{{ doc("next_trace_year") }}'}
      - {name: next_death_year, description: '{{ doc("next_death_year") }}'}
      - {name: next_emigration_year, description: '{{ doc("next_emigration_year") }}'}
      - {name: price_base_amount, description: '{{ doc("price_base_amount") }}'}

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

  - name: address_candidates
    description: >
      A row a registered, unprotected person and year who studies away, commutes far, or lives in a large or
      crowded household, with the measures that the submodels compare.
    config: {meta: {group: wrong_address}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: household_position, description: '{{ doc("household_position") }}'}
      - {name: studies_at_home, description: '{{ doc("studies_at_home") }}'}
      - {name: study_km, description: '{{ doc("study_km") }}'}
      - {name: household_size, description: '{{ doc("household_size") }}'}
      - {name: members_without_relative, description: '{{ doc("members_without_relative") }}'}
      - {name: area_per_person, description: '{{ doc("area_per_person") }}'}
      - {name: commute_km, description: '{{ doc("commute_km") }}'}
      - {name: study_support, description: '{{ doc("study_support") }}'}
      - {name: work_income, description: '{{ doc("work_income") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: address_impulses
    description: A row an impulse, under the year before it came in. Eligible is registered and not protected.
    config: {meta: {group: wrong_address}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: address_changed, description: '{{ doc("address_changed") }}'}
      - {name: action_text, description: '{{ doc("action_text") }}'}
      - {name: eligible, description: "The person is registered at the end of the year, and not protected."}
      - {name: year, description: "The year before the impulse came in, whose address it speaks of."}

  - name: address_documents
    description: >
      A row a person and year whose recent documents were all collected in one other municipality. Empty
      unless the settings turn the component on.
    config: {meta: {group: wrong_address}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
