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
      - {name: married, description: "Married, or a registered partner."}
      - {name: protected, description: '{{ doc("protected") }}'}
      - {name: background, description: '{{ doc("background") }}'}
      - {name: stay, description: "Years since immigration, and 15 for longer or never."}
      - {name: ground, description: '{{ doc("ground") }}'}
      - {name: others_in_family, description: "The family's other registered members, with 3 for more."}
      - {name: relatives, description: '{{ doc("relatives") }}'}
      - {name: employed, description: "Employed, by STATIV. For a child, true if so of any adult in the family."}
      - {name: work_income, description: "Has income from work. For a child, true if so of any adult in the family."}
      - name: studies
        description: >
          Studies by STATIV, or has an autumn course on campus. For a child, true if so of any adult in the family.
      - name: spring_course
        description: >
          Has a spring course on campus. For a child, true if so of any adult in the family.
      - name: job_seeking
        description: >
          Registered with the employment service in the year. For a child, true if so of any adult in the family.
      - name: support
        description: >
          Studies Swedish for immigrants, or has social assistance or introduction benefit. For a child, true if so of any adult in the family.
      - name: guarantee_only
        description: >
          The guarantee pension is the whole income from service. For a child, true if so of any adult in the family.
      - name: cross_border
        description: >
          Earned the main wage in another Nordic country. For a child, true if so of any adult in the family.
      - {name: benefits, description: "Has tax-free benefits. For a child, true if so of any adult in the family."}
      - {name: interest, description: "Has interest income. For a child, true if so of any adult in the family."}
      - name: zero_assessment
        description: >
          Assessed at zero without a tax return. For a child, true if so of any adult in the family.
      - {name: income_level, description: '{{ doc("sign_income_level") }}'}
      - {name: in_school, description: "Enrolled in compulsory school, or a child who studies."}
      - {name: moved, description: "A domestic move to a known address is registered in the year."}
      - name: moved_to_unknown_address
        description: >
          A domestic move to an unknown address is registered in the year.
      - {name: naturalised, description: "A change of citizenship is registered in the year."}
      - {name: gave_birth, description: "A birth in the year names the person as mother."}
      - name: collected_document
        description: >
          Collected a passport, ID card or driving licence in the country in the year.
      - {name: shared_household, description: "Lives in a household of type `other`."}
      - {name: parish_address, description: "Registered in the parish, without a dwelling."}
      - {name: unknown_address, description: "Registered without a known address."}
      - {name: foreign_postal_address, description: '{{ doc("foreign_postal_address") }}'}
      - {name: immigrated, description: '{{ doc("immigrated") }}'}
      - name: emigrated
        description: >
          The year's last migration is an emigration, and yet the person is registered at its end.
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
