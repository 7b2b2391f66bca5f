version: 2

models:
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

  - name: address_candidates
    description: >
      A row a registered, unprotected person and year who studies away, commutes far, or lives in a large or
      crowded household, with the measures that the submodels compare.
    config: {meta: {group: wrong_address}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: campus, description: "The municipality of the studies; of several, the lowest code."}
      - {name: workplace, description: The workplace's municipality.}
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
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: lives_in, description: The municipality a year later.}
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
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: lives_in, description: Where the documents were collected.}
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
