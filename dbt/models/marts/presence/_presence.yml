version: 2

models:
  - name: life_signs
    description: A row a registered person and year, with what the presence model and the residency index read.
    config: {meta: {group: over_coverage}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: registered, description: Always true here. The model adds the years in which a person is not.}
      - {name: age, description: "The year less the year of birth, within 0 to 120."}
      - {name: woman, description: The registered sex is 2.}
      - {name: married, description: '{{ doc("married") }}'}
      - {name: protected, description: '{{ doc("protected") }}'}
      - {name: background, description: '{{ doc("background") }}'}
      - {name: stay, description: "Years since immigration, and 15 for longer or never."}
      - {name: ground, description: '{{ doc("ground") }}'}
      - {name: others_in_family, description: "The family's other registered members, with 3 for more."}
      - {name: relatives, description: '{{ doc("relatives") }}'}
      - {name: employed, description: '{{ doc("sign_employed") }}'}
      - {name: work_income, description: '{{ doc("sign_work_income") }}'}
      - {name: studies, description: '{{ doc("sign_studies") }}'}
      - {name: spring_course, description: '{{ doc("sign_spring_course") }}'}
      - {name: job_seeking, description: '{{ doc("sign_job_seeking") }}'}
      - {name: support, description: '{{ doc("sign_support") }}'}
      - {name: guarantee_only, description: '{{ doc("sign_guarantee_only") }}'}
      - {name: cross_border, description: '{{ doc("sign_cross_border") }}'}
      - {name: benefits, description: '{{ doc("sign_benefits") }}'}
      - {name: interest, description: '{{ doc("sign_interest") }}'}
      - {name: zero_assessment, description: '{{ doc("sign_zero_assessment") }}'}
      - {name: income_level, description: '{{ doc("sign_income_level") }}'}
      - {name: in_school, description: '{{ doc("in_school_or_studying") }}'}
      - {name: moved, description: '{{ doc("moved_to_known_address") }}'}
      - {name: moved_to_unknown_address, description: '{{ doc("moved_to_unknown_address") }}'}
      - {name: naturalised, description: '{{ doc("naturalised") }}'}
      - {name: gave_birth, description: '{{ doc("gave_birth") }}'}
      - {name: collected_document, description: '{{ doc("collected_document") }}'}
      - {name: shared_household, description: '{{ doc("shared_household") }}'}
      - {name: parish_address, description: '{{ doc("parish_address") }}'}
      - {name: unknown_address, description: '{{ doc("unknown_address") }}'}
      - {name: foreign_postal_address, description: '{{ doc("foreign_postal_address") }}'}
      - {name: immigrated, description: '{{ doc("immigrated") }}'}
      - {name: emigrated, description: '{{ doc("emigrated_last") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: life_events
    description: A row a death, an emigration, a permit granted, or a last permit lapsing, whether the person is registered or not.
    config: {meta: {group: over_coverage}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: emigration, description: '{{ doc("emigrated") }}'}
      - {name: permit_granted, description: A residence permit is granted in the year.}
      - name: permit_lapsed
        description: >
          A permit expires in the year, and none that is granted by then lasts longer.
      - {name: year, description: '{{ doc("year") }}'}
