version: 2

models:
  - name: registered_persons
    description: A row a registered person and year, with what the estimates are broken down and the survey classed by.
    config: {meta: {group: over_coverage}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: residence_ground, description: "`native`, or the ground for residence of someone born abroad."}
      - {name: years_since_immigration, description: "`native`, or a class from `00-01` to `20+`."}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: native_born, description: '{{ doc("native_born") }}'}
      - {name: protected, description: '{{ doc("protected") }}'}
      - {name: unusual_address, description: "Registered in the parish or without a known address, or has a postal address abroad."}
      - {name: year, description: '{{ doc("year") }}'}
