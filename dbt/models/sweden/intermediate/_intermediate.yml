version: 2

models:
  - name: int_region_distances
    description: A row a pair of regions with known midpoints, with the great-circle distance in km.
    data_tests:
      - grain: {name: one_row_a_pair, arguments: {columns: [from_region, to_region]}}
    columns:
      - {name: from_region, description: One region's code.}
      - {name: to_region, description: The other's.}
      - {name: km, description: The great-circle distance between their midpoints.}

  - name: int_suspect_years
    description: >
      A row a person and year, from two years before a suspected year to the year after it, registered or
      not, with what every register holds for that year.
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

  - name: int_suspect_relatives
    description: A row a suspect and year with a family, with what the other members did that year.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: relative_is_active, description: '{{ doc("relative_is_active") }}'}
      - {name: relatives_top_income, description: '{{ doc("relatives_top_income") }}'}
      - {name: adult_relatives, description: '{{ doc("adult_relatives") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: int_suspect_histories
    description: A row a suspect and year, with what happened in all earlier and later years.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: years_registered, description: '{{ doc("years_registered") }}'}
      - {name: years_with_rtb_trace, description: '{{ doc("years_with_rtb_trace") }}'}
      - {name: years_with_other_trace, description: '{{ doc("years_with_other_trace") }}'}
      - {name: next_trace_year, description: '{{ doc("next_trace_year") }}'}
      - {name: died_earlier, description: '{{ doc("died_earlier") }}'}
      - {name: next_death_year, description: '{{ doc("next_death_year") }}'}
      - {name: next_emigration_year, description: '{{ doc("next_emigration_year") }}'}
      - {name: permits_end_year, description: '{{ doc("permits_end_year") }}'}
      - {name: last_passport_year, description: '{{ doc("last_passport_year") }}'}
      - {name: last_licence_year, description: '{{ doc("last_licence_year") }}'}
      - {name: emigrated_earlier, description: '{{ doc("emigrated_earlier") }}'}

  - name: int_campus_students
    description: >
      A row a registered person and year who studies in one municipality for both terms and the next spring.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: campus, description: "The municipality of the studies; of several, the lowest code."}
      - {name: studies_at_home, description: '{{ doc("studies_at_home") }}'}
      - {name: study_km, description: '{{ doc("study_km") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: int_other_households
    description: >
      A row a registered person and year in a household of type other that is crowded, or has several members
      without a close relative. Size and make-up count every member, registered or not.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: household_size, description: '{{ doc("household_size") }}'}
      - {name: members_without_relative, description: '{{ doc("members_without_relative") }}'}
      - {name: area_per_person, description: '{{ doc("area_per_person") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: int_long_commutes
    description: A row an unmarried person and year whose workplace is beyond the shortest limit.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: workplace, description: The workplace's municipality.}
      - {name: commute_km, description: '{{ doc("commute_km") }}'}
      - {name: year, description: '{{ doc("year") }}'}
